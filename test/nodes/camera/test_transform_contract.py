"""What the nodes rely on from TF, held for tf2_ros and for our own buffer alike."""

import math

import pytest

from facetrack_ros.common.errors import InputError
from facetrack_ros.nodes.camera.transforms import Tf2Buffer
from facetrack_ros.recordings.transforms import TransformBuffer, TransformLate, TransformMissing

from drivers import link

QUARTER_TURN = (0, 0, math.sqrt(0.5), math.sqrt(0.5))


@pytest.fixture(params=[TransformBuffer, Tf2Buffer])
def robot(request):
    if request.param is Tf2Buffer:
        pytest.importorskip("tf2_ros", reason="tf2_ros is not on PyPI; source a ROS 2 Jazzy to run this")
    buffer = request.param()
    buffer.add(link("map", "room", (1, 0, 0)), static=True)
    buffer.add(link("base", "/head", (1, 0, 1)), static=True)
    buffer.add(link("map", "base", (0, 0, 0), seconds=100), static=False)
    buffer.add(link("map", "base", (2, 0, 0), QUARTER_TURN, seconds=101), static=False)
    return buffer


def test_a_chain_through_a_common_parent_is_interpolated(robot):
    pose = robot.lookup("room", "/head", 100.5)
    assert pose.translation == pytest.approx((math.sqrt(0.5), math.sqrt(0.5), 1))
    assert pose.rotation == pytest.approx((0, 0, math.sin(math.pi / 8), math.cos(math.pi / 8)))


def test_no_time_means_the_newest(robot):
    assert robot.lookup("room", "head", None).translation == pytest.approx((1, 1, 1))


@pytest.mark.parametrize(
    ("frame", "time", "error"),
    [("head", 101.035, TransformLate), ("head", 50.0, TransformMissing), ("tail", 100.5, TransformMissing)],
)
def test_late_is_told_from_missing(robot, frame, time, error):
    with pytest.raises(error):
        robot.lookup("room", frame, time)


def test_after_clearing_static_links_remain_and_earlier_times_are_taken(robot):
    robot.clear()
    with pytest.raises(TransformMissing):
        robot.lookup("room", "head", 100.5)
    robot.add(link("map", "base", (5, 0, 0), seconds=3), static=False)
    assert robot.lookup("room", "head", 3.0).translation == pytest.approx((5, 0, 1))


def test_a_rounded_quaternion_is_taken_and_an_empty_one_refused(robot):
    robot.add(link("room", "lamp", rotation=(0, 0, 0.7, 0.7)), static=True)
    assert robot.lookup("room", "lamp", None).rotation == pytest.approx(QUARTER_TURN)
    with pytest.raises(InputError, match="zero length"):
        robot.add(link("room", "lamp", rotation=(0, 0, 0, 0)), static=True)
