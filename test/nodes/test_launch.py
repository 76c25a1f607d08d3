"""room.launch.py under ROS's own launch system."""

# ruff: noqa: E402
import contextlib
import http.client
import json
import os
import signal
import subprocess
import threading
import time
from pathlib import Path

import pytest

for module in ("launch_ros", "launch_pytest"):
    pytest.importorskip(
        module, reason="ROS's launch system is not on PyPI; source a ROS 2 Jazzy to run these"
    )

import launch_pytest
from launch.actions import (
    ExecuteProcess,
    IncludeLaunchDescription,
    RegisterEventHandler,
    SetEnvironmentVariable,
)
from launch.event_handlers import OnProcessExit, OnProcessStart
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_pytest.actions import ReadyToTest
from launch_ros.actions import SetParameter

from facetrack_ros.geometry.room_file import load_room
from launch import LaunchDescription, LaunchService

from browser import free_port
from drivers import Pacing, drive
from rig import PATIENCE_S, wait_until
from servers import Mosquitto, Webhook

LAUNCH_FILE = Path(__file__).parents[2] / "launch/room.launch.py"


@pytest.fixture
def started():
    return {}


@pytest.fixture
def ended():
    return []


def description(rig, started, ended, **arguments):
    def note_start(event, _):
        started[event.process_name.rpartition("-")[0]] = event.pid

    return LaunchDescription(
        [
            SetEnvironmentVariable("ROS_DOMAIN_ID", rig.environment["ROS_DOMAIN_ID"]),
            SetEnvironmentVariable("XDG_STATE_HOME", rig.environment["XDG_STATE_HOME"]),
            RegisterEventHandler(OnProcessStart(on_start=note_start)),
            RegisterEventHandler(OnProcessExit(on_exit=lambda event, _: ended.append(event.returncode))),
            IncludeLaunchDescription(
                PythonLaunchDescriptionSource(str(LAUNCH_FILE)),
                launch_arguments=[
                    (name, str(value)) for name, value in ({"rviz": False} | arguments).items()
                ],
            ),
            ReadyToTest(),
        ]
    )


def run_to_the_end(launch_description):
    service = LaunchService(noninteractive=True)
    service.include_launch_description(launch_description)
    return service.run()


@launch_pytest.fixture
def live_room(rig, started, ended, stroll, stroll_room, stroll_frames):
    drivers, content = drive(rig, load_room(stroll_room), stroll.cameras)
    Pacing(rig, list(drivers.values()), stroll_frames)
    return description(rig, started, ended, room=rig.room_file(content), namespace="kitchen")


@pytest.mark.launch(fixture=live_room)
def test_a_room_is_tracked_in_a_namespace_and_a_killed_or_frozen_process_comes_back(rig, started, ended):
    targets = rig.targets("/kitchen")
    wait_until(lambda: targets and len(targets[-1].targets) == 2, "two people")
    assert set(started) == {"cameras", "fusion", "alarm"}
    highest = max(target.id for target in targets[-1].targets)
    os.kill(started["fusion"], signal.SIGKILL)
    wait_until(lambda: min((each.id for each in targets[-1].targets), default=0) > highest, "new ids")
    frozen = started["cameras"]
    os.kill(frozen, signal.SIGSTOP)
    wait_until(lambda: started["cameras"] != frozen, "the watchdog")
    heard = len(targets)
    wait_until(lambda: len(targets) > heard + 10, "the cameras' return")
    yield
    assert ended == [-signal.SIGKILL] * 2 + [0] * 3


@pytest.mark.slow
def test_with_no_arguments_the_demo_scene_plays_to_its_end(rig, started, ended):
    events = rig.events()
    assert run_to_the_end(description(rig, started, ended)) == 0
    assert [event.identity for event in events if event.kind == "fall"] == ["Resident"]
    assert ended == [0] * 3 and not rig.history.folder.exists()


def test_the_page_is_served_under_ros2_launch(rig, stroll, stroll_room, stroll_frames):
    drivers, content = drive(rig, load_room(stroll_room), stroll.cameras)
    Pacing(rig, list(drivers.values()), stroll_frames)
    port, room = free_port(), rig.room_file(content)
    run = rig.run(
        "ros2", "launch", LAUNCH_FILE, f"room:={room}", f"watch:={port}", "namespace:=hall", "rviz:=false"
    )
    rig.status("watch", "Working", namespace="/hall")

    def shows_two_people():
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port)) as page:
            page.request("GET", "/state")
            state = json.load(page.getresponse())
        return len(state["people"]) == 2 and not state["blind"]

    wait_until(shows_two_people, "two people on the page")
    assert run.interrupt() == 0


def test_alarms_go_out_under_ros2_launch_and_their_secrets_are_not_logged(rig, faller):
    broker, hook = rig.enter_context(Mosquitto(rig.folder)), rig.enter_context(Webhook())
    listener, files = broker.listener(), Path(faller[1].cameras[0].source).parent
    (files / "hall.yaml").write_text((files / "room.yaml").read_text() + "frame_prefix: hall\n")
    ways = [f"mqtt:={broker.url.replace('//', '//carer:mqtt-secret@')}", f"notify:={hook.url}"]
    run = rig.run(
        "ros2",
        "launch",
        LAUNCH_FILE,
        f"room:={files}/hall.yaml",
        f"state:={rig.history.folder}",
        *ways,
        "rviz:=false",
    )
    assert run.finish() == 0
    (incident,) = rig.history.incidents()
    assert (
        listener.on("facetrack/hall/incident")[0]["id"] == incident.id
        and incident.id in hook.posts[0]["message"]
    )
    assert subprocess.run(["grep", "-rl", "[-]secret", rig.folder]).returncode == 1


@pytest.mark.parametrize("mistake", ["gallery", "params", "watch"])
def test_a_mistake_fails_a_launch_of_our_own(rig, stroll_room, mistake):
    run = rig.run("ros2", "launch", LAUNCH_FILE, f"room:={stroll_room}", f"{mistake}:=none", "rviz:=false")
    assert run.process.wait(PATIENCE_S) != 0 and "none" in run.output


@pytest.mark.parametrize("mistake", [None, "gallery", "params"])
def test_a_parent_keeps_its_environment_and_outlives_us(
    rig, started, ended, stroll_room, monkeypatch, mistake
):
    for name in [name for name in os.environ if name.startswith(("OMP_", "OPENCV_"))]:
        monkeypatch.delenv(name)
    ours = description(rig, started, ended, room=stroll_room, **({mistake: "none"} if mistake else {}))
    script = f"until [ -e {rig.folder}/over ]; do sleep 0.1; done; env > {rig.folder}/environment"
    parent = [SetParameter("robot_name", "tiago"), SetParameter("disent", 0.2), ours]
    parent.append(ExecuteProcess(cmd=["sh", "-c", script], name="theirs"))

    def release_theirs():
        with contextlib.suppress(AssertionError):
            wait_until(lambda: len(ended) == (0 if mistake == "params" else 3), "our processes to end")
        time.sleep(1)
        (rig.folder / "over").touch()

    threading.Thread(target=release_theirs, daemon=True).start()
    assert run_to_the_end(LaunchDescription(parent)) == 0
    environment = (rig.folder / "environment").read_text()
    assert "OMP_NUM_THREADS" not in environment and "OPENCV_FFMPEG" not in environment
    if mistake is None:
        assert ended == [0] * 4 and "Did you mean 'dissent'?" in rig.statuses["/facetrack/voxel"].message
