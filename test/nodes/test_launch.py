"""room.launch.py under ROS's own launch system."""

# ruff: noqa: E402
import os
import signal
from pathlib import Path

import pytest

for module in ("launch_ros", "launch_pytest"):
    pytest.importorskip(
        module, reason="ROS's launch system is not on PyPI; source a ROS 2 Jazzy to run these"
    )

import launch_pytest
from launch.actions import IncludeLaunchDescription, RegisterEventHandler, SetEnvironmentVariable
from launch.event_handlers import OnProcessExit, OnProcessStart
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_pytest.actions import ReadyToTest

from facetrack_ros.geometry.room_file import load_room
from launch import LaunchDescription, LaunchService

from drivers import Pacing, drive
from rig import wait_until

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
def test_a_room_is_tracked_in_a_namespace_and_a_killed_process_comes_back(rig, started, ended):
    targets = rig.targets("/kitchen")
    wait_until(lambda: targets and len(targets[-1].targets) == 2, "two people")
    assert set(started) == {"cameras", "fusion"}
    highest = max(target.id for target in targets[-1].targets)
    os.kill(started["fusion"], signal.SIGKILL)
    wait_until(lambda: min((each.id for each in targets[-1].targets), default=0) > highest, "new ids")
    yield
    assert ended == [-signal.SIGKILL, 0, 0]


@pytest.mark.slow
def test_with_no_arguments_the_demo_scene_plays_to_its_end(rig, started, ended):
    events = rig.events()
    assert run_to_the_end(description(rig, started, ended)) == 0
    assert [event.identity for event in events if event.kind == "fall"] == ["Resident"]
    assert ended == [0, 0]


def test_a_mistake_ends_the_launch_instead_of_restarting_it(rig, started, ended, stroll_room):
    assert (
        run_to_the_end(description(rig, started, ended, room=stroll_room, gallery=rig.folder / "none")) != 0
    )
    assert set(started) == {"cameras", "fusion"}
    assert ended[-1] == 0  # the cameras were stopped too
