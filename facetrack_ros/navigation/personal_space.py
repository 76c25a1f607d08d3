"""People as costs and as points. Their personal space reaches farther before them than behind."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.room import Zone
from facetrack_ros.navigation.outlines import distances_m
from facetrack_ros.navigation.settings import NavigationSettings
from facetrack_ros.observations import BodyState

NEVER_WITHIN_M = 0.15  # of a body
LETHAL, UNWELCOME = 100, 60
CELL_M, MOST_CELLS, BEYOND_BOUNDS_M = 0.05, 600, 1.0
CLOUD_HEIGHT_M, CLOUD_STEP_M = 0.25, 0.08


@dataclass(frozen=True, eq=False)
class CostMap:
    corner: Array
    cell_m: float
    cells: Array  # int8 (y, x), from 0 to LETHAL


def cost_map(bodies: Sequence[BodyState], bounds: Zone, settings: NavigationSettings) -> CostMap:
    """It always covers the whole room, so that it wipes out what the last one held."""
    corner = np.subtract(bounds.min[:2], BEYOND_BOUNDS_M)
    size = np.add(bounds.max[:2], BEYOND_BOUNDS_M) - corner
    cell_m = CELL_M * math.ceil(size.max() / CELL_M / MOST_CELLS)
    cells = np.zeros(np.ceil(size / cell_m).astype(int)[::-1], np.int8)
    lethal_m = settings.robot_radius_m + NEVER_WITHIN_M
    for body in bodies:
        reach_m = lethal_m + settings.personal_space_m
        ends = np.array([body.footprint.min(axis=0) - reach_m, body.footprint.max(axis=0) + reach_m + cell_m])
        (left, low), (right, high) = np.clip((ends - corner) / cell_m, 0, cells.shape[::-1]).astype(int)
        places = corner + cell_m * (np.mgrid[left:right, low:high].T.reshape(-1, 2) + 0.5)
        beyond_m = distances_m(places, body.footprint) - lethal_m
        costs = np.where(beyond_m <= 0, LETHAL, UNWELCOME * (1 - beyond_m / _space_m(body, places, settings)))
        window = cells[low:high, left:right]
        np.maximum(window, costs.clip(0).astype(np.int8).reshape(window.shape), out=window)
    return CostMap(corner, cell_m, cells)


def point_cloud(bodies: Sequence[BodyState]) -> Array:
    """(n, 3): round each footprint, and round the space that a robot must never enter."""
    rings = []
    for body in bodies:
        outward = np.roll(body.footprint, -1, axis=0) - np.roll(body.footprint, 1, axis=0)
        outward = (
            outward[:, ::-1] * (1, -1) / np.maximum(np.linalg.norm(outward, axis=1, keepdims=True), 1e-9)
        )
        rings += [_along(body.footprint + gap_m * outward) for gap_m in (0.0, NEVER_WITHIN_M)]
    places = np.concatenate([np.zeros((0, 2)), *rings])
    return np.column_stack([places, np.full(len(places), CLOUD_HEIGHT_M)])


def _space_m(body: BodyState, places: Array, settings: NavigationSettings) -> Array:
    """The less sure the heading, the rounder."""
    x, y = (places - body.footprint.mean(axis=0)).T
    behind = (1 - np.cos(np.arctan2(y, x) - body.heading)) / 2 * math.exp(-body.heading_variance / 2)
    return np.maximum(settings.personal_space_m * (1 - behind / 2), 1e-6)


def _along(outline: Array) -> Array:
    closed = np.vstack([outline, outline[:1]])
    lengths_m = np.cumsum([0, *np.linalg.norm(np.diff(closed, axis=0), axis=1)])
    steps = np.arange(0, lengths_m[-1], CLOUD_STEP_M)
    return np.column_stack([np.interp(steps, lengths_m, each) for each in closed.T])
