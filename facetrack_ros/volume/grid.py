"""The room as a hierarchy of voxels (Breton 5.2.1), and where each voxel lies in a camera."""

from collections.abc import Sequence

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.room import Zone

LEVELS = 3  # each splits a voxel in eight
MOST_VOXELS = 30_000_000
_CELL = 2 ** (LEVELS - 1)
_OCTANTS = np.indices((2, 2, 2)).reshape(3, -1).T


class Grid:
    """Voxel `n` of one level has the children `8n` to `8n + 7`. Level 0 holds the largest, called cells."""

    def __init__(self, bounds: Zone, voxel_m: float, margin_m: float) -> None:
        margin = np.array([margin_m, margin_m, 0.0])
        self.voxel_m = voxel_m
        self.origin = np.array(bounds.min) - margin
        cells = np.ceil((np.array(bounds.max) + margin - self.origin) / (voxel_m * _CELL) - 1e-9)
        if cells.prod() * _CELL**3 > MOST_VOXELS:
            raise InputError(
                f"The room's bounds need {cells.prod() * _CELL**3:,.0f} voxels of {voxel_m} m; the limit is "
                f"{MOST_VOXELS:,}. Bounds are in metres; for a large room, raise 'voxel_m'."
            )
        self.shape = (int(cells[0]) * _CELL, int(cells[1]) * _CELL, int(cells[2]) * _CELL)
        self._cell_corners = (np.indices(tuple(cells.astype(int))).reshape(3, -1).T * _CELL).astype(np.int16)
        self._offsets = [np.zeros((1, 3), np.int16)]
        for level in range(1, LEVELS):
            children = self._offsets[-1][:, None] + _OCTANTS * (_CELL >> level)
            self._offsets.append(children.reshape(-1, 3).astype(np.int16))
        self.cell_count = len(self._cell_corners)
        self.cell_centres = self.centres(np.arange(self.cell_count), 0)
        # From a cell's centre: its 8 children, and then their 64.
        self.descendants_m = np.concatenate([self.centres(np.arange(8**level), level) for level in (1, 2)])
        self.descendants_m -= self.cell_centres[0]

    def side_m(self, level: int) -> float:
        return self.voxel_m * (_CELL >> level)

    def cells_near(self, places: Sequence[Array], radius_m: float, below_m: float) -> Array:
        """Which cells lie within reach of any of the floor points, and under a height."""
        near = np.zeros(self.cell_count, bool)
        if not places:
            return near
        for place in places:
            near |= np.square(self.cell_centres[:, :2] - place).sum(axis=1) < radius_m**2
        return near & (self.cell_centres[:, 2] < below_m)

    def cell_of(self, index: Array) -> int:
        x, y, z = index.tolist()
        return (x // _CELL * (self.shape[1] // _CELL) + y // _CELL) * (self.shape[2] // _CELL) + z // _CELL

    def corners(self, voxels: Array, level: int) -> Array:
        """Grid indices (n, 3) of the voxels' lowest corners."""
        cells, within = voxels >> 3 * level, voxels & (8**level - 1)
        return self._cell_corners.take(cells, axis=0) + self._offsets[level].take(within, axis=0)

    def centres(self, voxels: Array, level: int) -> Array:
        return self.origin + self.corners(voxels, level) * self.voxel_m + self.side_m(level) / 2


class Projections:
    """Where each voxel lies in each camera: a flat pixel index, or -1 where unseen.

    Each camera has a row in every table. A cell's descendants are projected when it is first needed.
    """

    def __init__(self, grid: Grid, cameras: int) -> None:
        self._grid = grid
        self._rows: dict[str, tuple[int, Camera]] = {}
        self._allocate(max(cameras, 1))

    def rows_of(self, cameras: Sequence[Camera]) -> Array:
        if len(names := {*self._rows, *(camera.name for camera in cameras)}) > len(self._known):
            self._allocate(len(names))
        for camera in cameras:
            row, known = self._rows.get(camera.name, (len(self._rows), None))
            if known is not camera and known != camera:
                self._rows[camera.name], self._known[row] = (row, camera), False
                self.cell_pixels[row] = _flat_pixels(camera, self._grid.cell_centres)
                self.metres_per_pixel[row] = 1 / np.maximum(
                    camera.pixels_per_metre(self._grid.cell_centres), 1.0
                )
        return np.array([self._rows[camera.name][0] for camera in cameras])

    def prepare(self, rows: Array, cells: Array) -> None:
        new = cells[~self._known[:, cells][rows].all(axis=0)]
        if not len(new):
            return
        centres = self._grid.cell_centres[new, None] + self._grid.descendants_m
        for row, camera in self._rows.values():
            if row in rows:
                self.pixels[row, new], self._known[row, new] = _flat_pixels(camera, centres), True

    def _allocate(self, cameras: int) -> None:
        shape = (cameras, self._grid.cell_count)
        self._rows.clear()
        self._known = np.zeros(shape, bool)
        self.cell_pixels = np.zeros(shape, np.int32)
        self.metres_per_pixel = np.zeros(shape, np.float32)
        self.pixels = np.zeros((*shape, len(self._grid.descendants_m)), np.int32)


def _flat_pixels(camera: Camera, points: Array) -> Array:
    pixels, seen = camera.project(points)
    x, y = (np.floor(pixels[..., axis] + 0.5) for axis in (0, 1))
    return np.where(seen, y * camera.lens.width + x, -1)
