"""Topics as the nodes see them: stage data in, stage data out.

Between the nodes of one process a value is handed over in memory. It becomes a message only while someone
elsewhere listens, and a message from elsewhere is decoded once however many nodes want it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from facetrack_ros.common.errors import InputError
from facetrack_ros.nodes.messages.topics import Topic


@dataclass
class _Channel:
    is_local: bool = False
    listeners: tuple[tuple[Any, Callable[[Any], object]], ...] = ()  # replaced whole: threads read it
    subscription: tuple[Any, Any] | None = None  # with the node that holds it

    def deliver(self, value: Any) -> None:
        for _, callback in self.listeners:
            callback(value)


class Outlet:
    def __init__(self, node: Any, topic: Topic, channel: _Channel, frame: str) -> None:
        self._node, self._topic, self._channel, self._frame = node, topic, channel, frame
        self._publisher = node.create_publisher(topic.type, topic.name, topic.qos) if topic.type else None
        self._latched = topic.type and topic.qos.durability.name == "TRANSIENT_LOCAL"

    @property
    def is_heard(self) -> bool:
        """Whether anyone outside this process listens."""
        return self._publisher is not None and self._publisher.get_subscription_count() > 0

    def publish(self, value: Any) -> None:
        # This process hears first, so that another's answer to the value cannot overtake it.
        self._channel.deliver(value)
        if self._publisher and (self._latched or self.is_heard):
            self._publisher.publish(self._topic.encode(value, self._frame))

    def close(self) -> None:
        if self._publisher:
            self._node.destroy_publisher(self._publisher)
            self._publisher = None


class Bus:
    def __init__(self, frame: str) -> None:
        self._frame = frame
        self._channels: dict[str, _Channel] = {}

    def advertise(self, node: Any, topic: Topic) -> Outlet:
        channel = self._channel(node, topic)
        channel.is_local = True
        return Outlet(node, topic, channel, self._frame)

    def subscribe(self, node: Any, topic: Topic, callback: Callable[[Any], object]) -> None:
        """The callback runs on the sender's thread or the executor's, so it must be quick."""
        channel = self._channel(node, topic)
        channel.listeners += ((node, callback),)
        if channel.is_local or channel.subscription or topic.type is None:
            return

        def receive(message: Any) -> None:
            try:
                value = topic.decode(message)
            except InputError as error:
                node.report(None, f"A message on '{topic.name}' was dropped. {error}")
            else:
                channel.deliver(value)

        channel.subscription = (node, node.create_subscription(topic.type, topic.name, receive, topic.qos))

    def unsubscribe(self, node: Any, topic: Topic | None = None) -> None:
        """From one topic, or from all."""
        for channel in [self._channel(node, topic)] if topic else self._channels.values():
            channel.listeners = tuple(each for each in channel.listeners if each[0] is not node)
            if channel.subscription and not channel.listeners:
                holder, subscription = channel.subscription
                holder.destroy_subscription(subscription)
                channel.subscription = None

    def _channel(self, node: Any, topic: Topic) -> _Channel:
        name = node.resolve_topic_name(topic.name) if topic.type else topic.name
        return self._channels.setdefault(name, _Channel())
