"""What every single-face follower offers."""

from dataclasses import dataclass
from typing import Protocol

from facetrack_ros.common.arrays import Array
from facetrack_ros.observations import Box, Face


@dataclass(frozen=True)
class Followed:
    """Angles are degrees, signed as in `observations.Face`. None means not estimated."""

    box: Box
    visible: bool = True  # false while the face is judged occluded or lost
    yaw: float | None = None
    pitch: float | None = None
    roll: float | None = None
    identity: str = ""
    detection: Face | None = None  # the detector's view of this face, if the method found one on this frame
    regions: tuple[Box, ...] = ()  # where the method ran the detector on this frame


class Follower(Protocol):
    """Follows one face through 8-bit BGR pictures. Times are seconds."""

    def start(self, image: Array, box: Box, time: float) -> Followed: ...

    def update(self, image: Array, time: float) -> Followed: ...


def frames_elapsed(before: float, now: float) -> float:
    """A step in thirtieths of a second, for which noise and gains are stated. A long gap counts as a short
    one, since noise that wide would only scatter the particles."""
    return min(max((now - before) * 30.0, 0.1), 5.0)
