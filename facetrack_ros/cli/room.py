"""`facetrack room`: the live graph, without ROS's launch system."""

import argparse
import itertools
import os
import signal
import time
from collections.abc import Callable

from facetrack_ros.web.port import USUAL_PORT, parse_port

HELP = "Run the live ROS 2 graph, until Ctrl-C or the end of its files."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "room", metavar="ROOM.yaml|SOURCE", help="a room file, or one device, stream URL or video"
    )
    add_shared_arguments(parser)
    parser.add_argument("--bag", metavar="DIR", help="play this bag in place of the cameras")
    parser.add_argument("--unattended", action="store_true", help="let nothing optional stop the room")
    parser.add_argument(
        "--ros-args", nargs=argparse.REMAINDER, default=[], help="the rest of the line goes to every node"
    )


def add_shared_arguments(parser: argparse.ArgumentParser) -> None:
    """Those that `facetrack service` takes too."""
    parser.add_argument("--gallery", metavar="G", help="name the people enrolled in this gallery")
    parser.add_argument("--params", metavar="FILE", help="settings, as in config/params.yaml")
    parser.add_argument("--record", metavar="DIR", help="write the inputs and results to a new bag")
    parser.add_argument("--results-only", action="store_true", help="record no picture of anyone")
    parser.add_argument("--host", metavar="NAME", help="run only the cameras that have this host")
    parser.add_argument(
        "--watch",
        nargs="?",
        const="true",
        default="",
        metavar="PORT",
        help=f"serve the live page ({USUAL_PORT})",
    )
    parser.add_argument("--state", metavar="DIR", help="keep incidents here, not under XDG_STATE_HOME")
    parser.add_argument("--mqtt", metavar="URL", help="send alarms to this broker: mqtt://HOST:PORT")
    parser.add_argument(
        "--notify",
        metavar="URL",
        action="append",
        default=[],
        help="and to this Apprise address; may be repeated",
    )
    parser.add_argument("--alarms", metavar="FILE", help="those addresses and the page's password, in a file")
    parser.add_argument(
        "--hri",
        nargs="?",
        const="persons",
        metavar="persons|matches",
        help="publish for ROS4HRI too. With 'matches', persons are left to hri_person_manager",
    )


def run(arguments: argparse.Namespace) -> int:
    # Not KeyboardInterrupt, which could strike inside an import, or between a fork and its bookkeeping.
    _on_stop(lambda: os._exit(0))
    from facetrack_ros.nodes.runtime.libraries import check_libraries

    check_libraries()
    from facetrack_ros.nodes.runtime import systemd
    from facetrack_ros.nodes.runtime.graph import Graph, Options
    from facetrack_ros.nodes.runtime.supervisor import Supervisor

    names: tuple[str, ...] = ("room", "gallery", "params", "record", "results_only", "bag", "host")
    names += ("state", "mqtt", "notify", "alarms", "unattended", "hri")
    graph = Graph.describe(
        Options(**{name: getattr(arguments, name) for name in names}, watch=parse_port(arguments.watch))
    )
    stops: list[bool] = []
    _on_stop(lambda: stops.append(True))
    with Supervisor(graph, arguments.ros_args) as supervisor:
        systemd.notify("READY=1")
        for turn in itertools.count():
            if stops:
                break
            if turn % 20 == 0:
                systemd.notify("WATCHDOG=1")
            if (status := supervisor.poll()) is not None:
                return 0 if stops else status
            time.sleep(0.05)
    return 0


def _on_stop(action: Callable[[], None]) -> None:
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: action())
