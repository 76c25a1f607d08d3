"""A calibration walk filmed by other people's drivers, with no graph running."""

import os
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node

from facetrack_ros.calibration.walk.footage import Footage
from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.lens import Lens
from facetrack_ros.geometry.room import CameraEntry
from facetrack_ros.nodes.camera.subscriptions import CameraTopics
from facetrack_ros.nodes.messages.stamps import from_stamp
from facetrack_ros.nodes.runtime.context import start_ros
from facetrack_ros.nodes.runtime.graph import NAMESPACE
from facetrack_ros.recordings.ros_images import decode_image, lens_for
from facetrack_ros.recordings.stamp_offsets import MOST_S, StampOffsets
from facetrack_ros.recordings.topics import is_rectified

FIRST_PICTURE_S = 8.0


class _Listener(Node):
    """As much of a stage's node as `CameraTopics` needs."""

    def __init__(self, context: Any) -> None:
        super().__init__(
            f"calibration_{os.getpid()}", namespace=NAMESPACE, context=context, start_parameter_services=False
        )
        self.while_active = ExitStack()

    def every(self, period_s: float, callback: Callable[[], None]) -> None:
        self.create_timer(period_s, callback)


class _Feed:
    def __init__(self, node: Any, entry: CameraEntry, footage: Footage, offsets: StampOffsets) -> None:
        self._entry, self._footage, self._offsets = entry, footage, offsets
        self._info: Any = None
        self.trouble = f"No image has come on {entry.topic}. Start its driver, or correct 'topic'."
        CameraTopics(node, str(entry.topic), self._receive, lambda info: setattr(self, "_info", info))

    def _receive(self, message: Any) -> None:
        now, stamp = time.time(), from_stamp(message.header.stamp)
        stamp += self._offsets.offset_s(self._entry.name, stamp, now, now)
        taken = stamp if abs(stamp - now) < MOST_S else now
        if self._footage.wants(taken):
            try:
                image = decode_image(message)
                self._footage.add(taken, image, self._lens(image.shape[1], image.shape[0]))
            except InputError as error:
                self.trouble = str(error)

    def _lens(self, width: int, height: int) -> Lens:
        try:
            if self._info is None:
                raise InputError("No CameraInfo has come. Give its 'camera_info' in the room file.")
            return lens_for(self._info, width, height, is_rectified(str(self._entry.topic)))
        except InputError:
            if self._entry.lens is None:
                raise
            return self._entry.lens.fitted_to(width, height)


@contextmanager
def listening(entries: Sequence[CameraEntry], footage: dict[str, Footage]) -> Iterator[None]:
    """Each has given a picture when the block begins, and fills its footage until it ends."""
    with ExitStack() as stack:
        context = rclpy.Context()
        start_ros(context=context)
        stack.callback(context.try_shutdown)
        node, offsets = _Listener(context), StampOffsets()
        stack.callback(node.destroy_node)
        feeds = {entry.name: _Feed(node, entry, footage[entry.name], offsets) for entry in entries}
        executor = SingleThreadedExecutor(context=context)
        executor.add_node(node)
        deadline = time.monotonic() + FIRST_PICTURE_S
        while silent := [name for name in feeds if not footage[name].times]:
            if time.monotonic() > deadline:
                raise InputError(" ".join(f"camera '{name}': {feeds[name].trouble}" for name in silent))
            executor.spin_once(timeout_sec=0.1)
        spinner = threading.Thread(target=executor.spin, daemon=True)
        spinner.start()
        stack.callback(spinner.join, 2.0)
        stack.callback(executor.shutdown)
        yield
