"""Cutting small upright pictures out of a frame, and detecting in them. Only the pixels needed are read."""

import dataclasses
import math
from collections.abc import Sequence

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.planes import Pixels, window_about
from facetrack_ros.faces.detectors import Detector
from facetrack_ros.observations import Face


def square_to_image(centre: Sequence[float] | Array, size_px: float, roll_deg: float, side: int) -> Array:
    """The 2x3 map from a picture of `side` pixels to a square of the frame leaning `roll_deg` clockwise."""
    scale, roll = size_px / side, math.radians(roll_deg)
    cos, sin, middle = scale * math.cos(roll), scale * math.sin(roll), side / 2
    return np.array(
        [[cos, -sin, centre[0] - (cos - sin) * middle], [sin, cos, centre[1] - (sin + cos) * middle]]
    )


def cut_out(image: Pixels, to_image: Array, side: int, border: int = cv2.BORDER_CONSTANT) -> Array:
    """The square picture that a similarity map describes, by default black where it leaves the frame.

    Coordinates count from the corner of the first pixel, as boxes do. Large regions are averaged down first,
    because sampling alone would alias.
    """
    linear, shift = to_image[:, :2], to_image[:, 2]
    step = int(math.hypot(*linear[:, 0]) + 0.25)
    middle, reach = linear.sum(axis=1) * side / 2 + shift, np.abs(linear).sum(axis=1) * side / 2 + step
    if step > 1:
        low = np.clip(middle - reach, 0, image.shape[1::-1]).astype(int)
        columns, rows = (np.clip(middle + reach + step, 0, image.shape[1::-1]).astype(int) - low) // step
        if not (columns and rows):
            return np.zeros((side, side, *image.shape[2:]), np.uint8)
        window = image[low[1] : low[1] + rows * step, low[0] : low[0] + columns * step]
        window = cv2.resize(window, (int(columns), int(rows)), interpolation=cv2.INTER_AREA)
        linear, shift = linear / step, (shift - low) / step
    else:
        window, corner = window_about(image, middle - reach, middle + reach)
        shift = shift - corner
    between_centres = np.column_stack([linear, shift + linear.sum(axis=1) / 2 - 0.5])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(window, between_centres, (side, side), flags=flags, borderMode=border)


def detect_in_region(
    detector: Detector,
    image: Pixels,
    centre: Sequence[float] | Array,
    size_px: float,
    roll_deg: float = 0.0,
    side: int = 96,
) -> list[Face]:
    """Detect in a square of the frame, turned upright and resized to `side`. Results are in frame pixels.

    `roll_deg` is how far a head there is expected to lean clockwise, and becomes each face's `roll`. A box
    keeps the upright face's width and height, about the face's true centre.
    """
    to_image = square_to_image(centre, size_px, roll_deg, side)
    linear, shift, scale = to_image[:, :2], to_image[:, 2], size_px / side
    faces = []
    for face in detector.detect(cut_out(image, to_image, side)):
        left, top, width, height = face.box
        x, y = (linear @ (left + width / 2, top + height / 2) + shift).tolist()
        width, height = width * scale, height * scale
        box = (x - width / 2, y - height / 2, width, height)
        landmarks = None if face.landmarks is None else face.landmarks @ linear.T + shift
        faces.append(dataclasses.replace(face, box=box, landmarks=landmarks, roll=roll_deg))
    return faces
