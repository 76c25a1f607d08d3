import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import softmax

from facetrack_ros.particles import (
    ParticleSet,
    effective_size,
    normalise_log,
    systematic_resample,
    wrap_angle,
)

log_weights = st.lists(st.floats(-30, 30), min_size=1, max_size=40).map(np.array)


@given(log_weights, st.floats(-1e5, 1e5))
def test_normalising_ignores_a_common_offset_however_large(values, offset):
    assert np.exp(normalise_log(values + offset)) == pytest.approx(softmax(values), abs=1e-9)


def test_unusable_weights_count_for_nothing_unless_all_are():
    assert np.exp(normalise_log(np.array([np.nan, 0, -np.inf]))).tolist() == [0, 1, 0]
    assert np.exp(normalise_log(np.array([np.nan, -np.inf]))) == pytest.approx([0.5, 0.5])


@given(log_weights)
def test_the_effective_size_lies_between_one_and_the_count(values):
    assert 1 - 1e-9 <= effective_size(softmax(values)) <= len(values) + 1e-9


@given(log_weights, st.integers(1, 200), st.integers(0, 99))
def test_each_particle_is_drawn_within_one_of_its_share(values, count, seed):
    drawn = np.bincount(
        systematic_resample(softmax(values), count, np.random.default_rng(seed)), minlength=len(values)
    )
    assert drawn.sum() == count and np.abs(drawn - count * softmax(values)).max() <= 1 + 1e-9


@given(st.floats(-100, 100))
def test_wrapping_keeps_the_direction(angle):
    assert abs(wrap_angle(angle)) <= np.pi
    assert np.exp(1j * wrap_angle(angle)) == pytest.approx(np.exp(1j * angle))


def test_weighing_a_gaussian_prior_gives_the_kalman_posterior():
    rng = np.random.default_rng(0)
    particles = ParticleSet(rng.normal(0, 1, (20_000, 1)))
    particles.weigh(-0.5 * (particles.states[:, 0] - 2) ** 2)
    assert particles.best() == pytest.approx([2], abs=0.01)
    before = particles.states
    for _ in range(2):
        assert (particles.mean()[0], particles.covariance()[0, 0]) == pytest.approx((1, 0.5), abs=0.03)
        before = before[particles.resample(rng, 5000)]
    assert (particles.states == before).all() and particles.effective_size == pytest.approx(5000)


def test_angles_are_averaged_across_the_seam():
    particles = ParticleSet(np.array([[1, np.pi - 0.1], [3, -np.pi + 0.1]]), angles=(1,))
    assert np.abs(particles.mean()) == pytest.approx([2, np.pi])
    assert particles.covariance() == pytest.approx(np.array([[1, 0.1], [0.1, 0.01]]))
