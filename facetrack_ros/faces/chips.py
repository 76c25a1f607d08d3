"""The chip: a face turned upright and scaled into 112x112 pixels, the form in which recognition sees it."""

import math

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.planes import Pixels
from facetrack_ros.faces.regions import cut_out, square_to_image
from facetrack_ros.observations import Face

CHIP_SIDE = 112
# Where SFace expects the eyes, the nose and the corners of the mouth (ArcFace's template).
TEMPLATE = np.array([[38.29, 51.70], [73.53, 51.50], [56.03, 71.74], [41.55, 92.37], [70.73, 92.20]])
# Where both detectors' boxes lie in a chip aligned by landmarks: the root of the area, and the centre.
BOX_SIDE = 90.0
BOX_CENTRE = np.array([56.0, 61.0])


def aligned_chip(image: Pixels, face: Face) -> Array:
    """Align by the landmarks, or without them by the box and the roll."""
    to_image = _fit_box(face) if face.landmarks is None else _fit_landmarks(face.landmarks)
    return cut_out(image, to_image, CHIP_SIDE, cv2.BORDER_REPLICATE)


def _fit_landmarks(landmarks: Array) -> Array:
    """The inverse of the least-squares similarity from the landmarks to the template."""
    found, wanted = landmarks @ (1, 1j), TEMPLATE @ (1, 1j)
    offsets = found - found.mean()
    turn = np.vdot(offsets, offsets) / (np.vdot(offsets, wanted - wanted.mean()) or 1.0)
    shift = found.mean() - turn * wanted.mean()
    return np.array([[turn.real, -turn.imag, shift.real], [turn.imag, turn.real, shift.imag]])


def _fit_box(face: Face) -> Array:
    left, top, width, height = face.box
    size_px = math.sqrt(width * height) * CHIP_SIDE / BOX_SIDE
    to_image = square_to_image((left + width / 2, top + height / 2), size_px, face.roll or 0.0, CHIP_SIDE)
    to_image[:, 2] += to_image[:, :2] @ (CHIP_SIDE / 2 - BOX_CENTRE)
    return to_image
