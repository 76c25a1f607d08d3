"""What the report needs of a run. It grows with what happens, not with the number of frames."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

from facetrack_ros.geometry.camera import Camera
from facetrack_ros.incidents.ledger import SEEN_ABOVE
from facetrack_ros.observations import STRANGER, Frame, PersonEvent, Step

LEAST_STEP_M = 0.08
MOST_PATH_POINTS = 4000
BESIDE_M = 1.2


@dataclass
class Span:
    start_s: float
    end_s: float
    value: str


@dataclass
class Path:
    """Floor positions, thinned out whenever there are too many."""

    points: list[tuple[float, float]] = field(default_factory=list)
    step_m: float = LEAST_STEP_M

    def add(self, x: float, y: float) -> None:
        if not self.points or math.dist(self.points[-1], (x, y)) >= self.step_m:
            self.points.append((x, y))
        if len(self.points) > MOST_PATH_POINTS:
            self.points, self.step_m = self.points[::2], min(2 * self.step_m, 1.0)


@dataclass
class Track:
    path: Path = field(default_factory=Path)
    postures: list[Span] = field(default_factory=list)
    identities: list[Span] = field(default_factory=list)

    @property
    def identity(self) -> str:
        """The last that was decided."""
        return next((span.value for span in reversed(self.identities) if span.value), "")


@dataclass
class Fall:
    target_id: int
    start_s: float
    seen_s: float  # the last time that they were tracked on the floor
    end_s: float | None = None  # when they got up
    visitors: dict[int, float] = field(default_factory=dict)  # when each first came to them, by id


class History:
    """Times count from the first frame, and go on rising if the recording's own jump back."""

    def __init__(self) -> None:
        self.tracks: dict[int, Track] = {}
        self.events: list[tuple[float, PersonEvent]] = []
        self.falls: list[Fall] = []
        self.cameras: dict[str, Camera] = {}
        self.camera_paths: dict[str, Path] = {}
        self.frames = 0
        self.duration_s = 0.0
        self._last_time = math.inf

    def name(self, target_id: int) -> str:
        """By all that the run came to know."""
        identity = self.tracks[target_id].identity if target_id in self.tracks else ""
        return {"": f"Person {target_id}", STRANGER: f"Stranger {target_id}"}.get(identity, identity)

    def add(self, frames: Sequence[Frame], step: Step) -> None:
        before = self.duration_s
        self.duration_s += max(step.targets.time - self._last_time, 0.0)
        self._last_time = step.targets.time
        self.frames += 1
        self.events += [(self.duration_s, event) for event in step.events]
        self._follow_falls(step)
        for camera in (frame.camera for frame in frames):
            self.cameras[camera.name] = camera
            self.camera_paths.setdefault(camera.name, Path()).add(*camera.pose.translation[:2])
        for target in step.targets.targets:
            track = self.tracks.setdefault(target.id, Track())
            track.path.add(*target.position[:2].tolist())
            for spans, value in ((track.postures, target.posture), (track.identities, target.identity)):
                unbroken = bool(spans) and spans[-1].end_s == before
                if unbroken:
                    spans[-1].end_s = self.duration_s
                if not unbroken or spans[-1].value != value:
                    spans.append(Span(self.duration_s, self.duration_s, value))

    def _follow_falls(self, step: Step) -> None:
        now, present = self.duration_s, {target.id: target for target in step.targets.targets}
        self.falls += [Fall(event.id, now, now) for event in step.events if event.kind == "fall"]
        for fall in (each for each in self.falls if each.end_s is None):
            if any((event.id, event.kind) == (fall.target_id, "recover") for event in step.events):
                fall.end_s = now
            elif fallen := present.get(fall.target_id):
                fall.seen_s = now if fallen.reliability > SEEN_ABOVE else fall.seen_s
                for other in (
                    each for each in present.values() if each.posture != "fallen" and each is not fallen
                ):
                    places = (fallen.position[:2], fallen.body_centre)
                    if min(math.dist(other.body_centre, place) for place in places) < BESIDE_M:
                        fall.visitors.setdefault(other.id, now)
