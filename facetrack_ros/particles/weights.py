"""Arithmetic on log weights."""

from typing import Any

import numpy as np

from facetrack_ros.common.arrays import Array


def normalise_log(log_weights: Array) -> Array:
    """Shift log weights so that they sum to one. If none is usable, all become equal."""
    usable = np.where(np.isfinite(log_weights), log_weights, -np.inf)
    peak = usable.max()
    if peak == -np.inf:
        return np.full(usable.shape, -np.log(usable.size))
    shifted = usable - peak
    return shifted - np.log(np.exp(shifted).sum())


def effective_size(weights: Array) -> float:
    """How many equally weighted particles these normalised weights are worth."""
    return float(1.0 / np.square(weights).sum())


def systematic_resample(weights: Array, count: int, rng: np.random.Generator) -> Array:
    """Indices of `count` draws, each particle appearing within one of its expected number of times."""
    cumulative = np.cumsum(weights)
    positions = (rng.random() + np.arange(count)) / count * cumulative[-1]
    return np.minimum(np.searchsorted(cumulative, positions, side="right"), len(weights) - 1)


def wrap_angle(radians: Any) -> Any:
    """The same angle or angles in [-pi, pi)."""
    return (radians + np.pi) % (2 * np.pi) - np.pi
