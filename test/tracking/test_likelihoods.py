import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facetrack_ros.geometry.camera import Camera, Pose
from facetrack_ros.geometry.lens import Lens
from facetrack_ros.observations import Face
from facetrack_ros.tracking.appearance import Clothing
from facetrack_ros.tracking.sensors.likelihoods import face_likelihood, foreground_likelihood
from facetrack_ros.tracking.sensors.sighting import Sighting

# At the origin, looking along x.
CAMERA = Camera("c", Lens(640, 480, 500, 500, 320, 240), Pose.of((0, 0, 1.5), (-0.5, 0.5, -0.5, 0.5)))


@given(st.integers(0, 2**32 - 1), st.integers(-3, 14), st.integers(-3, 14), st.integers(1, 5))
def test_the_foreground_likelihood_is_equation_9_4(seed, x, y, size):
    voxels = np.argwhere(np.random.default_rng(seed).random((12, 12, 6)) < 0.3)
    height = np.unique(voxels[:, :2], axis=0, return_counts=True)[1].max()

    def count(half):
        return (np.abs(voxels[:, :2] - (x, y)).max(axis=1) <= half).sum()

    inner, outer = (count(half) / (height * (2 * half + 1) ** 2) for half in (size - 1, size + 1))
    expected = max(-(inner**2) * np.sqrt(count(size + 1)) * (outer - inner) / 2, 0)
    assert foreground_likelihood(voxels, np.array([[x, y]]), np.array([size]))[0] == pytest.approx(expected)


def test_the_foreground_likelihood_prefers_one_person_to_the_gap_between_two():
    body = np.argwhere(np.ones((5, 5, 20)))
    on_one, between = foreground_likelihood(
        np.vstack([body, body + (8, 0, 0)]), np.array([[2, 2], [6, 2]]), np.array([3, 3])
    )
    assert on_one > 5 * between


def test_the_face_likelihood_peaks_on_the_ray_and_grows_with_multiplicity():
    sighting = Sighting(CAMERA, 0, Face((300, 200, 30, 36), 0.9, multiplicity=8))
    on_ray = CAMERA.pose.position + 2.5 * sighting.ray
    heads = np.array([on_ray, on_ray + (0, 0.2, 0), -on_ray])
    peak, beside, behind = face_likelihood(heads, [sighting], 0.1)
    assert (peak, behind) == (pytest.approx(8), 0)
    assert beside < 0.1


def test_a_nose_toward_the_left_of_the_picture_faces_the_cameras_left():
    sighting = Sighting(CAMERA, 0, Face((300, 200, 30, 36), 0.9, yaw=90))
    assert np.sin(sighting.facing(np.array([3, 0, 1.5]))) == pytest.approx(1)


def test_clothes_are_compared_camera_by_camera():
    dark, light = (np.full((1, 5, 4), (level, 0, 0, 0.02), np.float32) for level in (0.3, 0.7))
    clothing = Clothing()
    clothing.learn(["dim", "bright"], np.concatenate([dark, light]), 2.0)
    same, other = clothing.mismatch(["bright"], np.stack([light, dark]))
    assert same < 0 < other
    assert clothing.mismatch(["new"], dark[None])[0] == 0
