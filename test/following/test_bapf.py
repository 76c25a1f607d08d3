import cv2
import numpy as np
import pytest

from facetrack_ros.following.bapf import BapfFollower, BapfSettings
from facetrack_ros.following.bapf.contour import ContourLikelihood
from facetrack_ros.following.bapf.sampling import sample_adaptively
from facetrack_ros.following.boxes import centre_of
from facetrack_ros.following.search import CLOSE_FACES
from facetrack_ros.observations import Face

BLANK = np.full((240, 320, 3), 60, np.uint8)


def oval(x, y):
    return cv2.ellipse(BLANK.copy(), (x, y), (20, 26), 0, 0, 360, (190, 190, 190), -1)


class ScriptedDetector:
    """Answers a close look with a 40x52 face this many picture pixels right of the look's middle."""

    def __init__(self, *offsets_px):
        self.offsets = list(offsets_px)

    def detect(self, image):
        zoom = image.shape[1] / (CLOSE_FACES * np.sqrt(40 * 52))
        box = np.array([self.offsets.pop(0) - 20, -26, 40, 52]) * zoom + [48, 48, 0, 0]
        return [Face(tuple(box), 0.5)]


def test_the_true_outline_beats_others_and_an_empty_region_earns_nothing():
    contour = ContourLikelihood(oval(160, 120), np.array([160.0, 120.0]), 45.0)
    centres = np.array([[160, 120], [166, 120], [160, 120], [230, 120]], float)
    true, shifted, small, empty = contour.log_ratio(
        centres, np.array([[40, 52], [40, 52], [28, 36], [40, 52]])
    )
    assert true > max(shifted, small) + 10
    assert empty < 0 < true


def test_iterating_keeps_the_posterior_and_lowers_its_sampling_error():
    def sample(iterations, alpha=0.95):
        def log_likelihood(states):
            return -0.5 * np.square((states - 1) / 0.2).sum(axis=1)

        rng = np.random.default_rng(0)
        return sample_adaptively(np.zeros((2000, 2)), np.ones(2), log_likelihood, iterations, alpha, rng)

    once, iterated = sample(1), sample(3)
    assert iterated.effective_size > 5 * once.effective_size
    assert iterated.mean() == pytest.approx([25 / 26] * 2, abs=0.02)
    assert np.diag(iterated.covariance()) == pytest.approx([1 / 26] * 2, rel=0.2)
    assert np.array_equal(sample(3, alpha=0.01).states, once.states)  # no iteration meets the constraint


@pytest.mark.parametrize("iterations", [1, 3])
def test_at_gamma_zero_it_follows_an_outline_with_no_detector(iterations):
    follower = BapfFollower(None, np.random.default_rng(0), BapfSettings(iterations=iterations, gamma=0))
    follower.start(oval(60, 120), (40, 94, 40, 52), 0.0)
    for frame in range(1, 30):
        followed = follower.update(oval(60 + 5 * frame, 120), frame / 30)
    assert centre_of(followed.box) == pytest.approx((205, 120), abs=3)
    assert followed.visible and not followed.regions


@pytest.mark.parametrize(("frames", "expected_px"), [(1, 4.0), (2, 2.0)])
def test_the_estimate_moves_by_gamma_eta_toward_the_mean_detection(frames, expected_px):
    settings = BapfSettings(detection_frames=frames, position_noise_faces=0.001, size_noise=0.001)
    follower = BapfFollower(ScriptedDetector(0, 0, 10), np.random.default_rng(0), settings)
    follower.start(BLANK, (140, 94, 40, 52), 0.0)
    follower.update(BLANK, 1 / 30)
    followed = follower.update(BLANK, 2 / 30)
    assert followed.box[0] - 140 == pytest.approx(expected_px, abs=0.1)
    assert centre_of(followed.regions[0]) == pytest.approx((160, 120), abs=0.5)


def test_an_occluded_face_is_flagged_and_held_in_place(stage, face_detector):
    follower = BapfFollower(face_detector, np.random.default_rng(0))
    follower.start(stage.picture({1: (160, 120)}), stage.box(160, 120), 0.0)
    covered = [follower.update(stage.picture({}, (110, 60, 100, 120)), n / 30) for n in range(1, 10)]
    assert all(not each.visible and each.box == pytest.approx(stage.box(160, 120)) for each in covered)
    assert follower.update(stage.picture({1: (170, 120)}), 10 / 30).visible
