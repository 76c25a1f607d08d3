"""The adaptive particle filter's sampling step (Zheng figure 3.3)."""

from collections.abc import Callable

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.particles import ParticleSet

WIDENING = 1.5  # of a fitted proposal's covariance, so that its tails cover the posterior's
LEAST_VARIANCE = 0.02  # of a proposal, as a share of the dynamics'


def sample_adaptively(
    predicted: Array,
    noise: Array,
    log_likelihood: Callable[[Array], Array],
    iterations: int,
    alpha: float,
    rng: np.random.Generator,
) -> ParticleSet:
    """The posterior, given each parent's predicted state.

    The first iteration draws from the dynamics, as Condensation does. Each later one draws from a Gaussian
    fitted to the one before (eq. 3-17) and weighs by eq. 3-14. It stands if it meets the adaptive learning
    constraint (eq. 3-42), with the Monte Carlo error, 1 / sqrt(effective size), as the sampling error.
    """
    particles = ParticleSet(predicted + noise * rng.standard_normal(predicted.shape))
    particles.weigh(log_likelihood(particles.states))
    for _ in range(1, iterations):
        root = np.linalg.cholesky(WIDENING * particles.covariance() + LEAST_VARIANCE * np.diag(noise**2))
        draws = rng.standard_normal(predicted.shape)
        trial = ParticleSet(particles.mean() + draws @ root.T)
        log_transition = -0.5 * np.square((trial.states - predicted) / noise).sum(axis=1)  # eq. 3-5
        log_proposal = -0.5 * np.square(draws).sum(axis=1)
        trial.weigh(log_likelihood(trial.states) + log_transition - log_proposal)
        if trial.effective_size**-0.5 > alpha * particles.effective_size**-0.5:
            break
        particles = trial
    return particles
