"""A face's roll, from the direction of its brows, eyes and mouth. YuNet's landmarks show a fifth of it."""

import math
from dataclasses import replace

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.faces.regions import cut_out, square_to_image
from facetrack_ros.following.boxes import centre_of, size_of
from facetrack_ros.following.search import Search, face_at
from facetrack_ros.observations import Face

SIDE_PX = 32
INNER = 0.85  # of the face's size: the outline and the hair say little about its roll
SPREAD_DEG = 25.0
ROUNDS = 4
FADING_YAW_DEG = (25.0, 60.0)
RELAXATION = 0.2
SURE_SCORE = 0.86
CLEARER_BY = 0.03

_OFFSETS = (np.arange(SIDE_PX) + 0.5) / SIDE_PX * 2 - 1
_DISC = np.maximum(1 - np.add.outer(_OFFSETS**2, _OFFSETS**2) ** 2, 0).ravel()


def straightened(search: Search, face: Face, lean_deg: float) -> Face:
    """An unsure face is detected again at another lean: a tilt lowers the score, and passes for a turn."""
    if face.score >= SURE_SCORE:
        return face
    other = face_at(face.box, search.close(face.box, (face.roll or 0.0) + lean_deg))
    return other if other and other.score > face.score + CLEARER_BY else face


def with_measured_roll(image: Array, face: Face) -> Face:
    # In profile or half covered, other lines outweigh the features, so the roll only relaxes to upright.
    trust = float(np.interp(abs(face.yaw or 0.0), FADING_YAW_DEG, (1.0, 0.0)))
    trust *= float(np.interp(face.score, (SURE_SCORE - 0.06, SURE_SCORE + 0.03), (0.0, 1.0)))
    roll = (face.roll or 0.0) * (1 - (1 - trust) * RELAXATION) + trust * _tilt(image, face)
    return replace(face, roll=math.remainder(roll, 360))


def _tilt(image: Array, face: Face) -> float:
    """From the face's roll to the nearest mode of the lines' directions, by mean shift."""
    to_image = square_to_image(centre_of(face.box), INNER * size_of(face.box), face.roll or 0.0, SIDE_PX)
    grey = cv2.cvtColor(cut_out(image, to_image, SIDE_PX).astype(np.float32), cv2.COLOR_BGR2GRAY)
    # Second derivatives answer to dark lines, and not to the steps at shadows and occluders.
    grey = cv2.GaussianBlur(grey, (0, 0), 1.0)
    xx, yy, xy = (cv2.Sobel(grey, -1, dx, dy).ravel() for dx, dy in ((2, 0), (0, 2), (1, 1)))
    lines = (yy - xx) - 2j * xy
    weights, angles = _DISC * np.abs(lines) * (xx + yy > 0), np.degrees(np.angle(lines)) / 2
    tilt = 0.0
    for _ in range(ROUNDS):
        near = weights * np.exp(-0.5 * ((angles - tilt) / SPREAD_DEG) ** 2)
        tilt = float(near @ angles / (near.sum() + 1e-9))
    return tilt
