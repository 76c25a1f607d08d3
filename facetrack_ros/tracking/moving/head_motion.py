"""A Kalman filter for a head's position and velocity. A fix is near enough Gaussian to need no particles."""

import math

import numpy as np

from facetrack_ros.arrays import Array

STEADY_S = 1.0  # over which a velocity is forgotten
SPEED_MPS = np.array([0.6, 0.6, 0.12])
OUTLIER_DISTANCE = 3.0  # standard deviations, beyond which a fix counts for less


class HeadMotion:
    def __init__(self, time: float, position: Array, covariance: Array, speeds: Array = SPEED_MPS) -> None:
        self.time, self._speeds = time, speeds
        self._state = np.concatenate([position, np.zeros(3)])
        self._covariance = np.diag(np.concatenate([np.zeros(3), speeds**2]))
        self._covariance[:3, :3] = covariance

    @property
    def position(self) -> Array:
        return self._state[:3]

    @property
    def velocity(self) -> Array:
        return self._state[3:]

    def predicted(self, time: float) -> tuple[Array, Array]:
        """State (6,) and covariance (6, 6) at `time`, under an Ornstein-Uhlenbeck velocity."""
        steps = max(time - self.time, 0.0) / STEADY_S
        faded = -math.expm1(-steps)
        move = np.kron([[1, STEADY_S * faded], [0, 1 - faded]], np.eye(3))
        wander = STEADY_S**2 * (2 * (steps - faded) - faded**2)
        noise = [[wander, STEADY_S * faded**2], [STEADY_S * faded**2, faded * (2 - faded)]]
        return move @ self._state, move @ self._covariance @ move.T + np.kron(noise, np.diag(self._speeds**2))

    def correct(self, time: float, position: Array, noise: Array) -> None:
        state, covariance = self.predicted(time)
        surprise = position - state[:3]
        spread = covariance[:3, :3] + noise
        excess = max(surprise @ np.linalg.solve(spread, surprise) / OUTLIER_DISTANCE**2 - 1, 0.0)
        gain = np.linalg.solve(spread + min(excess, 10.0) * noise, covariance[:3]).T
        self._state = state + gain @ surprise
        covariance = covariance - gain @ covariance[:3]
        self._covariance = (covariance + covariance.T) / 2
        self.time = max(time, self.time)

    def shift(self, offset: Array) -> None:
        """Move the head without taking it for motion."""
        self._state[:3] += offset
