"""A weighted cloud of state vectors."""

import math

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.particles.weights import effective_size, normalise_log, systematic_resample, wrap_angle


class ParticleSet:
    """`states` has one row per particle. Columns listed in `angles` are radians on a circle."""

    def __init__(self, states: Array, angles: tuple[int, ...] = ()) -> None:
        self.states = np.array(states, dtype=float)
        self.angles = list(angles)
        self.log_weights: Array = np.full(len(states), -np.log(len(states)))

    def __len__(self) -> int:
        return len(self.states)

    @property
    def weights(self) -> Array:
        return np.exp(self.log_weights)

    @property
    def effective_size(self) -> float:
        return effective_size(self.weights)

    def weigh(self, log_likelihoods: Array) -> None:
        self.log_weights = normalise_log(self.log_weights + log_likelihoods)

    def resample(self, rng: np.random.Generator, count: int | None = None) -> Array:
        """Redraw with equal weights, and return each new particle's parent index."""
        parents = systematic_resample(self.weights, count or len(self), rng)
        self.states = self.states.take(parents, axis=0)
        self.log_weights = np.full(len(parents), -math.log(len(parents)))
        return parents

    def mean(self) -> Array:
        """The minimum mean squared error estimate."""
        weights = self.weights
        mean = weights @ self.states
        for column in self.angles:
            angles = self.states[:, column]
            mean[column] = math.atan2(weights @ np.sin(angles), weights @ np.cos(angles))
        return mean

    def best(self) -> Array:
        """The maximum a posteriori estimate: the heaviest particle."""
        return self.states[np.argmax(self.log_weights)].copy()

    def covariance(self, mean: Array | None = None) -> Array:
        offsets = self.states - (self.mean() if mean is None else mean)
        for column in self.angles:
            offsets[:, column] = wrap_angle(offsets[:, column])
        return (offsets * self.weights[:, None]).T @ offsets
