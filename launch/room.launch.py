"""The graph of `facetrack room` under ROS's launch system. With no arguments it plays the demo scene."""

import os
import shutil
import tempfile
from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, LogInfo, OpaqueFunction, RegisterEventHandler, Shutdown
from launch.event_handlers import OnShutdown
from launch_ros.actions import Node

from facetrack_ros.errors import InputError
from facetrack_ros.nodes.runtime.libraries import check_libraries
from facetrack_ros.threads import cap_threads
from launch import LaunchDescription

ARGUMENTS = {
    "room": ("", "The room file. Without one, the demo scene is made and played."),
    "gallery": ("", "Name the people enrolled in this gallery."),
    "params": ("", "Settings, as in config/params.yaml."),
    "record": ("", "Write the inputs and results to a new bag in this folder."),
    "results_only": ("false", "Record no picture of anyone."),
    "bag": ("", "Play this bag in place of the cameras."),
    "host": ("", "Run only the cameras that have this host."),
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
    return LaunchDescription([*declared, OpaqueFunction(function=start)])


def start(context):
    cap_threads()
    check_libraries()
    from facetrack_ros.nodes.runtime.graph import Graph, Options

    given = {name: context.launch_configurations[name] for name in ARGUMENTS}
    paths = {
        name: os.path.expanduser(given[name]) or None
        for name in ("room", "gallery", "params", "record", "bag")
    }
    flags = {name: flag(name, given[name]) for name in ("results_only", "use_sim_time")}
    with_rviz = wants_rviz(given)
    actions = []
    if paths["room"] is None:
        if paths["bag"] or given["host"]:
            raise InputError("Give the room file too, as room:=FILE.")
        actions.append(make_demo(paths))
    graph = Graph.describe(Options(**paths, **flags, host=given["host"] or None, lock_step=not given["room"]))
    actions.append(RegisterEventHandler(OnShutdown(on_shutdown=lambda *_: graph.close())))
    common = {"namespace": given["namespace"], "output": "screen"}
    actions += [process(graph, name, common) for name in graph.processes()]
    return [*actions, *(rviz(graph, common) if with_rviz else [])]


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


def process(graph, name, common):
    from facetrack_ros.nodes.runtime.graph import RESTART_AFTER_S

    def ended(event, context):
        verdict = None if context.is_shutdown else graph.after_exit(event.returncode)
        if verdict == "fail":
            raise InputError(f"The {name} process cannot go on, for the reason above.")
        return Shutdown(reason="the input has ended") if verdict == "finish" else None

    python, *arguments = graph.command(name)
    return Node(
        executable=python,
        arguments=arguments,
        exec_name=name,
        respawn=True,
        respawn_delay=RESTART_AFTER_S,
        on_exit=ended,
        **common,
    )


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
