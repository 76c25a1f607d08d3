"""Two executors that share a process's nodes: one for subscriptions, one for everything else.

rclpy rebuilds its wait set for every message. With each lifecycle node's dozen services in that set, a
message would cost more to receive than to use.
"""

import importlib
import logging
import time
from contextlib import ExitStack, suppress
from typing import Any

from rclpy.context import Context
from rclpy.event_handler import SubscriptionEventCallbacks
from rclpy.exceptions import InvalidHandle
from rclpy.executors import SingleThreadedExecutor
from rclpy.guard_condition import GuardCondition
from rclpy.subscription import Subscription

# Nothing waits for a subscription's QoS events, as that would wake the other executor for each message.
SUBSCRIPTION_OPTIONS = {"event_callbacks": SubscriptionEventCallbacks(use_default_callbacks=False)}
PRIVATE_MODULE = "rclpy.impl.implementation_singleton"

logger = logging.getLogger(__name__)


class MessageExecutor(SingleThreadedExecutor):
    """Waits as `rclpy.wait_for_message` does. rclpy's own loop waits twice for each message.

    That takes private names of rclpy. If they change, its own loop is used after all.
    """

    def __init__(self, context: Context | None = None) -> None:
        super().__init__(context=context)
        self._changed = GuardCondition(None, None, context=self.context)
        self._is_ending = False
        self.busy_since: float | None = None

    def wake(self) -> None:
        """A node calls this when its subscriptions change."""
        self._changed.trigger()
        super().wake()

    def can_execute(self, entity: Any) -> bool:
        return isinstance(entity, Subscription) and super().can_execute(entity)

    def shutdown(self, timeout_sec: float | None = None) -> bool:
        self._is_ending = True
        self.wake()
        return super().shutdown(timeout_sec)

    def spin(self) -> None:
        while not self._is_ending:
            try:
                messages = self._next_messages()
            except (ImportError, AttributeError, TypeError) as error:
                logger.warning("This rclpy is not as expected (%s), so messages cost more CPU.", error)
                super().spin()
                return
            for subscription, message in messages:
                self.busy_since = time.monotonic()
                subscription.callback(message)
                self.busy_since = None

    def _next_messages(self) -> list[tuple[Subscription, Any]]:
        rclpy_implementation = importlib.import_module(PRIVATE_MODULE).rclpy_implementation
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
