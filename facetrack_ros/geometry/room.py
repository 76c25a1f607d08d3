"""What a room file describes. Metres, z up, the floor at z = 0."""

import math
from dataclasses import dataclass, field
from pathlib import Path

from facetrack_ros.geometry.camera import Pose
from facetrack_ros.geometry.lens import Lens


@dataclass(frozen=True)
class Zone:
    """An axis-aligned area of the floor or of a picture (two numbers a corner), or a volume (three)."""

    min: tuple[float, ...]
    max: tuple[float, ...]

    def inset_m(self, x: float, y: float) -> float:
        """How far inside the zone's outline a floor point is; negative outside."""
        return min(x - self.min[0], self.max[0] - x, y - self.min[1], self.max[1] - y)

    def contains(self, x: float, y: float, margin_m: float = 0.0) -> bool:
        return self.inset_m(x, y) >= -margin_m


@dataclass(frozen=True)
class Alignment:
    """Where the room's frame lies in another, such as a robot's map."""

    frame: str
    x: float
    y: float
    yaw: float

    @property
    def pose(self) -> Pose:
        return Pose((self.x, self.y, 0.0), (0.0, 0.0, math.sin(self.yaw / 2), math.cos(self.yaw / 2)))


@dataclass(frozen=True)
class CameraEntry:
    """One camera of the room file. Exactly one of `source` and `topic` is set, and paths are absolute."""

    name: str
    source: str | None = None
    topic: str | None = None
    lens: Lens | None = None
    pose: Pose | None = None
    background: Path | None = None
    timestamps: Path | None = None
    trajectory: Path | None = None
    host: str | None = None
    moving: bool = False
    delay_s: float = field(default=0.0, kw_only=True)  # how late its pictures come
    rate_hz: float | None = field(default=None, kw_only=True)  # the most pictures a second to use, live
    depth: str | None = field(default=None, kw_only=True)  # a topic beside `topic`, a folder beside `source`
    privacy_masks: tuple[Zone, ...] = field(default=(), kw_only=True)  # in shares of the picture's size
    alignment: Alignment | None = field(default=None, kw_only=True)  # whose frame its `trajectory` is in


@dataclass(frozen=True)
class Room:
    bounds: Zone
    cameras: tuple[CameraEntry, ...] = ()
    exits: tuple[Zone, ...] = ()
    rest_zones: tuple[Zone, ...] = ()
    frame: str = "room"
    is_rough: bool = field(default=False, kw_only=True)  # one camera, whose place is to be estimated
    name: str = field(default="", kw_only=True)  # for people: in alarms, and on the live page
    frame_prefix: str = field(default="", kw_only=True)  # before every TF frame that this room makes
    alignment: Alignment | None = field(default=None, kw_only=True)

    @property
    def fixed_cameras(self) -> int:
        return sum(not entry.moving for entry in self.cameras)

    @property
    def relative_delays_s(self) -> dict[str, float]:
        """Against the promptest camera, which sets the time of a recording."""
        least_s = min((entry.delay_s for entry in self.cameras), default=0.0)
        return {entry.name: entry.delay_s - max(least_s, 0.0) for entry in self.cameras}

    def has_faces_only(self, camera_moves: bool) -> bool:
        """Whether such a camera has no hull to help it: carving takes two fixed cameras."""
        return camera_moves or self.fixed_cameras == 1
