"""How much one view of a face is worth: less if it is poor, and less if it repeats an earlier one."""

import math
from collections import deque

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.faces.head_pose import with_pose
from facetrack_ros.observations import Face

THUMBNAIL_SIDE = 16
NEW_BELOW_CORRELATION = 0.92
REPEAT_FADES_S = 20.0
VIEWS_REMEMBERED = 16


def quality(face: Face) -> float:
    """From 0, for a view that says nothing, to 1 for a large, clear and frontal one."""
    size = np.interp(math.sqrt(face.box[2] * face.box[3]), [8, 16, 26], [0, 0.6, 1])
    clarity = np.interp(face.score, [0.55, 0.8, 0.9], [0, 0.4, 1])
    frontality = np.interp(abs(face_angles(face)[0]), [40, 90], [1, 0.5])
    return float(size * clarity * frontality)


def face_angles(face: Face) -> tuple[float, float]:
    """Yaw and pitch in degrees, and zero where nothing tells."""
    posed = face if face.yaw is not None else with_pose(face)
    return posed.yaw or 0.0, posed.pitch or 0.0


class RecentViews:
    """The last few chips of one face. A repeat tells nothing new, though after a while it tells a little."""

    def __init__(self) -> None:
        self._views: deque[tuple[float, Array]] = deque(maxlen=VIEWS_REMEMBERED)

    def novelty(self, chip: Array, time: float) -> float:
        """From 0, for a chip just seen, to 1 for one unlike any."""
        thumbnail = _thumbnail(chip)
        novelty = 1.0
        for seen_at, seen in self._views:
            difference = (1 - float(seen @ thumbnail)) / (1 - NEW_BELOW_CORRELATION)
            novelty = min(novelty, max(difference, 0.0) + abs(time - seen_at) / REPEAT_FADES_S)
        return novelty

    def remember(self, chip: Array, time: float) -> None:
        self._views.append((time, _thumbnail(chip)))

    def clear(self) -> None:
        self._views.clear()


def _thumbnail(chip: Array) -> Array:
    grey = cv2.cvtColor(chip, cv2.COLOR_BGR2GRAY)
    small = cv2.resize(grey, (THUMBNAIL_SIDE,) * 2, interpolation=cv2.INTER_AREA).astype(float).ravel()
    small -= small.mean()
    return small / (np.linalg.norm(small) or 1.0)
