"""The recorder node: the cameras' pictures, depth and calibration, and the results, into a rosbag2."""

import contextlib
import itertools
import math
import threading
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.serialization import serialize_message
from sensor_msgs.msg import CompressedImage

from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.privacy_masks import blanked
from facetrack_ros.geometry.room import CameraEntry, Zone
from facetrack_ros.nodes.camera.subscriptions import CameraTopics, follow_depth, type_name
from facetrack_ros.nodes.messages import topics
from facetrack_ros.nodes.messages.definitions import definition, type_hash
from facetrack_ros.nodes.messages.fields import JPEG_FORMAT, compressed_depth, jpeg
from facetrack_ros.nodes.messages.stamps import from_stamp
from facetrack_ros.nodes.messages.topics import Topic
from facetrack_ros.nodes.runtime import diagnostics
from facetrack_ros.nodes.runtime.graph import image_topic
from facetrack_ros.nodes.runtime.stage_node import StageNode
from facetrack_ros.recordings.bags import BagWriter
from facetrack_ros.recordings.depth_images import decode_depth
from facetrack_ros.recordings.ros_images import decode_image
from facetrack_ros.recordings.topics import COMPRESSED, COMPRESSED_DEPTH, depth_topic, info_topic

# Targets come last: files start to play once the recorder is seen to listen to them.
RESULTS = (
    topics.TF_STATIC,
    topics.TF,
    topics.DIAGNOSTICS,
    topics.EVENTS,
    topics.IDENTITIES,
    topics.SKELETONS,
    topics.BODIES,
    topics.TARGETS,
)
FLUSH_EVERY_S = 1.0
MOST_WAITING_PICTURES = 30


class RecorderNode(StageNode):
    KIND = "recorder"
    STARVED = "No targets reach the recorder. See the tracker's diagnostics."
    FINISH_S = 0.7

    def listen(self) -> None:
        self._failure = ""
        try:
            self._bag = self.while_active.enter_context(BagWriter(self._unused_folder()))
        except (InputError, OSError) as error:
            if not self.shared.is_forgiving:
                raise
            self._failure = f"Nothing is being recorded. {error}"
            self.subscribe_directly(
                topics.TARGETS, lambda _: self.pulse.beat(), raw=True
            )  # files wait for it
            return
        self._known: set[str] = set()
        self._room_for_pictures = threading.Semaphore(MOST_WAITING_PICTURES)
        with_pictures = not self.shared.options.results_only
        for entry in self.room.cameras if with_pictures else ():
            self._record_camera(entry)
        # Faces hold chips, which are pictures too.
        for topic in (topics.FACES, *RESULTS) if with_pictures else RESULTS:
            self._record(topic)
        self.worker.repeat(self._bag.flush, FLUSH_EVERY_S)

    def diagnose(self) -> list[DiagnosticStatus]:
        if self._failure:
            self.report(None, self._failure, diagnostics.ERROR)
        return []

    def _unused_folder(self) -> Path:
        """After a restart the bag goes on in a new folder beside the first."""
        first = Path(str(self.shared.options.record)).absolute()
        with contextlib.suppress(InputError):
            BagWriter.check_unused(first)
            return first
        parts = (first.with_name(f"{first.name}_part{number}") for number in itertools.count(2))
        folder = next(part for part in parts if not part.exists())
        self.get_logger().warning(f"The recording goes on in {folder}.".encode(errors="replace").decode())
        return folder

    def _record(self, topic: Topic) -> None:
        name, latched = self.resolve_topic_name(topic.name), topic in (topics.TF_STATIC, topics.EVENTS)
        self._declare(name, topic.type, latched)

        def receive(data: bytes) -> None:
            time_ns = self.get_clock().now().nanoseconds
            self.worker.submit(lambda: self._write(name, time_ns, data))
            if topic is topics.TARGETS:
                self.pulse.beat()

        self.subscribe_directly(topic, receive, raw=True)

    def _record_camera(self, entry: CameraEntry) -> None:
        topic = entry.topic or image_topic(entry) + COMPRESSED
        pictures = self.resolve_topic_name(topic).removesuffix(COMPRESSED) + COMPRESSED
        infos = info_topic(pictures)

        def receive_info(message: Any) -> None:
            time_ns = self.get_clock().now().nanoseconds
            self.worker.submit(lambda: self._store(infos, time_ns, message))

        CameraTopics(self, topic, self._picture_receiver(entry, pictures, _compressed), receive_info)
        if entry.depth:
            depths = self.resolve_topic_name(depth_topic(entry)).removesuffix(COMPRESSED_DEPTH)
            receive = self._picture_receiver(entry, depths + COMPRESSED_DEPTH, _compressed_depth)
            follow_depth(self, depth_topic(entry), receive)

    def _picture_receiver(
        self, entry: CameraEntry, name: str, compress: Callable[[Any, Sequence[Zone]], CompressedImage]
    ) -> Callable[[Any], None]:
        # Our own camera node has masked its pictures, unless it runs from another machine's room file.
        masks = entry.privacy_masks if entry.topic or entry.host else ()

        def store(time_ns: int, message: Any) -> None:
            self._room_for_pictures.release()
            try:
                is_ready = isinstance(message, CompressedImage) and not masks
                self._store(name, time_ns, message if is_ready else compress(message, masks))
            except InputError as error:
                self.report(entry.name, f"A frame was not recorded on {name}. {error}")

        def receive(message: Any) -> None:
            time_ns = self.get_clock().now().nanoseconds
            if self._room_for_pictures.acquire(blocking=False):
                self.worker.submit(lambda: store(time_ns, message))
            else:
                self.report_drop(None)

        return receive

    def _store(self, name: str, time_ns: int, message: Any) -> None:
        self._declare(name, type(message), latched=False)
        self._write(name, time_ns, serialize_message(message))

    def _declare(self, name: str, kind: Any, latched: bool) -> None:
        if name not in self._known:
            self._known.add(name)
            kind = type_name(kind)
            self._bag.add_topic(name, kind, definition(kind), latched, type_hash(kind))

    def _write(self, name: str, time_ns: int, data: bytes) -> None:
        """Under use_sim_time there is no time until /clock speaks. Static TF, sent once, waits for it."""
        if time_ns := time_ns or self.get_clock().now().nanoseconds:
            self._bag.write(name, time_ns, data)
        elif name.endswith("tf_static"):
            self.worker.submit(lambda: self._write(name, 0, data), after_s=0.1)


def _compressed(message: Any, masks: Sequence[Zone]) -> CompressedImage:
    image = blanked(decode_image(message), masks)
    return CompressedImage(header=message.header, format=JPEG_FORMAT, data=jpeg(image))


def _compressed_depth(message: Any, masks: Sequence[Zone]) -> CompressedImage:
    depth = blanked(decode_depth(message), masks, math.nan)
    return compressed_depth(from_stamp(message.header.stamp), message.header.frame_id, depth)
