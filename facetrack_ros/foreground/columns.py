"""Explain the masks with as few body-wide columns of the hull as will do.

Silhouettes of different people also cross where nobody stands. Such a ghost covers no foreground of its own,
so every voxel is weighed by the share of cameras in which no other column already accounts for its pixel.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

import cv2
import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.foreground import labels
from facetrack_ros.foreground.carving import Hull, View
from facetrack_ros.foreground.grid import Grid

RADIUS_M = 0.30
KERNEL_M = 0.11
MOST_COLUMNS = 120


@dataclass(eq=False)
class Column:
    place: Array  # x, y in voxel indices
    target_id: int = 0  # the expected target that it started from
    members: Array = field(default_factory=lambda: np.zeros(0, int))  # positions in the hull
    own: Array = field(default_factory=lambda: np.zeros((0, 0), bool))  # (views, members): pixel is its alone
    novelty: Array = field(default_factory=lambda: np.zeros(0))  # (members,): share of such views
    patches: list[tuple[Array, Array]] = field(
        default_factory=list
    )  # per view: part of the cover, silhouette


@dataclass(frozen=True)
class Seed:
    target_id: int
    place: Array  # x, y in the room
    reach_m: float


class ColumnSearch:
    def __init__(self, grid: Grid, views: Sequence[View], hull: Hull, least_m3: float) -> None:
        self._grid, self._views, self._hull = grid, views, hull
        self._least = least_m3 / grid.voxel_m**3
        self._x, self._y = (hull.indices[:, axis].astype(np.int32) for axis in (0, 1))
        # One count of covering columns for the pixels of all views; anything but foreground starts covered.
        self._is_foreground = np.concatenate([view.labels for view in views]) >= labels.FIRST_COLOUR
        self._cover = (~self._is_foreground).view(np.uint8)
        starts = np.cumsum([0] + [len(view.labels) for view in views])
        self._pixels = hull.pixels + starts[:-1, None].astype(np.int32)
        self._cover_images = [
            self._cover[start + 1 : start + len(view.labels)].reshape(view.shape)
            for start, view in zip(starts, views, strict=False)
        ]

    def run(self, seeds: Sequence[Seed]) -> list[Column]:
        voxel_m = self._grid.voxel_m
        starts = [(seed.place - self._grid.origin[:2]) / voxel_m - 0.5 for seed in seeds]
        columns = [Column(start, seed.target_id) for start, seed in zip(starts, seeds, strict=True)]
        for column in columns:
            self._claim(column)
        for _ in range(2):
            moves = [
                self._move(column, start, seed.reach_m / voxel_m)
                for column, start, seed in zip(columns, starts, seeds, strict=True)
            ]
            if not any(moves):
                break
        columns = self._pruned(columns)
        found = self._discover(MOST_COLUMNS - len(columns))
        if not found:
            return columns
        return self._pruned(columns + found)

    def mass(self, column: Column) -> float:
        """The voxels' worth of foreground that this column alone explains."""
        return float(self._hull.weights[column.members] @ column.novelty)

    def _near(self, place: Array, radius: float) -> Array:
        first, last = np.searchsorted(self._x, np.array([place[0] - radius, place[0] + radius + 1], np.int32))
        squared = np.square(self._x[first:last] - place[0]) + np.square(self._y[first:last] - place[1])
        return first + np.flatnonzero(squared <= radius**2)

    def _novelty(self, voxels: Array) -> Array:
        unexplained = self._cover.take(self._pixels.take(voxels, axis=1)) == 0
        return unexplained.sum(axis=0, dtype=np.uint8) / self._hull.seen_by[voxels]

    def _floor_map(self, voxels: Array) -> tuple[Array, Array]:
        """Unexplained volume about each floor point, and the map's corner."""
        pad = 3
        x, y = self._x[voxels], self._y[voxels]
        corner = np.array([x[0], y.min()]) - pad
        shape = (x[-1] + pad + 1 - corner[0], y.max() + pad + 1 - corner[1])
        worth = self._hull.weights[voxels] * self._novelty(voxels)
        sums = np.bincount((x - corner[0]) * shape[1] + y - corner[1], worth, shape[0] * shape[1])
        sigma = KERNEL_M / self._grid.voxel_m
        blurred = cv2.GaussianBlur(
            sums.astype(np.float32).reshape(shape), (0, 0), sigma, borderType=cv2.BORDER_CONSTANT
        )
        return blurred * (2 * np.pi * sigma**2), corner

    def _move(self, column: Column, start: Array, reach: float) -> bool:
        """Put the column where it explains most, given the others. Says whether it went far."""
        voxels = self._near(start, reach + RADIUS_M / self._grid.voxel_m)
        if not len(voxels):
            return False
        self._draw(column, np.subtract)
        floor, corner = self._floor_map(voxels)
        along = [
            np.exp(-0.5 * np.square((np.arange(floor.shape[axis]) + corner[axis] - start[axis]) / reach))
            for axis in (0, 1)
        ]
        place = corner + np.unravel_index(np.argmax(floor * np.outer(*along)), floor.shape)
        step_m = float(np.hypot(*(place - column.place))) * self._grid.voxel_m
        if step_m < self._grid.voxel_m:
            self._draw(column, np.add)
        else:
            column.place = place
            self._claim(column)
        return step_m > 0.15

    def _discover(self, most: int) -> list[Column]:
        found: list[Column] = []
        voxels = np.arange(len(self._x))
        while len(found) < most:
            voxels = voxels[self._novelty(voxels) > 0.3]
            if self._hull.weights[voxels].sum() < self._least:
                break
            floor, corner = self._floor_map(voxels)
            if floor.max() < 0.5 * self._least:
                break
            column = Column(corner + np.unravel_index(np.argmax(floor), floor.shape))
            self._claim(column)
            voxels = np.setdiff1d(
                voxels, self._near(column.place, RADIUS_M / self._grid.voxel_m), assume_unique=True
            )
            found.append(column)
        return found

    def _pruned(self, columns: list[Column]) -> list[Column]:
        """Drop ghosts, the weakest first, since each one dropped frees pixels for the rest."""

        def standing(column: Column) -> float:
            pixels = self._pixels.take(column.members, axis=1)
            column.own = (self._cover.take(pixels) <= 1) & self._is_foreground.take(pixels)
            column.novelty = column.own.sum(axis=0) / self._hull.seen_by[column.members]
            return self.mass(column) * (3 if column.target_id else 1)

        kept = []
        for column in sorted(columns, key=standing):
            if standing(column) < self._least:
                self._draw(column, np.subtract)
            else:
                kept.append(column)
        return kept

    def _claim(self, column: Column) -> None:
        column.members = self._near(column.place, RADIUS_M / self._grid.voxel_m)
        column.patches = []
        if not len(column.members):
            return
        weights = self._hull.weights[column.members]
        firm = column.members[weights >= 0.45 * weights.max()]
        for cover, pixels in zip(self._cover_images, self._hull.pixels.take(firm, axis=1), strict=True):
            pixels = pixels[pixels > 0] - 1
            if not len(pixels):
                continue
            points = np.empty((len(pixels), 2), np.int32)
            np.divmod(pixels, cover.shape[1], out=(points[:, 1], points[:, 0]))
            outline = cv2.convexHull(points)
            left, top, width, height = cv2.boundingRect(outline)
            silhouette = cv2.fillConvexPoly(
                np.zeros((height, width), np.uint8), outline - np.int32([left, top]), 1
            )
            column.patches.append((cover[top : top + height, left : left + width], silhouette))
        self._draw(column, np.add)

    @staticmethod
    def _draw(column: Column, operation: np.ufunc) -> None:
        for cover, silhouette in column.patches:
            operation(cover, silhouette, out=cover)
