"""Two executors that share a process's nodes: one for subscriptions, one for everything else.

rclpy rebuilds its wait set for every message. With each lifecycle node's dozen services in that set, a
message would cost more to receive than to use.
"""

from typing import Any

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.executors import SingleThreadedExecutor
from rclpy.subscription import Subscription

SUBSCRIPTION_OPTIONS = {
    # In a node's exclusive group, a busy service would hide them from the other executor.
    "callback_group": ReentrantCallbackGroup(),
    # Waiting for a subscription's QoS events would wake that executor for each of its messages.
    "event_callbacks": SubscriptionEventCallbacks(use_default_callbacks=False),
}


class MessageExecutor(SingleThreadedExecutor):
    def can_execute(self, entity: Any) -> bool:
        return isinstance(entity, Subscription) and super().can_execute(entity)


class ControlExecutor(SingleThreadedExecutor):
    """Services, timers and lifecycle transitions. A node can be added to one executor only."""

    def __init__(self, messages: MessageExecutor) -> None:
        super().__init__()
        self._messages = messages

    def get_nodes(self) -> list[Any]:
        return self._messages.get_nodes()

    def can_execute(self, entity: Any) -> bool:
        return not isinstance(entity, Subscription) and super().can_execute(entity)
