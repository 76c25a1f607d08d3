"""Runs a room's files through the real graph, and gives back what its topics said."""

import dataclasses
import fcntl
import os
import tempfile
import time
from collections import defaultdict
from collections.abc import Generator, Iterator
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import HistoryPolicy, QoSProfile

from facetrack_ros.common.errors import InputError
from facetrack_ros.nodes.messages import topics
from facetrack_ros.nodes.messages.topics import Topic
from facetrack_ros.nodes.runtime.context import start_ros
from facetrack_ros.nodes.runtime.graph import NAMESPACE, Graph, Options
from facetrack_ros.nodes.runtime.supervisor import Supervisor
from facetrack_ros.nodes.timing.synchronizer import SAME_INSTANT_S
from facetrack_ros.observations import Step
from facetrack_ros.recordings.room_frames import room_frames

HEARD = (
    topics.TARGETS,
    topics.EXPECTED,
    topics.EVENTS,
    topics.PARTICLES,
    topics.SKELETONS,
    topics.OCCUPANCY,
    topics.FACES,
    topics.IDENTITIES,
)
DISCOVERY_S = 0.7
STRAGGLERS_S = 0.3  # topics are not ordered among themselves, so an instant is given this much later


def graph_steps(
    room_path: Path, gallery: Path | None = None, params: Path | None = None
) -> Generator[Step, None, None]:
    """One step for each instant, timed as the files are, without masks. The cameras must run in step."""
    options = Options(
        str(room_path),
        str(gallery) if gallery else None,
        str(params) if params else None,
        lock_step=True,
        restarts=False,
        has_alarm=False,
    )
    with closing(room_frames(options.load_room())) as instants:
        first_s = max(frame.time for frame in next(instants))
    with ExitStack() as stack:
        context = rclpy.Context()
        start_ros(context=context)
        stack.callback(context.try_shutdown)
        node = rclpy.create_node(f"observer_{os.getpid()}", context=context, start_parameter_services=False)
        stack.callback(node.destroy_node)
        executor = SingleThreadedExecutor(context=context)
        stack.callback(executor.shutdown)
        executor.add_node(node)
        namespace, ros_arguments = _place(node, stack)
        inbox = _Inbox(node, namespace)
        graph = Graph.describe(options)
        graph.remember("held", True)  # nothing is published to a listener that DDS has not yet introduced
        supervisor = stack.enter_context(Supervisor(graph, ros_arguments))
        while (status := supervisor.poll()) is None:
            inbox.read(executor)
            if graph.recall("held", False) and inbox.is_connected:
                time.sleep(DISCOVERY_S)  # for the publishers' side of each match
                graph.remember("held", False)
            yield from inbox.steps(graph.recall("playback_start", 0.0) - first_s, STRAGGLERS_S)
        if status:
            raise InputError("The ROS graph stopped before the end of its files, for the reason above.")
        inbox.read(executor)
        yield from inbox.steps(graph.recall("playback_start", 0.0) - first_s, -1.0)


def _place(node: Any, stack: ExitStack) -> tuple[str, list[str]]:
    """The usual names, unless another graph has them: its robot must not hear of our people and falls."""
    name = f"facetrack-{os.getuid()}-{os.environ.get('ROS_DOMAIN_ID', '0')}.lock"
    try:
        lock = os.open(Path(tempfile.gettempdir(), name), os.O_CREAT | os.O_NOFOLLOW, 0o600)
        stack.callback(os.close, lock)
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        time.sleep(DISCOVERY_S)
        if not node.count_publishers(f"/{NAMESPACE}/{topics.TARGETS.name}"):
            return f"/{NAMESPACE}", []
    except OSError:
        pass
    namespace = f"/{NAMESPACE}_{os.getpid()}"
    shared = (topics.TF, topics.TF_STATIC, topics.DIAGNOSTICS)
    rules = [f"__ns:={namespace}", *(f"{topic.name}:={namespace}{topic.name}" for topic in shared)]
    return namespace, [word for rule in rules for word in ("-r", rule)]


class _Inbox:
    def __init__(self, node: Any, namespace: str) -> None:
        self._instants: dict[float, dict[str, list[Any]]] = defaultdict(lambda: defaultdict(list))
        self._count = 0
        self._subscriptions = {}
        for topic in HEARD:
            # DDS keeps whatever comes while the caller is busy with a step.
            qos = QoSProfile(history=HistoryPolicy.KEEP_ALL, durability=topic.qos.durability)
            name = f"{namespace}/{topic.name}"
            self._subscriptions[topic.name] = node.create_subscription(
                topic.type, name, self._receiver(topic), qos
            )

    @property
    def is_connected(self) -> bool:
        """To both of the graph's processes."""
        return all(
            self._subscriptions[topic.name].get_publisher_count() for topic in (topics.TARGETS, topics.FACES)
        )

    def read(self, executor: SingleThreadedExecutor) -> None:
        """Until nothing more is waiting."""
        executor.spin_once(timeout_sec=0.05)
        idle = 0
        while idle < 2:
            before = self._count
            executor.spin_once(timeout_sec=0)
            idle = idle + 1 if self._count == before else 0

    def steps(self, offset_s: float, settle_s: float) -> Iterator[Step]:
        answered = sorted(stamp for stamp, heard in self._instants.items() if topics.TARGETS.name in heard)
        for stamp in [stamp for stamp in answered if stamp < answered[-1] - settle_s]:
            heard: dict[str, list[Any]] = defaultdict(list)
            for earlier in sorted(each for each in self._instants if each <= stamp + SAME_INSTANT_S):
                for name, values in self._instants.pop(earlier).items():
                    heard[name] += values
            yield _step(heard, round(stamp - offset_s, 6))

    def _receiver(self, topic: Topic) -> Any:
        def receive(message: Any) -> None:
            value = topic.decode(message)
            self._instants[value[0] if isinstance(value, tuple) else value.time][topic.name].append(value)
            self._count += 1

        return receive


def _step(heard: dict[str, list[Any]], time: float) -> Step:
    def of(topic: Topic) -> tuple[Any, ...]:
        return tuple(dataclasses.replace(value, time=time) for value in heard[topic.name])

    return Step(
        targets=of(topics.TARGETS)[-1],
        expected=(of(topics.EXPECTED) or of(topics.TARGETS))[-1],
        events=of(topics.EVENTS),
        particles=heard[topics.PARTICLES.name][-1][1] if heard[topics.PARTICLES.name] else {},
        skeletons=heard[topics.SKELETONS.name][-1][1] if heard[topics.SKELETONS.name] else (),
        occupancy=(of(topics.OCCUPANCY) or (None,))[-1],
        faces=tuple(sorted(of(topics.FACES), key=lambda faces: faces.camera.name)),
        identities=of(topics.IDENTITIES),
    )
