"""Where a live camera's pictures come from: someone else's topic, or a device or stream that we read."""

import threading
import time
from contextlib import closing
from typing import Any

from sensor_msgs.msg import CompressedImage, Image

from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.room import CameraEntry
from facetrack_ros.health.view_health import SILENT_AFTER_S
from facetrack_ros.nodes.camera.intake import Intake
from facetrack_ros.nodes.camera.outputs import optical_frame
from facetrack_ros.nodes.camera.pace import Pace
from facetrack_ros.nodes.camera.subscriptions import CameraTopics, follow_depth, type_name
from facetrack_ros.nodes.messages.stamps import from_stamp
from facetrack_ros.nodes.messages.topics import ANNOTATED, VIEWS
from facetrack_ros.nodes.runtime import diagnostics
from facetrack_ros.nodes.runtime.stage_node import StageNode
from facetrack_ros.recordings.ros_images import decode_image
from facetrack_ros.recordings.sources import LiveSource
from facetrack_ros.recordings.video_topics import how_to_convert

REOPEN_AFTER_S = 1.0
DISCOVERY_S = 0.9
MOST_LISTED = 20


class TopicFeed:
    def __init__(self, node: StageNode, entry: CameraEntry, intake: Intake) -> None:
        self._node, self._intake = node, intake
        topics = CameraTopics(node, str(entry.topic), self._receive, self._receive_info)
        self._topics, intake.calibration.info_topic = topics, topics.infos.name
        self._pace = Pace(entry.rate_hz) if entry.rate_hz else None
        if depths := intake.depths:
            follow_depth(node, str(entry.depth), lambda message: depths.add(message, time.monotonic()))

    @property
    def published_topic(self) -> str | None:
        return self._topics.images.name if self._topics.images.is_usable else None

    def why_silent(self, quiet_s: float) -> str | None:
        images = self._topics.images
        name, offered = images.name, images.offered
        if quiet_s < (SILENT_AFTER_S if images.is_usable else DISCOVERY_S):
            return None
        if images.is_usable:
            return (
                f"No image has come on {name} for {quiet_s:.0f} s, though it is published. Check the driver "
                "and the cable; for large best-effort images, give the driver config/large_images.xml."
            )
        published = {
            topic: types
            for topic, types in self._node.get_topic_names_and_types()
            if self._node.count_publishers(topic)
        }
        for topic, types in published.items():
            if name in (topic, topic.rpartition("/")[0]) and (advice := how_to_convert(topic, types[0])):
                return advice
        kinds = {type_name(Image), type_name(CompressedImage)}
        drawn = {self._node.resolve_topic_name(topic.name) for topic in (ANNOTATED, VIEWS)}
        others = [topic for topic, types in published.items() if kinds & set(types) and topic not in drawn]
        cause = f"{name} carries {', '.join(offered)}, not images" if offered else f"Nobody publishes {name}"
        listed = ", ".join(sorted(others)[:MOST_LISTED]) or "none"
        return f"{cause}. Start its driver, or correct 'topic'. The image topics that exist: {listed}."

    def _receive(self, message: Any) -> None:
        if self._pace and not self._pace.takes(time.monotonic()):
            return
        header = message.header
        self._intake.offer(from_stamp(header.stamp), header.frame_id, lambda: decode_image(message))

    def _receive_info(self, info: Any) -> None:
        self._intake.calibration.info = info


class DeviceFeed:
    """Reads without pause, so that no old picture waits in the driver, and reopens a source that is lost."""

    def __init__(self, node: StageNode, entry: CameraEntry, intake: Intake) -> None:
        self._node, self._entry, self._intake = node, entry, intake
        self._closed, self._pace = node.worker.stopped, Pace(entry.rate_hz)
        threading.Thread(target=self._read, name=entry.name, daemon=True).start()

    def why_silent(self, quiet_s: float) -> str | None:
        if quiet_s < SILENT_AFTER_S:
            return None
        return f"No picture has come for {quiet_s:.0f} s. Check its cable, power and 'source'."

    def _read(self) -> None:
        entry = self._entry
        size = (entry.lens.width, entry.lens.height) if entry.lens else None
        while not self._closed.is_set():
            try:
                is_alone = len(self._node.shared.cameras) == 1
                with closing(LiveSource(str(entry.source), size, entry.rate_hz, is_alone)) as source:
                    for image in source.present(self._is_wanted):
                        if self._closed.is_set():
                            return
                        self._offer(image)
            except InputError as error:
                self._node.report(entry.name, str(error), diagnostics.ERROR)
            self._closed.wait(REOPEN_AFTER_S)

    def _is_wanted(self) -> bool:
        return not self._intake.is_busy and self._pace.takes(time.monotonic())

    def _offer(self, image: Any) -> None:
        self._intake.offer(self._node.now(), optical_frame(self._node.room, self._entry), lambda: image)
