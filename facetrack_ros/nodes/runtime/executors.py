"""Two executors that share a process's nodes: one for subscriptions, one for everything else.

rclpy rebuilds its wait set for every message. With each lifecycle node's dozen services in that set, a
message would cost more to receive than to use.
"""

import time
from contextlib import ExitStack, suppress
from typing import Any

from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.exceptions import InvalidHandle
from rclpy.executors import SingleThreadedExecutor
from rclpy.guard_condition import GuardCondition
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.subscription import Subscription

# Nothing waits for a subscription's QoS events, as that would wake the other executor for each message.
SUBSCRIPTION_OPTIONS = {"event_callbacks": SubscriptionEventCallbacks(use_default_callbacks=False)}


class MessageExecutor(SingleThreadedExecutor):
    """Waits as `rclpy.wait_for_message` does. rclpy's own loop waits twice for each message."""

    def __init__(self) -> None:
        super().__init__()
        self._changed = GuardCondition(None, None, context=self.context)
        self._is_ending = False
        self.busy_since: float | None = None

    def wake(self) -> None:
        """A node calls this when its subscriptions change."""
        self._changed.trigger()

    def shutdown(self, timeout_sec: float | None = None) -> bool:
        self._is_ending = True
        self.wake()
        return super().shutdown(timeout_sec)

    def spin(self) -> None:
        while not self._is_ending:
            for subscription, message in self._next_messages():
                self.busy_since = time.monotonic()
                subscription.callback(message)
                self.busy_since = None

    def _next_messages(self) -> list[tuple[Subscription, Any]]:
        with ExitStack() as held:
            subscriptions = []
            for each in [each for node in self.get_nodes() for each in node.subscriptions]:
                with suppress(InvalidHandle):  # another thread has just destroyed it
                    held.enter_context(each.handle)
                    subscriptions.append(each)
            waits = rclpy_implementation.WaitSet(len(subscriptions), 1, 0, 0, 0, 0, self.context.handle)
            waits.clear_entities()
            waits.add_guard_condition(self._changed.handle)
            for each in subscriptions:
                waits.add_subscription(each.handle)
            waits.wait(-1)
            ready = waits.get_ready_entities("subscription")
            present = [each for node in self.get_nodes() for each in node.subscriptions]
            return [
                (each, taken[0])
                for each in subscriptions
                if each.handle.pointer in ready and each in present
                if (taken := each.handle.take_message(each.msg_type, each.raw))
            ]


class ControlExecutor(SingleThreadedExecutor):
    """Services, timers and lifecycle transitions. A node can be added to one executor only."""

    def __init__(self, messages: MessageExecutor) -> None:
        super().__init__()
        self._messages = messages

    def get_nodes(self) -> list[Any]:
        return self._messages.get_nodes()

    def can_execute(self, entity: Any) -> bool:
        return not isinstance(entity, Subscription) and super().can_execute(entity)
