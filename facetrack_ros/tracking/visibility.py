"""Whether the fixed cameras could show one person, and so how long that person may go unseen."""

from collections.abc import Sequence

from facetrack_ros.observations import Blob, Occupancy
from facetrack_ros.tracking.lifecycle import Patience
from facetrack_ros.tracking.posture import PostureMachine
from facetrack_ros.tracking.stance import Stance

CANDIDATE_S, SHOWN_S, EXIT_S = 0.5, 0.7, 0.6
FALLEN_KEPT_S, SLEEPER_KEPT_S = 15 * 60.0, 12 * 3600.0
IN_FULL_VIEW_SUPPORT = 0.5


class Visibility:
    def __init__(self) -> None:
        self.is_concealed = False  # there is a known reason why the foreground may not show this person
        self._witnesses: set[str] = set()  # the cameras that saw their last blob

    def note_blob(self, blob: Blob, cameras: Sequence[str]) -> None:
        self._witnesses = {
            name for name, seen in zip(cameras, blob.colours[..., 3].sum(axis=1), strict=True) if seen
        }

    def is_watched(self, occupancy: Occupancy | None, resting: bool) -> bool:
        """Not being seen means nothing while the cameras that could see this person are out."""
        working = set(occupancy.cameras if occupancy else ())
        lost_sight = len(self._witnesses & working) < 2 <= len(self._witnesses)
        return len(working) >= 2 and not (lost_sight and resting)

    def judge_cover(
        self, blob: Blob | None, stance: Stance | None, posture: PostureMachine, outage: bool, crowded: bool
    ) -> None:
        """A camera that comes back from an outage may have taken a still person for background."""
        sank = stance is Stance.SUNK and not posture.is_fallen
        if outage or sank or (crowded and posture.is_down):  # a helper may cover them
            self.is_concealed = True
        elif blob is not None and blob.support > IN_FULL_VIEW_SUPPORT and not posture.is_down:
            self.is_concealed = False

    def patience(self, posture: PostureMachine, may_be_in_bed: bool, lost_s: float) -> Patience:
        """`lost_s` is for someone whom nothing is known to hide."""
        if posture.posture == "lying":  # a blanket hides anyone
            lost_s = SLEEPER_KEPT_S if may_be_in_bed else FALLEN_KEPT_S
        elif posture.is_down and self.is_concealed:
            lost_s = FALLEN_KEPT_S
        return Patience(CANDIDATE_S, SHOWN_S, EXIT_S, lost_s)
