"""One person's particle filter over (x, y, z, size): the first partition of Breton 7.3 and 8.3.

Each instant, `predict` comes first, then any evidence, then `estimate`. The motion's noise is drawn only
when a measurement can guide it.
"""

import math
from collections.abc import Callable

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.particles import ParticleSet
from facetrack_ros.tracking.evidence import Place

X, Y, Z, SIZE = range(4)
UNSEEN_WALK_M = 0.15
WIDEST_SPREAD_M = 0.5
KERNEL = 0.5  # the share of the cloud's variance that is drawn afresh, so that a sharp sensor finds support
SURPRISING = 2.0  # standard deviations
LOWEST_HEAD_M = 0.08
SIZES_M = (0.06, 0.4)


class HeadFilter:
    def __init__(self, place: Place, count: int, rng: np.random.Generator) -> None:
        self._rng = rng
        heads = place.head + self._draw(place.noise + place.bias, count)
        self.particles = ParticleSet(np.column_stack([heads, rng.uniform(*SIZES_M, count)]))
        self.state: Array = self.particles.mean()
        self.covariance: Array = self.particles.covariance()
        self.step: Array = np.zeros(3)  # how far this instant's measurements moved the head
        self._elapsed_s = self._walk_m2 = 0.0

    def predict(self, elapsed_s: float, velocity: Array, walk_m: float) -> None:
        self.shift(velocity * elapsed_s)
        states = self.particles.states
        sizes = self._rng.standard_normal(len(states)) * math.sqrt(elapsed_s)
        states[:, SIZE] = (states[:, SIZE] + 0.1 * sizes).clip(*SIZES_M)
        self._walk_m2 = walk_m**2 * elapsed_s * (1 + 4 * elapsed_s)
        self._elapsed_s, self.step = elapsed_s, np.zeros(3)

    def shift(self, step: Array) -> None:
        self.particles.states[:, :3] += step
        self.state[:3] += step

    def keep_above_floor(self) -> None:
        np.maximum(self.particles.states[:, Z], LOWEST_HEAD_M, out=self.particles.states[:, Z])

    def correct(self, place: Place) -> None:
        """Propose from the product of the motion and `place`, and weigh by their fit.

        Both have heavy tails. A surprise widens each by its share, so the filter keeps up with a fall.
        """
        particles, spread = self.particles, self.covariance[:3, :3]
        heads, mean = particles.states[:, :3], self.state[:3].copy()
        variances, axes = np.linalg.eigh(place.noise)
        expected = variances + ((axes.T @ spread) * axes.T).sum(axis=1)
        excess = np.maximum(np.square((place.head - mean) @ axes) - SURPRISING**2 * expected, 0) / 2
        lurch = place.trust * np.maximum(excess, excess.max() / 2)  # a head that is thrown may go any way
        kernel = KERNEL * spread + (axes * (self._walk_m2 + lurch + 1e-8)) @ axes.T
        precision = np.linalg.inv(kernel + (axes * (variances + (1 - place.trust) * excess)) @ axes.T)
        gain = kernel @ precision
        heads += (math.sqrt(1 - KERNEL) - 1) * (heads - mean)
        misses = place.head - heads
        particles.weigh(-0.5 * ((misses @ precision) * misses).sum(axis=1))
        heads += misses @ gain.T + self._draw(kernel - gain @ kernel, len(heads))
        self._walk_m2 = 0.0
        self._summarise()
        self.step += self.state[:3] - mean

    def weigh(self, log_likelihood: Callable[[Array], Array]) -> None:
        self._renew()
        self.particles.weigh(log_likelihood(self.particles.states))

    def estimate(self, method: str, spreads: bool) -> None:
        """With nothing to place it, the cloud `spreads`, unless its owner is at rest."""
        particles = self.particles
        if (
            self._walk_m2
            and spreads
            and self.covariance[X, X] + self.covariance[Y, Y] < 2 * WIDEST_SPREAD_M**2
        ):
            walk = UNSEEN_WALK_M**2 * self._elapsed_s * np.diag([1, 1, 0.25])
            particles.states[:, :3] += self._draw(walk, len(particles))
        self.keep_above_floor()
        self._summarise()
        uneven = method == "paper" and particles.weights.std() > 0.1 / len(particles)  # eq. 8.2
        if uneven or method == "map":
            self.state = particles.best()
        self._renew()

    def _summarise(self) -> None:
        self.state = self.particles.mean()
        self.covariance = self.particles.covariance(self.state)

    def _renew(self) -> None:
        if self.particles.effective_size < 0.7 * len(self.particles):
            self.particles.resample(self._rng)

    def _draw(self, covariance: Array, count: int) -> Array:
        """In opposite pairs, so that the noise does not move the mean."""
        half = (
            self._rng.standard_normal((count // 2, 3)) @ np.linalg.cholesky(covariance + 1e-9 * np.eye(3)).T
        )
        return np.vstack([half, np.zeros((count % 2, 3)), -half])
