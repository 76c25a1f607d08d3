"""The graph of `facetrack room` under ROS's launch system. With no arguments it plays the demo scene."""

import contextlib
import os
import shutil
import signal
import sys
import tempfile
import threading
import time
from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch.actions import (
    DeclareLaunchArgument,
    ExecuteProcess,
    GroupAction,
    LogInfo,
    OpaqueFunction,
    RegisterEventHandler,
    TimerAction,
)
from launch.event_handlers import OnShutdown
from launch.logging import get_logger
from launch_ros.actions import Node

from facetrack_ros.common.errors import InputError
from facetrack_ros.common.threads import cap_threads
from facetrack_ros.nodes.runtime.libraries import check_libraries
from facetrack_ros.web.port import parse_port
from launch import LaunchDescription

ARGUMENTS = {
    "room": ("", "The room file. Without one, the demo scene is made and played."),
    "gallery": ("", "Name the people enrolled in this gallery."),
    "params": ("", "Settings, as in config/params.yaml."),
    "record": ("", "Write the inputs and results to a new bag in this folder."),
    "results_only": ("false", "Record no picture of anyone."),
    "bag": ("", "Play this bag in place of the cameras."),
    "host": ("", "Run only the cameras that have this host."),
    "watch": ("", "Serve the live page on this port, or true for the usual one."),
    "state": ("", "Keep incidents in this folder, not under XDG_STATE_HOME."),
    "mqtt": ("", "Send alarms to this broker: mqtt://HOST:PORT."),
    "notify": ("", "Send alarms to these Apprise addresses, with spaces between."),
    "alarms": ("", "A file with those addresses, and the live page's password."),
    "hri": ("false", "true to publish for ROS4HRI too, or matches to leave persons to hri_person_manager."),
    "rviz": ("auto", "true, false, or auto: on the main machine, where RViz and a display exist."),
    "namespace": ("facetrack", "Of the nodes and their topics."),
    "use_sim_time": ("false", "Take the time from /clock. Playing a bag turns this on."),
}
FLAGS = {"true": True, "1": True, "false": False, "0": False}


def generate_launch_description():
    declared = [
        DeclareLaunchArgument(name, default_value=default, description=meaning)
        for name, (default, meaning) in ARGUMENTS.items()
    ]
    # The group keeps our arguments from becoming a parent's.
    return LaunchDescription([GroupAction([*declared, OpaqueFunction(function=start)])])


def start(context):
    environment = dict(os.environ)
    try:
        cap_threads()
        check_libraries()
        return describe(context)
    except InputError as error:
        give_up(str(error))
        return []
    finally:  # whatever a parent starts after us must not inherit our settings
        for name in set(os.environ) - set(environment):
            del os.environ[name]


def give_up(reason):
    """Raising ends the whole launch, which only one that was started by our own name may do."""
    words = [Path(word) for word in sys.argv[1:]]
    by_package = (Path("facetrack_ros"), Path("room.launch.py")) in zip(words, words[1:], strict=False)
    if by_package or any(os.path.realpath(word) == os.path.realpath(__file__) for word in words):
        raise InputError(reason)
    get_logger("facetrack").error(f"{reason} facetrack is not running, so no fall will be reported.")


def describe(context):
    from facetrack_ros.nodes.runtime.graph import NAMESPACE, Graph, Options, namespace_of

    given = {name: context.launch_configurations[name] for name in ARGUMENTS}
    paths = {
        name: os.path.expanduser(given[name]) or None
        for name in ("room", "gallery", "params", "record", "bag", "state", "alarms")
    }
    flags = {name: flag(name, given[name]) for name in ("results_only", "use_sim_time")}
    with_rviz, port = wants_rviz(given), parse_port(given["watch"])
    actions = []
    if paths["room"] is None:
        if paths["bag"] or given["host"]:
            raise InputError("Give the room file too, as room:=FILE.")
        actions.append(make_demo(paths))
    where = {"host": given["host"] or None, "watch": port}
    where |= {"mqtt": given["mqtt"] or None, "notify": given["notify"].split()}
    where["hri"] = {True: "persons", False: None}.get(FLAGS.get(given["hri"].lower()), given["hri"] or None)
    graph = Graph.describe(Options(**paths, **flags, **where, lock_step=not given["room"], is_launched=True))
    actions.append(RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: graph.close())))
    namespace = (
        namespace_of(graph.options.load_room()) if given["namespace"] == NAMESPACE else given["namespace"]
    )
    common = {"namespace": namespace, "output": "screen"}
    processes = Processes(graph, context)
    actions += [processes.node(name, common) for name in graph.processes()]
    viewers = rviz(graph, common) if with_rviz else []
    processes.ours += viewers
    return [*actions, *viewers]


