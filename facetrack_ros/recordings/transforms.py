"""A TF tree that needs no ROS, for bags and for machines without tf2_ros."""

import bisect
from dataclasses import dataclass, field
from typing import Any

from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.camera import Pose
from facetrack_ros.recordings.ros_images import stamp_seconds
from facetrack_ros.recordings.timing import pose_between
from facetrack_ros.textfiles import blaming

HISTORY_S = 10.0
MOST_SAMPLES = 10_000
STAMP_ROUNDING_S = 1e-6
IDENTITY = Pose((0.0, 0.0, 0.0), (0.0, 0.0, 0.0, 1.0))


class TransformMissing(InputError):
    """TF does not link the two frames at that time."""


class TransformLate(InputError):
    """The time asked for is newer than TF. A short wait usually helps."""


@dataclass
class _Link:
    parent: str
    static: bool
    times: list[float] = field(default_factory=list)
    poses: list[Pose] = field(default_factory=list)


class TransformBuffer:
    """Frame names may start with a slash."""

    def __init__(self) -> None:
        self._links: dict[str, _Link] = {}  # by child frame

    def add(self, message: Any, static: bool) -> None:
        """Take a TransformStamped. One with NaN or a quaternion of zero length is an InputError."""
        parent, child = message.header.frame_id.lstrip("/"), message.child_frame_id.lstrip("/")
        t, q = message.transform.translation, message.transform.rotation
        with blaming(f"TF from '{parent}' to '{child}'"):
            pose = Pose.of((t.x, t.y, t.z), (q.x, q.y, q.z, q.w))
        time, link = stamp_seconds(message.header.stamp), self._links.get(child)
        if (
            link is None
            or static
            or link.static
            or link.parent != parent
            or time < link.times[-1] - HISTORY_S
        ):
            link = self._links[child] = _Link(parent, static)
        index = bisect.bisect_left(link.times, time)
        replaced = slice(index, index + (link.times[index : index + 1] == [time]))
        link.times[replaced], link.poses[replaced] = [time], [pose]
        stale = max(
            bisect.bisect_left(link.times, link.times[-1] - HISTORY_S) - 1, len(link.times) - MOST_SAMPLES, 0
        )
        del link.times[:stale], link.poses[:stale]

    def fix(self, parent: str, child: str, pose: Pose) -> None:
        self._links[child] = _Link(parent, True, [0.0], [pose])

    def clear(self) -> None:
        """Forget all but the static links, which are not sent again after time jumps back."""
        self._links = {child: link for child, link in self._links.items() if link.static}

    def lookup(self, parent: str, child: str, time: float | None) -> Pose:
        """Where `child` is in `parent` at a time, or at each link's newest for None."""
        down, up = self._ancestry(parent.lstrip("/")), self._ancestry(child.lstrip("/"))
        common = next((frame for frame in up if frame in down), None)
        if common is None:
            known = sorted({*self._links, *(link.parent for link in self._links.values())})
            raise TransformMissing(
                f"TF does not link '{parent}' to '{child}' (its frames: {', '.join(known[:20]) or 'none'}). "
                "Publish that transform, or give the camera's 'pose' in the room file."
            )
        pose = self._chained(up[: up.index(common)], time)
        if common == down[0]:
            return pose
        return self._chained(down[: down.index(common)], time).inverse.times(pose)

    def _ancestry(self, frame: str) -> list[str]:
        frames = [frame]
        while frames[-1] in self._links and self._links[frames[-1]].parent not in frames:
            frames.append(self._links[frames[-1]].parent)
        return frames

    def _chained(self, frames: list[str], time: float | None) -> Pose:
        pose = self._at(frames[0], time) if frames else IDENTITY
        for frame in frames[1:]:
            pose = self._at(frame, time).times(pose)
        return pose

    def _at(self, child: str, time: float | None) -> Pose:
        link = self._links[child]
        if link.static or time is None:
            return link.poses[-1]
        name = f"TF from '{link.parent}' to '{child}'"
        if time > link.times[-1] + STAMP_ROUNDING_S:
            raise TransformLate(
                f"The image is {time - link.times[-1]:.3f} s newer than {name}. "
                "Check that it is still published, and that the clocks agree."
            )
        if time < link.times[0] - STAMP_ROUNDING_S:
            raise TransformMissing(
                f"The image is {link.times[0] - time:.3f} s older than {name}. Check that the clocks agree."
            )
        after = min(bisect.bisect_left(link.times, time), len(link.times) - 1)
        if after == 0 or link.poses[after - 1] == link.poses[after]:
            return link.poses[after]
        share = (time - link.times[after - 1]) / (link.times[after] - link.times[after - 1])
        return pose_between(link.poses[after - 1], link.poses[after], min(share, 1.0))
