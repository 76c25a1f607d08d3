"""The five poses of Seo §3.3.3, and how a head moves between poses."""

import numpy as np

from facetrack_ros.common.arrays import Array

POSES = ("front", "left", "right", "up", "down")  # left and right are the person's own
CENTRES_DEG = np.array([[0.0, 0.0], [-55.0, 0.0], [55.0, 0.0], [0.0, 16.0], [0.0, -16.0]])
# Landmarks show only a part of a nod, so a degree of measured pitch counts for more than one of yaw.
AXIS_WEIGHTS = np.array([1.0, 2.0])
STEP_DEG = 20.0  # the deviation of a pose from one view to the next (§5.9.1)
_GRID_DEG = np.stack(np.meshgrid(np.arange(-110.0, 111, 5), np.arange(-45.0, 46, 2.5)), axis=-1).reshape(
    -1, 2
)


def nearest_pose(angles: Array, centres: Array = CENTRES_DEG) -> Array:
    """g of eq. 5.6: for each yaw and pitch (..., 2), the index of the nearest of the centres (..., m, 2)."""
    return _squared_distances(angles, centres).argmin(axis=-1)


def gaussian_transitions(centres: Array) -> Array:
    """Eq. 3.21, as [from, to]: the share of a Gaussian about each centre that falls in each pose's cell."""
    distances = _squared_distances(_GRID_DEG, centres)
    cells = np.eye(len(centres))[distances.argmin(axis=1)]
    shares = np.exp(-0.5 * distances.T / STEP_DEG**2) @ cells
    return _normalised(shares + 1e-3 * shares.sum(axis=1, keepdims=True) + 1e-12)


def counted_transitions(poses: Array, count: int, stay: float = 0.7) -> Array:
    """Eq. 3.8 and 3.9, as [from, to], from the poses of successive views. `stay` is the paper's κ."""
    if count == 1:
        return np.ones((1, 1))
    moves = np.full((count, count), 0.1)  # a move that was never seen is still possible
    np.add.at(moves, (poses[:-1], poses[1:]), 1)
    np.fill_diagonal(moves, 0)
    return stay * np.eye(count) + (1 - stay) * _normalised(moves)


def _squared_distances(angles: Array, centres: Array) -> Array:
    return np.square((angles[..., None, :] - centres) * AXIS_WEIGHTS).sum(axis=-1)


def _normalised(rows: Array) -> Array:
    return rows / rows.sum(axis=1, keepdims=True)
