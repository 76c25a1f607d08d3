"""What is said when ROS cannot start."""

import sys

import pytest

from rig import FACETRACK

ROOM = {"bounds": {"min": [0, 0, 0], "max": [4, 4, 2.2]}, "cameras": {"wall": {"topic": "/wall/image_raw"}}}
START = "from facetrack_ros.nodes.runtime.context import start_ros; start_ros()"
UNWRITABLE = "/proc"  # even for root


def test_with_a_read_only_home_the_remedy_is_the_log_folder(rig):
    run = rig.room(ROOM, HOME=UNWRITABLE, ROS_HOME="", ROS_LOG_DIR="")
    assert run.finish() == 2
    assert "Set ROS_LOG_DIR" in run.output and "ROS_DOMAIN_ID" not in run.output


@pytest.mark.parametrize(
    ("environment", "words"),
    [
        ({"ROS_LOG_DIR": UNWRITABLE}, "Set ROS_LOG_DIR"),
        ({"HOME": "", "ROS_HOME": "", "ROS_LOG_DIR": ""}, "Set ROS_LOG_DIR"),
        ({"ROS_DOMAIN_ID": "seven"}, "ROS_DOMAIN_ID is not an integral number. Set it to a whole number"),
        ({"ROS_DISTRO": "iron"}, "needs ROS 2 Jazzy"),
    ],
)
def test_each_cause_has_its_own_remedy(rig, environment, words):
    run = rig.run(sys.executable, "-c", START, **environment)
    assert run.process.wait() == 1
    assert "InputError" in run.output.splitlines()[-1] and words in run.output.splitlines()[-1]


@pytest.mark.parametrize(
    ("distribution", "words"), [("humble", "needs ROS 2 Jazzy"), ("kilted", "none.yaml")]
)
def test_an_older_ros_is_refused_before_anything_else_and_a_newer_is_not(rig, distribution, words):
    run = rig.run(*FACETRACK, "room", "none.yaml", ROS_DISTRO=distribution)
    assert run.finish() == 2 and words in run.output
