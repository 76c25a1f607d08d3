"""Runs the nodes of one process until a signal, the end of the input or a failure."""

import importlib
import logging
import math
import os
import signal
import sys
import threading
import time
import traceback
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

import rclpy

from facetrack_ros.common.errors import InputError
from facetrack_ros.common.threads import cap_opencv, starting_up
from facetrack_ros.nodes.runtime import watchdog
from facetrack_ros.nodes.runtime.context import start_ros
from facetrack_ros.nodes.runtime.executors import ControlExecutor, MessageExecutor
from facetrack_ros.nodes.runtime.graph import MISTAKE, Graph
from facetrack_ros.nodes.runtime.stage_node import STUCK_AFTER_S, Shared, StageNode
from facetrack_ros.nodes.runtime.transport import needs_shared_memory, over_udp


def run_process(folder: Path, name: str, ros_arguments: Sequence[str], parent: int) -> int:
    logging.basicConfig(format="facetrack: %(message)s")
    logging.getLogger("facetrack_ros.recognition").setLevel(logging.INFO)  # how an enrolment ended
    cap_opencv()
    try:
        _run(Shared(Graph.resume(folder), name), name, ros_arguments, parent)
    except InputError as error:
        print(f"facetrack: {error}", file=sys.stderr)
        return MISTAKE
    except Exception:
        traceback.print_exc()
        return 1
    return 0


def _run(shared: Shared, name: str, ros_arguments: Sequence[str], parent: int) -> None:
    if not needs_shared_memory(shared.graph, name, any(entry.topic for entry in shared.cameras)):
        os.environ.update(over_udp())
    start_ros(ros_arguments)
    threading.excepthook = lambda failure: shared.end(failure.exc_value)
    with ExitStack() as opened:  # closed after a mistake too, so that everyone hears that the nodes are gone
        opened.callback(rclpy.shutdown)
        nodes = []
        with starting_up():
            for kind in shared.graph.nodes(name, shared.room):
                nodes.append(_node_class(kind)(shared))
                opened.callback(nodes[-1].destroy_node)
            for node in nodes:  # all advertise first, so that the bus knows which topics are its own
                node.require(node.trigger_configure())
        stops: list[int] = []
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, lambda number, _: stops.append(number))
        for node in nodes:
            node.require(node.trigger_activate())
            opened.callback(node.halt)
        messages = _spin(nodes, opened)
        shared.note_started()
        while not (shared.ended.wait(0.1) or stops or os.getppid() != parent or shared.is_outdated):
            is_stuck = time.monotonic() - (messages.busy_since or math.inf) > STUCK_AFTER_S
            if not (is_stuck or any(node.hangs for node in nodes)):
                watchdog.beat(shared.graph.folder, os.getpid())
        failure = shared.failure
    if failure:
        raise failure


def _spin(nodes: Sequence[StageNode], opened: ExitStack) -> MessageExecutor:
    messages = MessageExecutor()
    for node in nodes:
        messages.add_node(node)
    for executor in (messages, ControlExecutor(messages)):
        spinner = threading.Thread(target=executor.spin, name=type(executor).__name__, daemon=True)
        spinner.start()
        opened.callback(spinner.join, 0.2)
        opened.callback(executor.shutdown)
    return messages


def _node_class(kind: str) -> type[StageNode]:
    """Imported on demand: a camera's host need not load the tracker, nor the recorder any model."""
    module = importlib.import_module(f"facetrack_ros.nodes.{kind}_node")
    return getattr(module, f"{kind.title()}Node")
