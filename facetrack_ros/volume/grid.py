"""The room as a hierarchy of voxels (Breton 5.2.1), and where each voxel lies in a camera."""

from collections.abc import Sequence

import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.errors import InputError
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

    def side_m(self, level: int) -> float:
        return self.voxel_m * (_CELL >> level)

    def cells_near(self, places: Sequence[Array], radius_m: float, below_m: float) -> Array:
        """Which cells lie within reach of any of the floor points, and under a height."""
        near = np.zeros(self.cell_count, bool)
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


class Projection:
    """Each voxel's flat pixel index plus one, or 0 where unseen. Cells are projected when first needed."""

    def __init__(self, grid: Grid, camera: Camera) -> None:
        self.camera = camera
        self._grid = grid
        self._pixels = [
            np.zeros((grid.cell_count * 8 ** max(level - 1, 0), 8), np.int32) for level in range(LEVELS)
        ]
        self._known = np.zeros(grid.cell_count, bool)
        centres = grid.cell_centres
        self.cell_pixels = self._flat_pixels(centres)
        self.metres_per_pixel = (1 / np.maximum(camera.pixels_per_metre(centres), 1.0)).astype(np.float32)

    def prepare(self, cells: Array) -> None:
        new = cells[~self._known[cells]]
        self._known[new] = True
        for level in range(1, LEVELS if len(new) else 0):
            voxels = (new[:, None] * 8**level + np.arange(8**level)).ravel()
            self._pixels[level].ravel()[voxels] = self._flat_pixels(self._grid.centres(voxels, level))

    def child_pixels(self, parents: Array, level: int) -> Array:
        """Pixels (n, 8) of the children, on `level`, of voxels in prepared cells."""
        return self._pixels[level].take(parents, axis=0)

    def _flat_pixels(self, points: Array) -> Array:
        pixels, seen = self.camera.project(points)
        whole = np.floor(np.where(seen[:, None], pixels, 0) + 0.5).astype(np.int32)
        return (whole[:, 1] * self.camera.lens.width + whole[:, 0] + 1) * seen
