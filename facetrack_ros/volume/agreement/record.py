"""One camera's running score."""

import math

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.volume.agreement.comparison import NO_SHIFT, Finding

MEMORY_S, BLAME_MEMORY_S = 2.5, 10.0  # of time with people in view
STEADY_SHIFT, CONTRADICTION = 0.15, 0.3  # what healthy cameras stay under
MOVED_OVERLAP, SAME_OVERLAP, STUCK_VETO = 0.5, 0.93, 0.25


class Record:
    def __init__(self) -> None:
        self.evidence_s = 0.0
        self.stuck_s = 0.0  # for how long it has shown nothing, or the same, while people moved
        self.blame = 0.0
        self.unrest = 0.0  # how much better a shift would fit at each instant, steady or not
        self._concord = self._veto = 0.0
        self._covers: Array = np.zeros([2 * reach + 1 for reach in NO_SHIFT], np.float32)
        self._still_since: Finding | None = None
        self._trouble_s = 0.0

    @property
    def discord(self) -> float:
        """0 for a camera that agrees, and over 1 for one that plainly does not.

        Either its picture fits better shifted, or it both carves away people on whom the others agree and
        shows people whom they do not. One that furniture blocks only carves, and one that has someone to
        itself only shows.
        """
        cover = float(self._covers[NO_SHIFT])
        contradiction = math.sqrt(max(self._veto, 0.0) * max(self._concord - cover, 0.0))
        return max((float(self._covers.max()) - cover) / STEADY_SHIFT, contradiction / CONTRADICTION)

    def add(self, finding: Finding, elapsed_s: float) -> None:
        self._note_stillness(finding, elapsed_s)
        if finding.is_blank or self.stuck_s:
            return
        self.evidence_s += finding.worth * elapsed_s
        share = finding.worth * elapsed_s / min(self.evidence_s + 1e-9, MEMORY_S)
        self._concord += share * (finding.concord - self._concord)
        self._veto += share * (finding.veto - self._veto)
        self._covers += share * (finding.covers - self._covers)
        self.unrest += share * (float(finding.covers.max()) - finding.cover - self.unrest)

    def share_blame(self, finding: Finding | None, trouble_s: float) -> None:
        """One wrong camera makes all look wrong, but only without that one do the others agree."""
        blame = 0.0
        if finding is not None:
            blame = finding.concord**10 + 0.9 * float(finding.covers.max()) - 0.75 * finding.cover
        self._trouble_s += trouble_s
        self.blame += trouble_s / min(self._trouble_s + 1e-9, BLAME_MEMORY_S) * (blame - self.blame)

    def _note_stillness(self, finding: Finding, elapsed_s: float) -> None:
        first = self._still_since
        if first is None or not (
            (first.is_blank and finding.is_blank) or _overlap(first.shown, finding.shown) > SAME_OVERLAP
        ):
            self._still_since, self.stuck_s = finding, 0.0
        elif finding.veto > STUCK_VETO and (
            self.stuck_s or _overlap(first.foretold, finding.foretold) < MOVED_OVERLAP
        ):
            self.stuck_s += finding.weight * finding.concord**4 * elapsed_s


def _overlap(first: Array, second: Array) -> float:
    if first.shape != second.shape:
        return 0.0
    return np.count_nonzero(first & second) / max(np.count_nonzero(first | second), 1)
