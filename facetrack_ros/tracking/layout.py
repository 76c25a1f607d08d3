"""What people's comings and goings show of a room: its bare floor, its beds and its doors.

It can only make a fall likelier. Someone who fell unnoticed, and got up, must not turn that place into a bed.
"""

import math
from collections.abc import Iterable, Sequence
from weakref import WeakKeyDictionary

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry import human
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.room import Room
from facetrack_ros.observations import EventKind
from facetrack_ros.tracking.track import Track

WALKED, RESTED, PASSED = range(3)
CELL_M, MOST_CELLS, PICTURE_CELLS = 0.2, 150, 40
FOOTSTEP = 0.12 * np.array([(0, 0), (1, 0), (-1, 0), (0, 1), (0, -1)])
PLAIN_FLOOR_S, LEAST_REST_S = 0.4, 20.0
FORGETS_IN_S = 14 * 86400.0  # furniture is moved now and then


class Layout:
    """`counts` holds a grid each of seconds walked, of rests, and of times that someone came or went.

    The grids lie over the floor plan. Where that is only estimated, they lie over the picture.
    """

    def __init__(self, room: Room) -> None:
        self._is_rough = room.is_rough
        self.corner, self.size = (
            np.array(room.bounds.min[:2]),
            np.subtract(room.bounds.max, room.bounds.min)[:2],
        )
        cells = np.clip(np.round(self.size / CELL_M).astype(int), 1, MOST_CELLS)
        self.counts: Array = np.zeros((3, *((PICTURE_CELLS,) * 2 if room.is_rough else cells)), np.float32)
        self._rests: WeakKeyDictionary[Track, tuple[float, Array]] = WeakKeyDictionary()
        self._faded_at = math.inf

    def floor_share(self, places: Array, camera: Camera | None = None) -> Array:
        """For places (n, 2), from 0 where nothing is known to 1 for plain floor."""
        x, y, is_inside = self._cells(places, camera)
        walked_s, rests = self.counts[[WALKED, RESTED]][:, x, y]
        return np.minimum(walked_s / PLAIN_FLOOR_S, 1) * (rests < 0.5) * is_inside

    def learn(self, tracks: Sequence[Track], events: Iterable[tuple[EventKind, Track]]) -> None:
        for kind, track in events:
            if kind == "leave" or (kind == "enter" and track.alarm.posture != "lying" and not track.resting):
                self._add(PASSED, track.centre[None], track, 1.0)
        for track in (each for each in tracks if each.life.is_person):
            posture = track.alarm.posture
            shows_feet = track.camera is None or any(each.stature_m for each in track.evidence)
            if posture == "standing" and track.motion.speed_mps > human.WALKING_MPS and shows_feet:
                self._add(WALKED, track.centre + FOOTSTEP, track, max(track.elapsed_s, 0.1))
            if posture == "lying":
                body = track.head[:2] + np.outer(np.linspace(0, 2.2, 12), track.centre - track.head[:2])
                self._rests[track] = self._rests.get(track, (track.time,))[0], body
            rest = None if posture in ("lying", "unknown") else self._rests.pop(track, None)
            if rest and posture != "fallen" and track.time - rest[0] > LEAST_REST_S:
                self._add(RESTED, (rest[1][:, None] + 2 * FOOTSTEP).reshape(-1, 2), track, 1.0)
            if not 0 <= (since_s := track.time - self._faded_at) < 3600:
                self.counts *= math.exp(-min(max(since_s, 0), 86400) / FORGETS_IN_S)
                self._faded_at = track.time

    def _add(self, kind: int, places: Array, track: Track, amount: float) -> None:
        x, y, is_inside = self._cells(places, track.camera)
        is_inside |= kind == PASSED  # a door is at the edge, or just beyond
        self.counts[kind, x[is_inside], y[is_inside]] += min(amount, 1.0)

    def _cells(self, places: Array, camera: Camera | None) -> tuple[Array, Array, Array]:
        shares = np.full_like(places, -1) if self._is_rough else (places - self.corner) / self.size
        if self._is_rough and camera:
            pixels, is_shown = camera.project(np.column_stack([places, np.zeros(len(places))]))
            shares = np.where(is_shown[:, None], pixels / (camera.lens.width, camera.lens.height), -1)
        cells = np.array(self.counts.shape[1:])
        x, y = np.clip(np.nan_to_num(shares) * cells, 0, cells - 1).astype(int).T
        return x, y, np.asarray(((shares >= 0) & (shares < 1)).all(axis=1))
