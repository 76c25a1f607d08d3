"""A weighted cloud of state vectors."""

import numpy as np

from facetrack_ros.arrays import Array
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
        self.states = self.states[parents]
        self.log_weights = np.full(len(parents), -np.log(len(parents)))
        return parents

    def mean(self) -> Array:
        """The minimum mean squared error estimate."""
        weights = self.weights
        mean = weights @ self.states
        for column in self.angles:
            mean[column] = np.angle(weights @ np.exp(1j * self.states[:, column]))
        return mean

    def best(self) -> Array:
        """The maximum a posteriori estimate: the heaviest particle."""
        return self.states[np.argmax(self.log_weights)].copy()

    def covariance(self) -> Array:
        offsets = self.states - self.mean()
        offsets[:, self.angles] = wrap_angle(offsets[:, self.angles])
        return (offsets * self.weights[:, None]).T @ offsets
