"""TF lookups: through tf2_ros where it is installed, otherwise through our own buffer."""

import threading
from typing import Any

from rclpy.time import Time

from facetrack_ros.geometry.camera import Pose
from facetrack_ros.nodes.messages.stamps import to_stamp
from facetrack_ros.recordings.transforms import TransformBuffer, TransformLate, TransformMissing
from facetrack_ros.textfiles import blaming

try:
    import tf2_ros
except Exception:  # absent, or broken in any way
    tf2_ros = None


class Tf2Buffer:
    """tf2_ros behind the methods and the errors of `TransformBuffer`."""

    def __init__(self) -> None:
        self._buffer = tf2_ros.Buffer()

    def add(self, message: Any, static: bool) -> None:
        with blaming(f"TF from '{message.header.frame_id}' to '{message.child_frame_id}'"):
            pose = _pose(message)
        rotation = message.transform.rotation
        rotation.x, rotation.y, rotation.z, rotation.w = pose.rotation  # tf2 takes unit quaternions only
        (self._buffer.set_transform_static if static else self._buffer.set_transform)(message, "facetrack")

    def clear(self) -> None:
        self._buffer.clear()

    def lookup(self, parent: str, child: str, time: float | None) -> Pose:
        parent, child = parent.lstrip("/"), child.lstrip("/")
        when = Time() if time is None else Time.from_msg(to_stamp(time))
        try:
            return _pose(self._buffer.lookup_transform_core(parent, child, when))
        except tf2_ros.TransformException as error:
            if isinstance(error, tf2_ros.ExtrapolationException) and self._is_late(parent, child, when):
                raise TransformLate(
                    f"The image is newer than TF from '{parent}' to '{child}'. "
                    "Check that it is still published, and that the clocks agree."
                ) from None
            raise TransformMissing(
                f"TF does not link '{parent}' to '{child}' ({str(error).strip()}). "
                "Publish that transform, or give the camera's 'pose' in the room file."
            ) from None

    def _is_late(self, parent: str, child: str, when: Time) -> bool:
        try:
            return self._buffer.get_latest_common_time(parent, child).nanoseconds < when.nanoseconds
        except tf2_ros.TransformException:
            return False


class Transforms:
    """The executor adds while a worker looks up."""

    def __init__(self) -> None:
        self._buffer = TransformBuffer() if tf2_ros is None else Tf2Buffer()
        self._lock = threading.Lock()

    def add(self, message: Any, static: bool) -> None:
        with self._lock:
            self._buffer.add(message, static)

    def clear(self) -> None:
        with self._lock:
            self._buffer.clear()

    def lookup(self, parent: str, child: str, time: float | None) -> Pose:
        with self._lock:
            return self._buffer.lookup(parent, child, time)


def _pose(message: Any) -> Pose:
    t, q = message.transform.translation, message.transform.rotation
    return Pose.of((t.x, t.y, t.z), (q.x, q.y, q.z, q.w))