def flag(name, text):
    if text.lower() not in FLAGS:
        raise InputError(f"{name}:={text} is neither true nor false.")
    return FLAGS[text.lower()]


def make_demo(paths):
    from facetrack_ros.simulation.demo import write_demo

    folder = Path(tempfile.mkdtemp(prefix="facetrack-demo-"))
    print("Making the demo scene. Give room:=FILE for a room of your own.", flush=True)
    room, gallery = write_demo(folder)
    paths.update(room=str(room), gallery=paths["gallery"] or (gallery and str(gallery)))
    return RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: shutil.rmtree(folder, ignore_errors=True)))


class Processes:
    """Restarts the graph's processes, and in the end stops them. A parent's own nodes are never touched."""

    def __init__(self, graph, context):
        self.graph, self.ours, self.is_over = graph, [], False
        self.names = {}
        threading.Thread(target=self.watch, args=(context,), name="watchdog", daemon=True).start()

    def watch(self, context):
        from facetrack_ros.nodes.runtime.watchdog import Watchdog

        watchdog = Watchdog(self.graph.folder)
        while not (context.is_shutdown or self.is_over):
            watchdog.check(
                {pid: name for action, name in list(self.names.items()) if (pid := pid_of(action))}
            )
            time.sleep(0.1)

    def node(self, name, common):
        python, *arguments = self.graph.command(name)
        return self.add(Node, name, executable=python, arguments=arguments, exec_name=name, **common)

    def add(self, kind, process, **options):
        def ended(event, context):
            return None if context.is_shutdown or self.is_over else self.ended(process, event)

        self.ours.append(kind(additional_env=self.graph.environment, on_exit=ended, **options))
        self.names[self.ours[-1]] = process
        return self.ours[-1]

    def ended(self, name, event):
        from facetrack_ros.nodes.runtime.graph import RESTART_AFTER_S

        verdict = self.graph.after_exit(event.returncode)
        if verdict == "restart":
            # The command as it ran holds what a parent set round the include, which is out of scope by now.
            options = {"cmd": event.cmd, "cwd": event.cwd, "env": event.env, "name": name, "output": "screen"}
            again = OpaqueFunction(
                function=lambda _: [] if self.is_over else [self.add(ExecuteProcess, name, **options)]
            )
            return TimerAction(period=RESTART_AFTER_S, actions=[again])
        self.is_over = True
        if verdict == "fail":
            give_up(f"The {name} process cannot go on, for the reason above.")
        for pid in filter(None, map(pid_of, self.ours)):
            with contextlib.suppress(ProcessLookupError):
                os.kill(pid, signal.SIGINT)
        return None


def pid_of(action):
    """None unless it is running."""
    details = getattr(action, "process_details", None) or {}
    return details.get("pid") if details and action.return_code is None else None


def wants_rviz(given):
    if given["rviz"].lower() != "auto":
        return flag("rviz", given["rviz"])
    has_display = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    return bool(has_display and shutil.which("rviz2") and not given["host"])


def rviz(graph, common):
    if not shutil.which("rviz2"):
        return [LogInfo(msg="RViz is not installed, so it is not opened. Install ros-jazzy-rviz2.")]
    config = Path(get_package_share_directory("facetrack_ros"), "config", "room.rviz")
    return [
        Node(
            executable=shutil.which("rviz2"),
            arguments=["-d", str(config), "-f", graph.options.load_room().frame],
            parameters=[{"use_sim_time": graph.options.use_sim_time}],
            remappings=[(f"/facetrack/{topic}", topic) for topic in ("markers", "annotated")],
            **common,
        )
    ]
