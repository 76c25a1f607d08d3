import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.camera import Camera, Pose
from facetrack_ros.geometry.coverage import BODY_TO_OPTICAL, blindness
from facetrack_ros.geometry.lens import Lens
from facetrack_ros.geometry.room import Zone

K = np.array([[500.0, 0, 322], [0, 510, 236], [0, 0, 1]])
SPREADS = {
    "plumb_bob": (0.25, 0.05, 0.005, 0.005, 0.01),
    "rational_polynomial": (0.2, 0.05, 0.005, 0.005, 0.01, 0.1, 0.02, 0.01),
    "equidistant": (0.04, 0.004, 0.001, 0.0001),
}


@st.composite
def lenses(draw):
    model = draw(st.sampled_from(sorted(SPREADS)))
    return Lens(
        640, 480, 500, 510, 322, 236, model, tuple(draw(st.floats(-each, each)) for each in SPREADS[model])
    )


def points_in_view(lens, seed):
    rng = np.random.default_rng(seed)
    reach = 3 if lens.model == "equidistant" else 0.5
    return np.column_stack([rng.uniform(-reach, reach, (30, 2)), np.ones(30)]) * rng.uniform(0.3, 8, (30, 1))


@given(lenses(), st.integers(0, 99))
def test_projection_agrees_with_opencv(lens, seed):
    points = points_in_view(lens, seed)
    project = cv2.fisheye.projectPoints if lens.model == "equidistant" else cv2.projectPoints
    expected = project(points[:, None], np.zeros(3), np.zeros(3), K, np.array(lens.coefficients))[0][:, 0]
    pixels, valid = lens.project(points)
    assert valid.all() and pixels == pytest.approx(expected, abs=1e-6)


@given(lenses(), st.integers(0, 99))
def test_a_pixels_ray_passes_through_its_point(lens, seed):
    points = points_in_view(lens, seed)
    directions = points / np.linalg.norm(points, axis=1, keepdims=True)
    assert lens.rays(lens.project(points)[0]) == pytest.approx(directions, abs=1e-5)


@given(lenses(), st.integers(16, 2000), st.integers(16, 2000))
def test_resizing_keeps_each_point_at_its_place_in_the_picture(lens, width, height):
    points = points_in_view(lens, 0)
    shares = (lens.resized(width, height).project(points)[0] + 0.5) / (width, height)
    assert shares == pytest.approx((lens.project(points)[0] + 0.5) / (640, 480))


def test_points_behind_or_past_the_fold_are_not_seen():
    lens = Lens(640, 480, 500, 500, 320, 240, "plumb_bob", (-0.3,))
    folded = np.array([1.8, 0, 1])  # the polynomial would put this near the picture's centre
    assert lens.project(np.array([[0.1, 0, -1], folded, [0.1, 0, 1]]))[1].tolist() == [False, False, True]


@pytest.mark.parametrize(
    "changes", [{"fx": 0}, {"cy": np.nan}, {"model": "plumbbob"}, {"coefficients": (0.1,) * 14}]
)
def test_an_impossible_lens_is_refused(changes):
    with pytest.raises(InputError):
        Lens(**{"width": 64, "height": 48, "fx": 50, "fy": 50, "cx": 32, "cy": 24} | changes)


@given(st.integers(0, 999))
def test_a_placed_camera_agrees_with_opencv(seed):
    rng = np.random.default_rng(seed)
    camera = Camera("a", Lens(640, 480, 500, 510, 322, 236), Pose.of(rng.normal(size=3), rng.normal(size=4)))
    pixels = rng.uniform(0, 470, (10, 2))
    points = camera.pose.position + 3 * camera.rays(pixels)
    inverse = Rotation.from_quat(camera.pose.rotation).inv()
    expected = cv2.projectPoints(points, inverse.as_rotvec(), -inverse.apply(camera.pose.position), K, None)[
        0
    ]
    projected, seen = camera.project(points)
    assert seen.all() and projected == pytest.approx(expected[:, 0], abs=1e-6)
    assert projected == pytest.approx(pixels, abs=0.01)


def test_size_on_the_axis_is_focal_length_over_distance():
    camera = Camera("a", Lens(640, 480, 500, 500, 320, 240), Pose.of((0, 0, 0), (0, 0, 0, 2)))
    assert camera.pixels_per_metre(np.array([[0, 0, 2.0], [0, 0, 5]])) == pytest.approx([250, 100])


def test_a_blind_camera_is_told_whether_it_was_given_its_body_frame():
    def cause(x, rotation):
        camera = Camera("a", Lens(640, 480, 500, 500, 320, 240), Pose.of((x, 2, 2.3), rotation))
        return blindness(camera, Zone((0, 0, 0), (5, 4, 2.2)))

    assert cause(0, BODY_TO_OPTICAL.as_quat()) is None
    assert "body frame" in cause(0, (0, 0, 0, 1))
    assert "x, y, z, w" in cause(6, BODY_TO_OPTICAL.as_quat())


def test_a_zone_measures_how_far_inside_a_point_is():
    zone = Zone((0, 0), (4, 2))
    assert (zone.inset_m(1, 0.5), zone.inset_m(5, 1)) == (0.5, -1)
    assert zone.contains(4.2, 1, margin_m=0.3) and not zone.contains(4.2, 1)


def test_a_thin_singular_ring_costs_only_that_ring():
    coefficients = (-4.86083, 17.28198, 0.0002, 0.001, -25.17225, -4.94365, 17.51443, -25.29076)
    lens = Lens(250, 250, 196.5, 196.5, 126.9, 125.8, "rational_polynomial", coefficients)
    matrix = np.array([[196.5, 0, 126.9], [0, 196.5, 125.8], [0, 0, 1]])
    points = np.column_stack([np.linspace(0.01, 0.6, 200), np.linspace(0.01, 0.6, 200), np.ones(200)])
    theirs = cv2.projectPoints(points, np.zeros(3), np.zeros(3), matrix, np.array(coefficients))[0][:, 0]
    pixels, valid = lens.project(points)
    assert valid.all() and (np.abs(pixels - theirs).max(axis=1) < 0.01).mean() > 0.9
    assert np.abs(lens.rays(pixels) - points / np.linalg.norm(points, axis=1, keepdims=True)).max() < 2e-3
