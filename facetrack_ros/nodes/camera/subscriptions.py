"""Subscribes to someone else's topic on whatever terms it is offered."""

import itertools
from collections.abc import Callable
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from sensor_msgs.msg import CameraInfo, CompressedImage, Image

from facetrack_ros.nodes.runtime.stage_node import StageNode
from facetrack_ros.recordings.topics import COMPRESSED, COMPRESSED_DEPTH, info_topic

MATCH_EVERY_S = 0.2
SETTLED_TICKS = 5  # how much more rarely the terms of a working topic are looked at
DEPTH = 4


def type_name(kind: Any) -> str:
    return f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"


class MatchedSubscription:
    """Reliable where every publisher is, since large frames are otherwise lost; best effort where not."""

    def __init__(
        self, node: Any, topic: str, kinds: tuple[Any, ...], callback: Callable[[Any], object]
    ) -> None:
        self._node, self._topic, self._kinds, self._callback = node, topic, kinds, callback
        self._terms = (kinds[0], False, False)
        self._subscription: Any = None
        self._has_subscribed = False
        self.name = node.resolve_topic_name(topic)
        self.offered: set[str] = set()  # the types that it is published with
        self.match()

    @property
    def is_usable(self) -> bool:
        return type_name(self._terms[0]) in self.offered

    def match(self) -> None:
        publishers = self._node.get_publishers_info_by_topic(self.name)
        self.offered = {each.topic_type for each in publishers}
        terms = self._terms
        if kind := next((kind for kind in self._kinds if type_name(kind) in self.offered), None):
            offers = [each.qos_profile for each in publishers]
            reliable = all(each.reliability == ReliabilityPolicy.RELIABLE for each in offers)
            latched = all(each.durability == DurabilityPolicy.TRANSIENT_LOCAL for each in offers)
            terms = (kind, reliable, reliable and latched)
        if terms == self._terms and self._subscription:
            return
        self.close()
        retyped = terms[0] is not self._terms[0] and self._has_subscribed
        kind, reliable, latched = self._terms = terms
        if retyped:
            return  # DDS refuses the new type until the executors have let go of the old one
        self._has_subscribed = True
        qos = QoSProfile(
            depth=DEPTH,
            reliability=ReliabilityPolicy.RELIABLE if reliable else ReliabilityPolicy.BEST_EFFORT,
            durability=DurabilityPolicy.TRANSIENT_LOCAL if latched else DurabilityPolicy.VOLATILE,
        )
        self._subscription = self._node.create_subscription(kind, self._topic, self._callback, qos)

    def close(self) -> None:
        if self._subscription:
            self._node.destroy_subscription(self._subscription)
            self._subscription = None


class _EitherForm:
    """While nobody publishes images as named, their raw or compressed form will do, as in our own bags."""

    def __init__(self, node: StageNode, topic: str, suffix: str, on_image: Callable[[Any], object]) -> None:
        self._node, self._topic, self._suffix, self._on_image = node, topic, suffix, on_image
        self.images = self._subscribe(topic)
        node.while_active.callback(lambda: self.images.close())
        self._ticks = itertools.count()
        node.every(MATCH_EVERY_S, self._tick)

    def _tick(self) -> None:
        if next(self._ticks) % SETTLED_TICKS == 0 or not self.images.is_usable:
            self._match()

    def _match(self) -> None:
        self.images.match()
        named = self._node.resolve_topic_name(self._topic)
        other = named.removesuffix(self._suffix) if named.endswith(self._suffix) else named + self._suffix
        is_standing_in = self.images.name != named
        if is_standing_in != (
            not self._node.count_publishers(named) and self._node.count_publishers(other) > 0
        ):
            self.images.close()
            self.images = self._subscribe(self._topic if is_standing_in else other)

    def _subscribe(self, topic: str) -> MatchedSubscription:
        kinds = (CompressedImage, Image) if topic.endswith(self._suffix) else (Image, CompressedImage)
        return MatchedSubscription(self._node, topic, kinds, self._on_image)


class CameraTopics(_EitherForm):
    """A camera's images and CameraInfo, for as long as the node is active."""

    def __init__(
        self, node: StageNode, topic: str, on_image: Callable[[Any], object], on_info: Callable[[Any], object]
    ) -> None:
        # CameraInfo follows a remapped image topic, unless it is remapped itself.
        info = info_topic(topic)
        if node.resolve_topic_name(info) == node.resolve_topic_name(info, only_expand=True):
            info = info_topic(node.resolve_topic_name(topic))
        self.infos = MatchedSubscription(node, info, (CameraInfo,), on_info)
        node.while_active.callback(self.infos.close)
        super().__init__(node, topic, COMPRESSED, on_image)

    def _match(self) -> None:
        self.infos.match()
        super()._match()


def follow_depth(node: StageNode, topic: str, on_depth: Callable[[Any], object]) -> None:
    """For as long as the node is active."""
    _EitherForm(node, topic, COMPRESSED_DEPTH, on_depth)
