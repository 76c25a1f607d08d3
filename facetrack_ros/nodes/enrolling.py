"""Asks a running room to enrol whoever is in view, and follows how that goes."""

import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor

from facetrack_ros.common.errors import InputError
from facetrack_ros.msg import Enrolment
from facetrack_ros.nodes.messages import topics
from facetrack_ros.nodes.runtime.context import start_ros
from facetrack_ros.srv import Enroll

FIND_ROOM_S, FIND_PERSON_S, SILENCE_S, DISCOVERY_S = 10.0, 30.0, 15.0, 0.5


def enrol_in_view(name: str, namespace: str, say: Callable[[str], None]) -> Iterator[Enrolment]:
    """Each piece of news, until it is done. A failure is an `InputError`."""
    with ExitStack() as stack:
        context = rclpy.Context()
        start_ros(context=context)
        stack.callback(context.try_shutdown)
        node = rclpy.create_node(
            f"enroll_{os.getpid()}", namespace=namespace, context=context, start_parameter_services=False
        )
        stack.callback(node.destroy_node)
        executor = SingleThreadedExecutor(context=context)
        stack.callback(executor.shutdown)
        executor.add_node(node)

        def wait_for(condition: Callable[[], Any], seconds: float) -> Any:
            deadline = time.monotonic() + seconds
            while not (value := condition()) and time.monotonic() < deadline:
                executor.spin_once(timeout_sec=0.1)
            return value

        present: list[Any] = []
        news: list[Enrolment] = []
        targets, enrolments = topics.TARGETS, topics.ENROLMENTS
        node.create_subscription(
            targets.type, targets.name, lambda each: present.__setitem__(slice(None), each.targets), 1
        )
        node.create_subscription(enrolments.type, enrolments.name, news.append, enrolments.qos)
        client = node.create_client(Enroll, "enroll")
        if not wait_for(client.service_is_ready, FIND_ROOM_S):
            raise InputError(
                f"No room with a gallery is running in {node.get_namespace()}. Start one with "
                "`facetrack room --gallery G`, or give its --namespace."
            )
        say(f"{name}: stand before a camera, alone. Face it, and slowly turn your head a little each way.")
        wait_for(lambda: False, DISCOVERY_S)  # a reply is lost until the room has discovered this node too
        if not wait_for(lambda: len(present) == 1, FIND_PERSON_S):
            raise InputError(f"{len(present) or 'No'} people are in view. {name} must be there alone.")
        target_id = present[0].id
        future = client.call_async(Enroll.Request(target_id=target_id, name=name))
        if not wait_for(future.done, SILENCE_S):
            raise InputError("The room does not answer. Try again in a moment.")
        if not future.result().success:
            raise InputError(future.result().message)
        while wait_for(lambda: bool(news), SILENCE_S):
            if (latest := news.pop(0)).target_id == target_id:
                if latest.state == Enrolment.FAILED:
                    raise InputError(latest.message)
                yield latest
                if latest.state == Enrolment.DONE:
                    return
        raise InputError("The room fell silent. See its diagnostics, and `facetrack gallery list`.")
