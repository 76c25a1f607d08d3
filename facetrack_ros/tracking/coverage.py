"""Which cameras work just now, and which parts of the room each has to itself."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.coverage import sample_points
from facetrack_ros.geometry.room import Room, Zone
from facetrack_ros.observations import FaceDetections, Occupancy
from facetrack_ros.tracking.doorways import WAYS

SILENT_AFTER_S = 1.5
SILENT_LOOKS = 5  # unanswered in a row, before a camera is taken to have no pose model
CELL_M, MOST_CELLS = 0.25, 120
HEIGHTS_M = (0.3, 1.2)  # a second camera must see both, to tell who stands from who lies
LEAST_M2 = 1.0  # anyone in a smaller part still has most of their body in two views


class Coverage:
    def __init__(self, room: Room) -> None:
        self._room = room
        self._low = np.array(room.bounds.min[:2])
        self._size = room.bounds.max[:2] - self._low
        self._counts = np.clip(np.round(self._size / CELL_M).astype(int), 1, MOST_CELLS)
        self.cameras: dict[str, Camera] = {}  # those that have lately sent a picture
        self.joined: list[Camera] = []  # the fixed ones whose views can be joined with each other's
        self.monocular: list[Camera] = []  # those that have some part of the room to themselves
        self.distrusted: set[str] = set()
        self.has_budget = True
        self._heard_at: dict[str, float] = {}
        self._counted_at: dict[str, float] = {}
        self._counted: Sequence[str] = ()
        self._unanswered: Counter[str] = Counter()
        self._surveyed: tuple[Sequence[Camera], bool] = ((), False)
        self._own: dict[str, Array] = {}

    def update(self, time: float, pictures: Sequence[FaceDetections], occupancy: Occupancy | None) -> None:
        self._heard_at |= {each.camera.name: time for each in pictures}
        cameras = self.cameras | {each.camera.name: each.camera for each in pictures}
        self.cameras = {
            name: each for name, each in cameras.items() if time - self._heard_at[name] < SILENT_AFTER_S
        }
        self._counted = occupancy.cameras if occupancy else ()
        if occupancy is not None:
            verdicts = occupancy.verdicts
            self.distrusted = {name for name, each in verdicts.items() if each.is_apart or not each.counts}
            self._counted_at |= dict.fromkeys(occupancy.cameras, time)
            counting = [
                each
                for name, each in self.cameras.items()
                if time - self._counted_at.get(name, -math.inf) < SILENT_AFTER_S
            ]
            self._survey(counting, any(each.is_apart for each in verdicts.values()))
        fixed = (each for each in self.cameras.values() if not self._room.has_faces_only(each.moving))
        self.joined = [each for each in fixed if each.name not in self.distrusted]
        self.monocular = [
            each
            for each in self.cameras.values()
            if self._room.has_faces_only(each.moving) or each.name in self._own
        ]

    def note_answer(self, camera: str, has_model: bool | None) -> None:
        """None for a look that was never answered."""
        unanswered = self._unanswered[camera] + 1
        self._unanswered[camera] = unanswered if has_model is None else 0 if has_model else SILENT_LOOKS

    def has_model(self, camera: str) -> bool:
        return self.has_budget and self._unanswered[camera] < SILENT_LOOKS

    @property
    def can_triangulate(self) -> bool:
        fixed = (entry.name for entry in self._room.cameras if not entry.moving)
        return sum(map(self.has_model, fixed)) >= 2

    def is_watching(self, camera: Camera) -> bool:
        return camera.name in self.cameras and (camera.moving or camera.name in self._counted)

    def would_show_upright(self, place: Array) -> bool:
        """Whether two cameras would see the whole width of someone who stood there."""
        trunk = place * (1, 1, 0) + (0, 0, HEIGHTS_M[1]) + CELL_M * WAYS
        return bool(np.min(sum(camera.project(trunk)[1].astype(int) for camera in self.joined)) >= 2)

    def holds(self, camera: Camera, place: Array, margin: int = 1) -> bool:
        """Whether a place on the floor plan is this camera's to watch alone, give or take `margin` cells."""
        if self._room.has_faces_only(camera.moving):
            return self._room.is_rough or self._room.bounds.inset_m(place[0], place[1]) > -0.5
        if camera.name not in self._own or not self._room.bounds.contains(place[0], place[1]):
            return False
        x, y = np.minimum(((place[:2] - self._low) / self._size * self._counts).astype(int), self._counts - 1)
        cells = self._own[camera.name][
            max(x - margin, 0) : x + margin + 1, max(y - margin, 0) : y + margin + 1
        ]
        return bool(cells.any())

    def is_stereo(self, place: Array) -> bool:
        """Whether the fixed cameras can join their views of it."""
        alone = any(not each.moving and self.holds(each, place, 0) for each in self.monocular)
        return len(self.joined) >= 2 and not alone

    def _survey(self, cameras: Sequence[Camera], are_apart: bool) -> None:
        """Cameras that `are_apart` disagree, so each has all that it sees to itself."""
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
