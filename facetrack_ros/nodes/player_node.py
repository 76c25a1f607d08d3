"""The player node: a bag's cameras and TF onto their topics, with /clock. Old results are left out."""

import math
import threading
import time
from pathlib import Path
from typing import Any

from rclpy.qos import ReliabilityPolicy
from rclpy.serialization import deserialize_message
from rclpy.time import Time
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import CameraInfo, CompressedImage, Image
from tf2_msgs.msg import TFMessage

from facetrack_ros.common.errors import InputError
from facetrack_ros.nodes.camera.subscriptions import type_name
from facetrack_ros.nodes.messages import topics
from facetrack_ros.nodes.messages.topics import Topic
from facetrack_ros.nodes.runtime.stage_node import StageNode
from facetrack_ros.nodes.runtime.start import await_listeners
from facetrack_ros.recordings.bags import Bag, Message, open_bag
from facetrack_ros.recordings.topics import info_topic

CAMERA_TYPES = {type_name(kind): kind for kind in (Image, CompressedImage, CameraInfo)}
CLOCK = Topic("/clock", Clock, topics.reliable(1), lambda ns, _: Clock(clock=Time(nanoseconds=ns).to_msg()))
CLOCK_EVERY_S = 0.04
LONGEST_GAP_S = 10.0  # a longer silence, as before a latched message's first neighbour, is skipped
MATCHING_S = 3.0
DRAIN_S = 1.5


class PlayerNode(StageNode):
    KIND = "player"
    STARVED = "The bag is not playing. It starts once the cameras and the tracker listen."

    def load(self) -> None:
        self._ticks = self.advertise(CLOCK)
        self._moving, self._static = self.advertise(topics.TF), self.advertise(topics.TF_STATIC)

    def listen(self) -> None:
        self._bag: Bag = self.while_active.enter_context(open_bag(Path(str(self.shared.options.bag))))
        images = set(self.shared.options.bag_topics.values())
        played = {*images, *map(info_topic, images), *self.shared.options.bag_depth_topics.values()}
        self._cameras = {
            name: self._publisher(name, CAMERA_TYPES[topic.type])
            for name, topic in self._bag.topics.items()
            if name in played and topic.type in CAMERA_TYPES
        }
        self._static_links: dict[str, Any] = {}
        self.subscribe(topics.EXPECTED, self.shared.feedback.hear_expected)
        thread = threading.Thread(target=self._run, name="bag", daemon=True)
        thread.start()
        self.while_active.callback(thread.join, 0.2)

    def _publisher(self, name: str, kind: Any) -> Any:
        qos = topics.latched(1) if kind is CameraInfo else topics.reliable(10)
        publisher = self.create_publisher(kind, name, qos)
        self.while_active.callback(self.destroy_publisher, publisher)
        return publisher

    def _listening(self, topic: str) -> set[ReliabilityPolicy]:
        listeners = self.get_subscriptions_info_by_topic(self.resolve_topic_name(topic))
        return {each.qos_profile.reliability for each in listeners if each.node_name == "camera"}

    def _await_cameras(self) -> None:
        """This host's only. They start best effort, and stay so beside a live driver of that kind."""
        played = [str(entry.topic) for entry in self.shared.cameras if entry.topic in self._cameras]
        deadline = math.inf
        while time.monotonic() < deadline and not self.worker.stopped.wait(0.1):
            terms = [self._listening(topic) for topic in played]
            if all(ReliabilityPolicy.RELIABLE in each for each in terms):
                return
            if all(terms):
                deadline = min(deadline, time.monotonic() + MATCHING_S)

    def _run(self) -> None:
        self._await_cameras()
        await_listeners(self)
        try:
            self._play()
        except InputError as error:
            self.shared.end(error)
        if not self.worker.stopped.wait(DRAIN_S):
            self.shared.end()

    def _play(self) -> None:
        tf = [name for name, topic in self._bag.topics.items() if topic.type == type_name(TFMessage)]
        stopped, offset_s, ticked_at = self.worker.stopped, None, 0.0
        for message in self._bag.messages([*self._cameras, *tf]):
            due_s = message.time_ns / 1e9
            # Never hurry to catch up: the cameras would only drop the burst.
            if offset_s is None or not -0.5 < due_s + offset_s - time.monotonic() < LONGEST_GAP_S:
                offset_s = time.monotonic() - due_s
            while not stopped.is_set():
                now = time.monotonic()
                if now - ticked_at >= CLOCK_EVERY_S:
                    ticked_at = now
                    self._ticks.publish(max(round(min(now - offset_s, due_s) * 1e9), 0))
                    self.pulse.beat()
                if now >= due_s + offset_s:
                    break
                stopped.wait(min(due_s + offset_s, ticked_at + CLOCK_EVERY_S) - now)
            else:
                return
            self._publish(message)

    def _publish(self, message: Message) -> None:
        if message.topic in self._cameras:
            if message.data:
                self._cameras[message.topic].publish(bytes(message.data))
            return
        try:
            links = deserialize_message(bytes(message.data), TFMessage).transforms
        except Exception:  # rclpy has no public class for this
            self.report(None, f"A message on {message.topic} is damaged, and was left out.")
            return
        if message.topic.endswith("tf_static"):  # one publisher stands in for many, so it repeats them all
            self._static_links |= {link.child_frame_id: link for link in links}
            self._static.publish(TFMessage(transforms=list(self._static_links.values())))
        elif links := [link for link in links if not topics.is_person_frame(link, self.room.frame)]:
            self._moving.publish(TFMessage(transforms=links))
