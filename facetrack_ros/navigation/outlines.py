"""Distances on the floor plan."""

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.room import Zone


def distances_m(places: Array, outline: Array) -> Array:
    """From places (n, 2) to a convex, counter-clockwise outline. 0 inside it."""
    sides = np.roll(outline, -1, axis=0) - outline
    offsets = places[:, None] - outline
    shares = np.clip((offsets * sides).sum(axis=2) / np.maximum(np.square(sides).sum(axis=1), 1e-12), 0, 1)
    is_inside = (sides[:, 0] * offsets[..., 1] >= sides[:, 1] * offsets[..., 0]).all(axis=1)
    return np.linalg.norm(offsets - shares[..., None] * sides, axis=2).min(axis=1) * ~is_inside


def insets_m(places: Array, zone: Zone) -> Array:
    """How far inside it each place is; negative outside."""
    return np.minimum(places - zone.min[:2], zone.max[:2] - places).min(axis=1)
