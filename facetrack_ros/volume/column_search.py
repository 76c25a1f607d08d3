"""Explain the masks with as few body-wide columns of the hull as will do.

Silhouettes of different people also cross where nobody stands. Such a ghost covers no foreground of its own,
so every voxel is weighed by the share of cameras in which no other column already accounts for its pixel.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.foreground import labels
from facetrack_ros.volume.carving import Hull, View
from facetrack_ros.volume.column import Column, patch_around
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
    def __init__(self, grid: Grid, views: Sequence[View], hull: Hull, least_m2: float) -> None:
        self._grid, self._views, self._hull, self._least_m2 = grid, views, hull, least_m2
        self._radius = RADIUS_M / grid.voxel_m
        self._x, self._y = (hull.indices[:, axis].astype(np.int32) for axis in (0, 1))
        # The pixels of all views lie end to end, so that one look-up serves every camera.
        starts = np.cumsum([0] + [len(view.labels) for view in views])
        self._pixels = hull.pixels + starts[:-1, None].astype(np.int32)
        codes = np.concatenate([view.labels for view in views])
        self._on_foreground = codes.take(self._pixels) >= labels.SHADED
        self._cover = np.zeros(len(codes), np.uint8)
        self._covers = [
            self._cover[start + 1 : end].reshape(view.shape)
            for start, end, view in zip(starts, starts[1:], views, strict=False)
        ]

    def run(self, seeds: Sequence[Seed]) -> list[Column]:
        voxel_m = self._grid.voxel_m
        self._bonuses = {seed.target_id: STILL_BONUS if seed.still else EXPECTED_BONUS for seed in seeds}
        priors = {}
        for seed in seeds:
            column = Column(
                (seed.place - self._grid.origin[:2]) / voxel_m - 0.5, seed.target_id, seed.confirmed
            )
            priors[column] = (column.place, seed.reach_m / voxel_m)
            self._claim(column)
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
        """Whether each view shows foreground at each voxel, under at most `covers` columns."""
        return (self._cover.take(self._pixels.take(voxels, axis=1)) <= covers) & self._on_foreground.take(
            voxels, axis=1
        )

    def unexplained_near(self, column: Column, radius_m: float) -> Array:
        voxels = self._near(column.place, radius_m / self._grid.voxel_m)
        return voxels[self._novelty(voxels) > 0.35]

    def _settle(self, priors: dict[Column, tuple[Array, float]]) -> None:
        for _ in range(2):
            if not sum(self._move(column, *prior) for column, prior in priors.items()):
                break

    def _near(self, place: Array, radius: float) -> Array:
        first, last = np.searchsorted(self._x, np.array([place[0] - radius, place[0] + radius + 1], np.int32))
        squared = np.square(self._x[first:last] - place[0]) + np.square(self._y[first:last] - place[1])
        return first + np.flatnonzero(squared <= radius**2)

    def _novelty(self, voxels: Array) -> Array:
        return self.exposed(voxels, 0).sum(axis=0, dtype=np.uint8) / np.maximum(self._hull.seen_by[voxels], 3)

    def _floor_map(self, voxels: Array, novelty: Array) -> tuple[Array, Array]:
        """Unexplained volume, in voxels, about each floor point, and the map's corner."""
        x, y = self._x[voxels], self._y[voxels]
        corner = np.array([x[0], y.min()])
        shape = (x[-1] + 1 - corner[0], y.max() + 1 - corner[1])
        cells = (x - corner[0]) * shape[1] + y - corner[1]
        sums = np.bincount(cells, self._hull.weights[voxels] * novelty, shape[0] * shape[1]).reshape(shape)
        sigma = KERNEL_M / self._grid.voxel_m
        blurred = cv2.GaussianBlur(sums.astype(np.float32), (0, 0), sigma, borderType=cv2.BORDER_CONSTANT)
        return blurred * (2 * np.pi * sigma**2), corner

    def _move(self, column: Column, start: Array, reach: float) -> bool:
        """Put the column where it explains most, given the others. Says whether it went far."""
        voxels = self._near(start, reach + self._radius)
        if not len(voxels):
            return False
        column.draw(np.subtract)
        floor, corner = self._floor_map(voxels, self._novelty(voxels) + 0.05)
        offsets = [np.arange(floor.shape[axis]) + corner[axis] - start[axis] for axis in (0, 1)]
        prior = np.outer(*[np.exp(-0.5 * np.square(offset / reach)) for offset in offsets])
        place = corner + np.unravel_index(np.argmax(floor * prior), floor.shape)
        step = float(np.hypot(*(place - column.place)))
        if step < 1:
            column.draw(np.add)
        else:
            column.place = place
            self._claim(column)
        return step > self._radius / 2

    def _discover(self, most: int) -> list[Column]:
        found: list[Column] = []
        voxels: Array = np.arange(len(self._x))
        least = 0.3 * self._least_m2 * DEPTH_M / self._grid.voxel_m**3
        for _ in range(most):
            novelty = self._novelty(voxels)
            voxels, novelty = voxels[novelty > 0.2], novelty[novelty > 0.2]
            if self._hull.weights[voxels] @ novelty < least:
                break
            floor, corner = self._floor_map(voxels, novelty)
            if floor.max() < least:
                break
            column = Column(corner + np.unravel_index(np.argmax(floor), floor.shape))
            self._claim(column)
            voxels = voxels[
                np.hypot(self._x[voxels] - column.place[0], self._y[voxels] - column.place[1])
                > self._radius / 2
            ]
            if column.own_area_m2() < self._least_m2:
                column.draw(np.subtract)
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
                column.draw(np.subtract)
                dropped.add(column)
        return [column for column in columns if column not in dropped]

    def _claim(self, column: Column) -> None:
        column.members = self._near(column.place, self._radius)
        column.patches = []
        if not len(column.members):
            return
        weights = self._hull.weights[column.members]
        firm = column.members[weights >= 0.45 * weights.max()]
        cell = self._grid.cell_of(self._hull.indices[firm[len(firm) // 2]])
        for view, cover, pixels in zip(
            self._views, self._covers, self._hull.pixels.take(firm, axis=1), strict=True
        ):
            pixels = pixels[pixels > 0] - 1
            if len(pixels):
                column.patches.append(
                    patch_around(view, cover, pixels, float(view.projection.metres_per_pixel[cell]))
                )
        column.draw(np.add)
