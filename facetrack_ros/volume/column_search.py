"""Explain the masks with as few body-wide columns of the hull as will do.

Silhouettes of different people also cross where nobody stands. Such a ghost covers no foreground of its own,
so every voxel is weighed by the share of cameras in which no other column already accounts for its pixel.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.volume import floor_search
from facetrack_ros.volume.carving import Hull, Views
from facetrack_ros.volume.column import NO_SILHOUETTES, Column, Silhouettes
from facetrack_ros.volume.grid import Grid

RADIUS_M = 0.30
KERNEL_M = 0.11
EXPECTED_BONUS = 1.5
STILL_BONUS = 3.0
DEPTH_M = 0.25  # of a body, to turn an area into a volume
MOST_COLUMNS = 120


@dataclass(frozen=True)
class Seed:
    target_id: int
    confirmed: bool
    still: bool
    place: Array  # x, y in the room
    reach_m: float


class ColumnSearch:
    def __init__(self, grid: Grid, views: Views, hull: Hull, least_m2: float) -> None:
        self._grid, self._views, self._hull, self._least_m2 = grid, views, hull, least_m2
        self._radius = RADIUS_M / grid.voxel_m
        self._slabs = np.searchsorted(hull.indices[:, 0], np.arange(grid.shape[0] + 1)).tolist()
        self._witnesses = np.maximum(hull.seen_by, 3).astype(float)
        sigma = KERNEL_M / grid.voxel_m
        self._taps = np.exp(-0.5 * np.square(np.arange(int(4 * sigma + 1.5)) / sigma))
        self._maps = np.empty((2, *grid.shape[:2]))
        self.cover = np.zeros(len(views.labels), np.uint8)

    def run(self, seeds: Sequence[Seed]) -> list[Column]:
        voxel_m = self._grid.voxel_m
        self._bonuses = {seed.target_id: STILL_BONUS if seed.still else EXPECTED_BONUS for seed in seeds}
        priors = {}
        for seed in seeds:
            place = (seed.place - self._grid.origin[:2]) / voxel_m - 0.5
            priors[self._column_at(place, seed.target_id, seed.confirmed)] = (place, seed.reach_m / voxel_m)
        columns = list(priors)
        self._settle(priors)
        for _ in range(2):
            kept = self._pruned(columns)
            found = self._discover(MOST_COLUMNS - len(kept))
            if len(kept) == len(columns) and not found:
                break
            columns = self._pruned(kept + found)
            if columns == kept and len(kept) == len(priors):
                break
            self._settle({column: priors.get(column, (column.place, self._radius)) for column in columns})
        else:
            columns = self._pruned(columns)
        return columns

    def exposed(self, voxels: Array, covers: int) -> Array:
        """How many views show foreground at each voxel, under at most `covers` columns."""
        counts = np.empty(len(voxels), np.uint8)
        floor_search.count_exposed(voxels, self._hull.pixels, self._views.labels, self.cover, covers, counts)
        return counts

    def unexplained_near(self, column: Column, radius_m: float) -> Array:
        voxels = self._near(column.place, radius_m / self._grid.voxel_m)
        return voxels[self._novelty(voxels) > 0.35]

    def _settle(self, priors: dict[Column, tuple[Array, float]]) -> None:
        for _ in range(2):
            if not sum(self._move(column, *prior) for column, prior in priors.items()):
                break

    def _near(self, place: Array, radius: float) -> Array:
        (x, y), slabs = place.tolist(), self._slabs
        first, last = (slabs[min(max(int(edge), 0), len(slabs) - 1)] for edge in (x - radius, x + radius + 1))
        found = np.empty(last - first, np.int64)
        return found[: floor_search.find_near(self._hull.indices, first, last, x, y, radius, found)]

    def _novelty(self, voxels: Array) -> Array:
        return self.exposed(voxels, 0) / self._witnesses[voxels]

    def _peak(self, voxels: Array, novelty: Array, near: Array, reach: float) -> tuple[Array, float]:
        """The floor point with the most unexplained volume about it, and that volume in voxels."""
        hull, (x, y) = self._hull, near.tolist()
        *place, volume = floor_search.find_peak(
            voxels, hull.indices, hull.weights, novelty, self._taps, x, y, reach, self._maps
        )
        return np.array(place, float), volume

    def _column_at(self, place: Array, target_id: int = 0, confirmed: bool = False) -> Column:
        column = Column(place, self._views.labels, self.cover, target_id, confirmed)
        self._claim(column)
        return column

    def _move(self, column: Column, start: Array, reach: float) -> bool:
        """Put the column where it explains most, given the others. Says whether it went far."""
        voxels = self._near(start, reach + self._radius)
        if not len(voxels):
            return False
        column.erase()
        place = self._peak(voxels, self._novelty(voxels) + 0.05, start, reach)[0]
        step = math.dist(place, column.place)
        if step < 1:
            column.draw()
        else:
            column.place = place
            self._claim(column)
        return step > self._radius / 2

    def _discover(self, most: int) -> list[Column]:
        found: list[Column] = []
        voxels: Array = np.arange(len(self._witnesses))
        least = 0.3 * self._least_m2 * DEPTH_M / self._grid.voxel_m**3
        for _ in range(most):
            novelty = self._novelty(voxels)
            voxels, novelty = voxels[novelty > 0.2], novelty[novelty > 0.2]
            if not len(voxels) or self._hull.weights[voxels] @ novelty < least:
                break
            place, volume = self._peak(voxels, novelty, np.zeros(2), math.inf)
            if volume < least:
                break
            column = self._column_at(place)
            voxels = np.setdiff1d(voxels, self._near(place, self._radius / 2), assume_unique=True)
            if column.own_area_m2() < self._least_m2:
                column.erase()
            else:
                found.append(column)
        return found

    def _pruned(self, columns: list[Column]) -> list[Column]:
        """Drop ghosts, the weakest first, since each one dropped frees pixels for the rest."""

        def standing(column: Column) -> float:
            return column.own_area_m2() * self._bonuses.get(column.target_id, 1)

        standings = {column: standing(column) for column in columns}
        dropped = set()
        for column in sorted(columns, key=standings.__getitem__):
            if standings[column] < self._least_m2 and standing(column) < self._least_m2:
                column.erase()
                dropped.add(column)
        return [column for column in columns if column not in dropped]

    def _claim(self, column: Column) -> None:
        column.members = self._near(column.place, self._radius)
        column.silhouettes = NO_SILHOUETTES
        if not len(column.members):
            return
        weights = self._hull.weights[column.members]
        firm = column.members[weights >= 0.45 * weights.max()]
        cell = self._grid.cell_of(self._hull.indices[firm[len(firm) // 2]])
        column.silhouettes = Silhouettes.of(firm, cell, self._hull, self._views)
        column.draw()
