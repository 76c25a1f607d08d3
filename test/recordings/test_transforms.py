from types import SimpleNamespace as Fields

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation, Slerp

from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.camera import Pose
from facetrack_ros.recordings.timing import pose_between
from facetrack_ros.recordings.transforms import TransformBuffer, TransformLate, TransformMissing

QUARTER_TURN = (0, 0, np.sqrt(0.5), np.sqrt(0.5))


def link(parent, child, translation, rotation=(0, 0, 0, 1), second=0):
    return Fields(
        header=Fields(frame_id=parent, stamp=Fields(sec=second, nanosec=0)),
        child_frame_id=child,
        transform=Fields(
            translation=Fields(**dict(zip("xyz", translation, strict=True))),
            rotation=Fields(**dict(zip("xyzw", rotation, strict=True))),
        ),
    )


@pytest.fixture
def robot():
    buffer = TransformBuffer()
    buffer.add(link("base", "/camera", (1, 0, 1)), static=True)
    buffer.add(link("/map", "base", (4, 0, 0), QUARTER_TURN, second=102), static=False)
    buffer.add(link("/map", "base", (0, 0, 0), QUARTER_TURN, second=100), static=False)
    return buffer


def test_links_are_chained_and_interpolated(robot):
    assert robot.lookup("map", "/camera", 100.5).translation == pytest.approx((1, 1, 1))


def test_the_room_may_be_a_branch_of_the_tree(robot):
    robot.add(link("map", "room", (1, 0, 0), QUARTER_TURN), static=True)
    pose = robot.lookup("room", "camera", 102)
    assert pose.translation == pytest.approx((1, -3, 1))
    assert pose.matrix == pytest.approx(np.eye(3))


def test_a_late_transform_differs_from_a_missing_one(robot):
    with pytest.raises(TransformLate):
        robot.lookup("map", "camera", 102.035)
    with pytest.raises(TransformMissing, match="base, camera, map"):
        robot.lookup("map", "elsewhere", 101)
    assert robot.lookup("map", "camera", None).translation == pytest.approx((4, 1, 1))


def test_clearing_keeps_static_links(robot):
    robot.clear()
    assert robot.lookup("base", "camera", 5).translation == (1, 0, 1)
    with pytest.raises(TransformMissing):
        robot.lookup("map", "camera", 101)


def test_old_history_is_dropped_and_a_jump_back_starts_anew(robot):
    for second in range(103, 130):
        robot.add(link("map", "base", (0, 0, 0), second=second), static=False)
    with pytest.raises(TransformMissing, match="older"):
        robot.lookup("map", "base", 101)
    robot.add(link("map", "base", (7, 0, 0), second=1), static=False)
    assert robot.lookup("map", "base", 1).translation == (7, 0, 0)


def test_a_loop_in_the_tree_does_not_hang(robot):
    robot.add(link("camera", "map", (0, 0, 0)), static=True)
    with pytest.raises(TransformMissing):
        robot.lookup("room", "camera", 101)


def test_a_quaternion_of_zero_length_is_refused(robot):
    with pytest.raises(InputError, match="'base' to 'lidar'.*zero length"):
        robot.add(link("base", "lidar", (0, 0, 0), (0, 0, 0, 0)), static=True)


@given(st.integers(0, 1000), st.floats(0, 1))
def test_poses_are_interpolated_along_the_great_circle(seed, share):
    quaternions = np.random.default_rng(seed).normal(size=(2, 4))
    between = pose_between(*(Pose.of((0, 0, 0), each) for each in quaternions), share)
    assert between.matrix == pytest.approx(
        Slerp([0, 1], Rotation.from_quat(quaternions))(share).as_matrix(), abs=1e-7
    )
