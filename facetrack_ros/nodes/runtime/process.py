"""Runs the nodes of one process until a signal, the end of the input or a failure."""

import importlib
import logging
import os
import signal
import sys
import threading
import traceback
from collections.abc import Sequence
from pathlib import Path

import rclpy
from rclpy.executors import Executor
from rclpy.signals import SignalHandlerOptions

from facetrack_ros.errors import InputError
from facetrack_ros.nodes.runtime.executors import ControlExecutor, MessageExecutor
from facetrack_ros.nodes.runtime.graph import MISTAKE, Graph
from facetrack_ros.nodes.runtime.stage_node import Shared, StageNode
from facetrack_ros.threads import cap_opencv, starting_up


def run_process(folder: Path, name: str, ros_arguments: Sequence[str], parent: int) -> int:
    logging.basicConfig(format="facetrack: %(message)s")
    logging.getLogger("facetrack_ros.recognition").setLevel(logging.INFO)  # how an enrolment ended
    cap_opencv()
    try:
        _run(Shared(Graph.resume(folder)), name, ros_arguments, parent)
    except InputError as error:
        print(f"facetrack: {error}", file=sys.stderr)
        return MISTAKE
    except Exception:
        traceback.print_exc()
        return 1
    return 0


def _run(shared: Shared, name: str, ros_arguments: Sequence[str], parent: int) -> None:
    try:
        rclpy.init(args=list(ros_arguments), signal_handler_options=SignalHandlerOptions.NO)
    except Exception as error:  # rclpy has no public base class for these
        raise InputError(f"ROS refused to start: {error}. Check --ros-args and ROS_DOMAIN_ID.") from None
    threading.excepthook = lambda failure: shared.end(failure.exc_value)
    messages = MessageExecutor()
    executors: tuple[Executor, ...] = (ControlExecutor(messages), messages)
    with starting_up():
        nodes = [_node_class(kind)(shared) for kind in shared.graph.nodes(name, shared.room)]
        for node in nodes:  # all advertise first, so that the bus knows which topics are this process's own
            messages.add_node(node)
            node.require(node.trigger_configure())
    stops: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: stops.append(number))
    for node in nodes:
        node.require(node.trigger_activate())
    spinners = [
        threading.Thread(target=each.spin, name=type(each).__name__, daemon=True) for each in executors
    ]
    for spinner in spinners:
        spinner.start()
    while not (shared.ended.wait(0.1) or stops or os.getppid() != parent):
        pass
    failure = shared.failure
    for executor, spinner in zip(executors, spinners, strict=True):
        executor.shutdown()
        spinner.join(0.2)
    for node in reversed(nodes):
        node.halt()
    for node in nodes:  # so that other machines hear at once that the nodes are gone
        node.destroy_node()
    rclpy.shutdown()
    if failure:
        raise failure


def _node_class(kind: str) -> type[StageNode]:
    """Imported on demand: a camera's host need not load the tracker, nor the recorder any model."""
    module = importlib.import_module(f"facetrack_ros.nodes.{kind}_node")
    return getattr(module, f"{kind.title()}Node")
