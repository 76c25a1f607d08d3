"""A face's roll, from the direction of its brows, eyes and mouth. YuNet's landmarks show a fifth of it."""

import math
from dataclasses import replace

import cv2
import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.faces.regions import cut_out, square_to_image
from facetrack_ros.following.boxes import centre_of, size_of
from facetrack_ros.observations import Face

SIDE_PX = 32
INNER = 0.85  # of the face's size: the outline and the hair say little about its roll
SPREAD_DEG = 25.0
ROUNDS = 4
FADING_YAW_DEG = (25.0, 60.0)
RELAXATION = 0.2

_OFFSETS = (np.arange(SIDE_PX) + 0.5) / SIDE_PX * 2 - 1
_DISC = np.maximum(1 - np.add.outer(_OFFSETS**2, _OFFSETS**2) ** 2, 0).ravel()


def with_measured_roll(image: Array, face: Face) -> Face:
    """The roll becomes the nearest mode of the lines' directions, found by mean shift."""
    near_deg = face.roll or 0.0
    to_image = square_to_image(centre_of(face.box), INNER * size_of(face.box), near_deg, SIDE_PX)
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
    # Toward profile the jaw and the hairline outweigh the features, so the roll only relaxes to upright.
    frontal = float(np.interp(abs(face.yaw or 0.0), FADING_YAW_DEG, (1.0, 0.0)))
    roll = near_deg + frontal * tilt - (1 - frontal) * RELAXATION * near_deg
    return replace(face, roll=math.remainder(roll, 360))
