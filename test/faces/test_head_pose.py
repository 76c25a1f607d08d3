import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from benchmarks.head_pose import photo_errors
from facetrack_ros.faces.head_pose import estimate_pose, lean_of, locate_head, with_pose
from facetrack_ros.observations import Face

# Millimetres from the head's centre; x to the image's right, y down, z away. Not the estimator's own face.
LANDMARKS = np.array([[-32, -3, -78], [32, -3, -78], [0, 35, -107], [-25, 66, -80], [25, 66, -80]])
BOX_CENTRE = np.array([0, 23, -46])


def face_at(yaw, pitch, roll, scale=0.5, centre=(300.0, 200.0)):
    turn = Rotation.from_euler("xyz", [-pitch, yaw, roll], degrees=True)
    x, y = turn.apply(BOX_CENTRE)[:2] * scale + centre
    box = (x - 70 * scale, y - 91 * scale, 140 * scale, 182 * scale)
    return Face(box, 0.9, landmarks=turn.apply(LANDMARKS)[:, :2] * scale + centre)


@given(st.floats(-50, 50), st.floats(-20, 20), st.floats(-60, 60))
def test_yaw_is_recovered_while_both_eyes_show(yaw, pitch, roll):
    assert with_pose(face_at(yaw, pitch, roll)).yaw == pytest.approx(yaw, abs=8)


def test_a_profile_with_its_hidden_landmarks_on_the_outline_reads_as_a_profile():
    face = face_at(90, 0, 0)
    face.landmarks[[0, 3], 0] -= 6
    assert with_pose(face).yaw > 85


@given(st.floats(-45, 45), st.floats(-25, 25), st.floats(-170, 170))
def test_pitch_and_roll_are_recovered(yaw, pitch, roll):
    face = with_pose(face_at(yaw, pitch, roll))
    assert (face.pitch, face.roll) == pytest.approx((pitch, roll), abs=6)


def test_signs_follow_the_interface():
    frontal = face_at(0, 0, 0)
    left_and_up = frontal.landmarks + [[0, 0], [0, 0], [-6, -6], [0, 0], [0, 0]]
    pose = estimate_pose(frontal.box, left_and_up)
    assert pose.yaw > 5 and pose.pitch > 5


@given(st.floats(-90, 90), st.floats(-40, 40), st.floats(0.1, 3))
def test_the_head_stays_put_while_the_face_turns(yaw, roll, scale):
    head = locate_head(with_pose(face_at(yaw, 0, roll, scale)))
    assert (head.x, head.y) == pytest.approx((300, 200), abs=12 * scale)
    assert head.pixels_per_metre == pytest.approx(1000 * scale, rel=0.1)


@given(st.floats(-170, 170), st.floats(-40, 40))
def test_a_face_leans_by_its_roll_unless_a_pitch_in_profile_cancels_that(roll, pitch):
    box = (0, 0, 40, 40)
    assert lean_of(Face(box, 1.0, yaw=0.0, pitch=pitch, roll=roll)) == pytest.approx(roll, abs=1e-6)
    assert lean_of(Face(box, 1.0, yaw=90.0, pitch=pitch, roll=-pitch)) == pytest.approx(0, abs=1e-6)


def test_a_face_without_landmarks_keeps_its_angles():
    face = Face((10, 10, 40, 40), 1.0, yaw=60.0)
    assert with_pose(face) is face
    assert locate_head(face).x > 30


def test_collapsed_landmarks_give_finite_angles():
    pose = estimate_pose((0, 0, 10, 10), np.full((5, 2), 5.0))
    assert np.isfinite([pose.yaw, pose.pitch, pose.roll]).all()


@pytest.mark.slow
def test_the_mesh_and_the_detector_together_on_aflw2000(shared_data):
    errors, total = photo_errors(shared_data)
    assert len(errors) >= 0.95 * total and (errors.mean(axis=0) < (5.5, 7, 5)).all()
