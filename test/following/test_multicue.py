import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facetrack_ros.following.boxes import centre_of
from facetrack_ros.following.multicue import PAPER, MulticueFollower, MulticueSettings
from facetrack_ros.following.multicue.discriminant import Discriminant, Moments
from facetrack_ros.following.multicue.histograms import Histograms

TEXTURE = cv2.resize(np.random.default_rng(1).integers(0, 255, (20, 20, 3), dtype=np.uint8), (300, 300))
STATE = np.array([[150.0, 150.0, 60.0, 70.0, 0.0]])


def grey(picture):
    return cv2.cvtColor(cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY), cv2.COLOR_GRAY2BGR)


def test_each_part_of_each_histogram_is_normalised():
    for vectors in Histograms(TEXTURE, STATE[0, :2], 65).of(STATE):
        assert np.square(vectors).reshape(9, -1).sum(axis=1) == pytest.approx(np.ones(9))


def test_a_box_turned_with_the_picture_sees_the_same_histograms():
    turned = cv2.warpAffine(TEXTURE, cv2.getRotationMatrix2D((149.5, 149.5), -45, 1), (300, 300))
    upright = Histograms(TEXTURE, STATE[0, :2], 65).of(STATE)
    states = np.vstack([STATE + [0, 0, 0, 0, np.pi / 4], STATE])
    for before, after in zip(upright, Histograms(turned, STATE[0, :2], 65).of(states), strict=True):
        with_it, against_it = np.linalg.norm(after - before, axis=1)
        assert with_it < against_it / 2


@given(st.integers(1, 39))
def test_incremental_moments_equal_those_of_all_the_samples(split):
    samples = np.random.default_rng(split).normal(size=(40, 5))
    moments = Moments(samples[:split])
    moments.absorb(Moments(samples[split:]), 1 - split / 40)
    assert moments.mean == pytest.approx(samples.mean(axis=0))
    assert moments.covariance == pytest.approx(np.cov(samples.T, bias=True))


def test_the_discriminant_favours_the_face_and_follows_its_change():
    rng = np.random.default_rng(0)
    faces, backgrounds = rng.normal(1, 0.1, (150, 30)), rng.normal(0, 1, (400, 30))
    model = Discriminant(faces, backgrounds, anchor=0.0)
    changed = faces * np.repeat([1, -1], 15)
    assert model.margin(faces).min() > 0.5 > max(model.margin(backgrounds).max(), model.margin(changed).max())
    for _ in range(30):
        model.update(changed, backgrounds, 0.2)
    assert model.margin(changed).min() > 0.5


@pytest.mark.parametrize("tint", [np.copy, grey])
@pytest.mark.parametrize(("settings", "within_px"), [(MulticueSettings(), 8), (PAPER, 12)])
def test_it_follows_a_face_in_colour_and_in_grey(stage, tint, settings, within_px):
    follower = MulticueFollower(np.random.default_rng(0), settings)
    follower.start(tint(stage.picture({1: (80, 120)})), stage.box(80, 120), 0.0)
    for frame in range(1, 20):
        followed = follower.update(tint(stage.picture({1: (80 + 4 * frame, 120)})), frame / 30)
    assert followed.visible and centre_of(followed.box) == pytest.approx((156, 120), abs=within_px)


def test_colour_loses_confidence_when_the_colours_change(stage):
    picture = stage.picture({1: (160, 120)})
    follower = MulticueFollower(np.random.default_rng(0))
    follower.start(picture, stage.box(160, 120), 0.0)
    for frame in range(1, 8):
        follower.update(255 - picture, frame / 30)  # the edges stay where they are
    assert follower.confidence.sum() == pytest.approx(1)
    assert follower.confidence[0] < 0.4
