"""The parts of a room that only one working fixed camera sees."""

from collections.abc import Sequence

import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.coverage import sample_points
from facetrack_ros.geometry.room import Room, Zone

CELL_M, MOST_CELLS = 0.25, 120
HEIGHTS_M = (0.3, 1.2)  # a second camera must see both, to tell who stands from who lies
LEAST_M2 = 1.0  # anyone in a smaller part still has most of their body in two views


class Territories:
    def __init__(self, room: Room) -> None:
        self._room = room
        self._low, self._size = (
            np.array(room.bounds.min[:2]),
            np.subtract(room.bounds.max, room.bounds.min)[:2],
        )
        self._counts = np.clip(np.round(self._size / CELL_M).astype(int), 1, MOST_CELLS)
        self._surveyed: tuple[Sequence[Camera], bool] = ((), False)
        self._own: dict[str, Array] = {}

    def survey(self, cameras: Sequence[Camera], are_apart: bool = False) -> None:
        """Give the fixed cameras that work. If they `are_apart`, each has all that it sees to itself."""
        if (cameras, are_apart) == self._surveyed or self._room.fixed_cameras < 2:
            return
        self._surveyed = cameras, are_apart
        bounds = self._room.bounds
        levels = [Zone((*bounds.min[:2], z), (*bounds.max[:2], z)) for z in HEIGHTS_M]
        steps = (int(self._counts[0]), int(self._counts[1]), 1)
        points = np.concatenate([sample_points(level, steps) for level in levels], axis=2)
        seen = {camera.name: camera.project(points)[1] for camera in cameras}
        lonely = (sum(seen.values(), np.zeros(points.shape[:3], int)) < 2).all(axis=2) | are_apart
        own: dict[str, Array] = {name: np.asarray(each.any(axis=2) & lonely) for name, each in seen.items()}
        self._own = {
            name: cells for name, cells in own.items() if cells.mean() * self._size.prod() >= LEAST_M2
        }

    def has_any(self, camera: Camera) -> bool:
        return self._room.has_faces_only(camera.moving) or camera.name in self._own

    def holds(self, camera: Camera, place: Array) -> bool:
        if self._room.has_faces_only(camera.moving):
            return self._room.is_rough or self._room.bounds.inset_m(place[0], place[1]) > -0.5
        if camera.name not in self._own or not self._room.bounds.contains(place[0], place[1]):
            return False
        x, y = np.minimum(((place[:2] - self._low) / self._size * self._counts).astype(int), self._counts - 1)
        return bool(self._own[camera.name][max(x - 1, 0) : x + 2, max(y - 1, 0) : y + 2].any())
