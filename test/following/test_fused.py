import cv2
import numpy as np
import pytest

from facetrack_ros.following.boxes import centre_of, overlap
from facetrack_ros.following.fused import FusedFollower
from facetrack_ros.following.fused.correlation import CorrelationFilter
from facetrack_ros.following.fused.scale import ScaleFilter

TEXTURE = cv2.resize(np.random.default_rng(1).integers(0, 255, (50, 50, 3), dtype=np.uint8), (300, 300))
MIDDLE = np.array([150.0, 150.0])


def follow(detector, pictures, box, rate_hz=30, start_s=0.0):
    follower = FusedFollower(detector)
    first = follower.start(pictures[0], box, start_s)
    return [first] + [follower.update(each, start_s + n / rate_hz) for n, each in enumerate(pictures[1:], 1)]


def zoomed(picture, centre, factor):
    return cv2.warpAffine(picture, cv2.getRotationMatrix2D(centre, 0, factor), picture.shape[1::-1])


@pytest.mark.parametrize("shift", [(0, 0), (7.5, -3.25), (-25, 14)])
def test_the_correlation_filter_finds_a_shift_within_a_pixel(shift):
    moved = cv2.warpAffine(TEXTURE, np.column_stack([np.eye(2), shift]), (300, 300))
    match = CorrelationFilter(TEXTURE, MIDDLE, 40, 0.8).locate(moved, MIDDLE, 40)
    assert match.centre - MIDDLE == pytest.approx(shift, abs=1)


@pytest.mark.parametrize("factor", [0.92, 1.0, 1.08])
def test_the_scale_filter_finds_a_zoom(factor):
    extent = np.array([40.0, 50.0])
    growth = ScaleFilter(TEXTURE, MIDDLE, extent).growth(
        zoomed(TEXTURE, (149.5, 149.5), factor), MIDDLE, extent
    )
    assert np.exp(growth) == pytest.approx(factor, abs=0.025)


@pytest.mark.parametrize("scale", [0.8, 1.0, 1.5])
def test_it_keeps_to_the_kind_of_box_as_the_face_comes_closer(stage, face_detector, scale):
    factors = np.linspace(1, 1.7, 30)
    pictures = [zoomed(stage.picture({1: (160, 120)}), (160, 120), factor) for factor in factors]
    last = follow(face_detector, pictures, stage.box(160, 120, scale))[-1]
    assert overlap(last.box, stage.box(160, 120, 1.7 * scale)) > 0.85


def test_a_covered_face_is_reported_hidden_and_found_again_far_away(stage, face_detector):
    pictures = [stage.picture({1: (60, 80)})] * 5 + [stage.picture({}, (20, 30, 80, 100))] * 20
    pictures += [stage.picture({1: (260, 170), 4: (150, 80)})] * 20
    results = follow(face_detector, pictures, stage.box(60, 80), rate_hz=15, start_s=1.8e9)
    assert not any(each.visible for each in results[5:25])
    assert results[24].yaw is None
    assert results[-1].visible and overlap(results[-1].box, stage.box(260, 170)) > 0.7


def test_someone_who_takes_the_place_of_a_hidden_face_is_not_followed(stage, face_detector):
    pictures = (
        [stage.picture({1: (160, 120)})] * 5 + [stage.wall] * 10 + [stage.picture({4: (160, 120)})] * 15
    )
    results = follow(face_detector, pictures, stage.box(160, 120), rate_hz=15)
    assert not any(each.visible for each in results[15:])


@pytest.mark.parametrize("speed_px", [3, 8])
def test_a_face_passing_in_front_does_not_take_the_box_along(stage, face_detector, speed_px):
    pictures = [stage.picture({1: (160, 120), 5: (x, 126)}) for x in [*range(80, 290, speed_px), *[290] * 15]]
    last = follow(face_detector, pictures, stage.box(160, 120))[-1]
    assert last.visible and centre_of(last.box) == pytest.approx((160, 120), abs=5)


def test_roll_is_followed_past_the_detectors_upright_range(stage, face_detector):
    picture = stage.picture({1: (160, 120)})
    turns = [cv2.getRotationMatrix2D((160, 120), -angle, 1) for angle in range(0, 61, 2)]
    last = follow(
        face_detector, [cv2.warpAffine(picture, turn, stage.size) for turn in turns], stage.box(160, 120)
    )[-1]
    assert last.roll == pytest.approx(60, abs=10)
    assert abs(last.yaw) < 15
