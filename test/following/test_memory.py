import itertools

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from benchmarks.head_pose import memory_errors
from benchmarks.turning_head import turning_head
from facetrack_ros.common.errors import InputError
from facetrack_ros.following.memory import TEMPLATE_POLICIES, MemoryFollower, MemorySettings
from facetrack_ros.following.memory.head_shape import YAW, projections, rotations, surface_points
from facetrack_ros.following.memory.history import PoseHistory

ANGLES = st.tuples(st.floats(-2, 2), st.floats(-1, 1), st.floats(-1, 1))
QUICK = MemorySettings(particles=600)


@pytest.fixture(scope="module")
def shots():
    return list(itertools.islice(turning_head(seed=0), 70))


def started(shots, settings=QUICK):
    follower = MemoryFollower(np.random.default_rng(0), settings)
    follower.start(shots[0].image, shots[0].box, 0.0)
    return follower


@given(ANGLES)
def test_angles_mean_what_they_do_for_detected_faces(angles):
    yaw, pitch, roll = angles
    expected = Rotation.from_euler("xyz", [-pitch, yaw, roll]).as_matrix()
    assert rotations(np.array([0, 0, 0, *angles, 0])) == pytest.approx(expected, abs=1e-9)


@given(ANGLES, st.floats(-25, 25), st.floats(-25, 25))
def test_a_point_pinned_to_the_head_projects_to_its_own_pixel(angles, across, down):
    pose = np.array([100, 80, np.log(0.5), *angles, 0])
    (point,), _ = surface_points(np.array([[100 + across, 80 + down]]), pose)
    column, row, facing = projections(pose) @ [*point, 1]
    assert (column, row) == pytest.approx((100 + across, 80 + down))
    assert facing > 0


def test_the_prior_foresees_a_reversal_that_it_has_seen_before():
    def pose(frame):
        return np.array([100, 100, 0, 0.08 * abs((frame - 10) % 20 - 10), 0, 0, 0])

    history = PoseHistory(900, pose(0), 0.0)
    for frame in range(1, 71):
        history.add(pose(frame), frame / 30)
    recalled = history.recall(71 / 30, 200, np.random.default_rng(0))[:, YAW]
    assert pose(69)[YAW] < pose(70)[YAW]
    assert np.mean(recalled < pose(70)[YAW]) > 0.25


@pytest.mark.slow
def test_yaw_holds_through_profiles_reversals_and_an_occlusion():
    assert memory_errors(list(turning_head(seed=0)), MemorySettings(), seed=0)[:, 0].mean() <= 7


def test_one_template_does_not_reach_profile_as_well(shots):
    first, memory = (
        memory_errors(shots, MemorySettings(particles=1000, templates=policy), seed=0)[-10:, 0].mean()
        for policy in ("first", "memory")
    )
    assert memory < first


@pytest.mark.parametrize("policy", TEMPLATE_POLICIES)
def test_memory_stays_within_its_bounds(shots, policy):
    follower = started(shots, QUICK.updated({"templates": policy, "most_templates": 3, "most_poses": 20}))
    first = follower.appearances.templates[0]
    for shot in shots[1:40]:
        follower.update(shot.image, shot.time)
    assert len(follower.appearances.templates) == {"first": 1, "latest": 2}.get(policy, 3)
    assert follower.appearances.templates[0] is first
    assert len(follower.history.poses) == 20


def test_nothing_is_remembered_while_the_face_is_hidden_and_it_is_found_again(shots):
    follower = started(shots)
    for frame in range(1, 16):
        hidden = follower.update(np.full_like(shots[0].image, 90), frame / 30)
    assert not hidden.visible and len(follower.history.poses) == 1
    for frame in range(16, 22):
        back = follower.update(shots[0].image, frame / 30)
    assert back.visible and back.box == pytest.approx(shots[0].box, abs=4)


def test_a_lamp_switched_off_loses_nothing(shots):
    follower = started(shots)
    for frame in range(1, 5):
        followed = follower.update(cv2.convertScaleAbs(shots[0].image, alpha=0.4), frame / 30)
    assert followed.visible and followed.box == pytest.approx(shots[0].box, abs=4)


def test_the_same_seed_gives_the_same_poses(shots):
    assert started(shots).update(shots[1].image, 0.03) == started(shots).update(shots[1].image, 0.03)


def test_a_box_outside_the_picture_is_refused(shots):
    with pytest.raises(InputError, match="Too little of the face"):
        MemoryFollower(np.random.default_rng(0)).start(shots[0].image, (-300, 20, 60, 80), 0.0)
