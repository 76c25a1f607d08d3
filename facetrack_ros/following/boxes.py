"""Arithmetic on boxes, and the picture around one."""

import math

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.observations import Box

SMALLEST_SIDE_PX = 4.0


def centre_of(box: Box) -> Array:
    return np.array([box[0] + box[2] / 2, box[1] + box[3] / 2])


def size_of(box: Box) -> float:
    """The side of a square of the same area."""
    return math.sqrt(box[2] * box[3])


def box_about(centre: Array, width: float, height: float) -> Box:
    return (float(centre[0] - width / 2), float(centre[1] - height / 2), float(width), float(height))


def overlap(first: Box | Array, second: Box | Array) -> Array:
    """Intersection over union, of two boxes or of arrays of them that broadcast."""
    a, b = np.asarray(first, float), np.asarray(second, float)
    sides = np.minimum(a[..., :2] + a[..., 2:], b[..., :2] + b[..., 2:]) - np.maximum(a[..., :2], b[..., :2])
    common = np.maximum(sides, 0).prod(axis=-1)
    return common / (a[..., 2:].prod(axis=-1) + b[..., 2:].prod(axis=-1) - common)


def inside(image: Array, points: Array) -> Array:
    """The nearest points within the image."""
    return np.clip(points, 0, image.shape[1::-1])


def check_box(image: Array, box: Box) -> None:
    """Refuse a starting box that cannot hold a face in this image."""
    height, width = image.shape[:2]
    text = ",".join(f"{value:g}" for value in box)
    if not all(map(math.isfinite, box)) or min(box[2:]) < SMALLEST_SIDE_PX:
        raise InputError(
            f"The box {text} is too small or not finite. Give left, top, width and height in pixels, "
            f"at least {SMALLEST_SIDE_PX:g} a side."
        )
    seen = np.ptp(inside(image, np.array([box[:2], np.add(box[:2], box[2:])])), axis=0).prod()
    if seen < box[2] * box[3] / 2:
        raise InputError(
            f"The box {text} lies mostly or wholly outside the {width}x{height} image. "
            "Give left, top, width and height in pixels."
        )


def window(image: Array, centre: Array, extent: Array, shape: tuple[int, int]) -> Array:
    """The `extent` (width, height) about `centre`, resized to `shape`. The image's border is repeated,
    because a black margin would be a strong edge that stays with the camera."""
    steps = extent / shape
    corner = centre - extent / 2
    shrink = int(min(steps.min() + 0.25, *image.shape[:2]))
    if shrink > 1:  # sampling alone would alias
        limits = np.array(image.shape[1::-1])
        low = np.clip(corner - shrink, 0, limits - shrink).astype(int)
        counts = np.maximum((np.minimum(corner + extent + 2 * shrink, limits) - low) // shrink, 1).astype(int)
        high = low + counts * shrink
        part = image[low[1] : high[1], low[0] : high[0]]
        image = cv2.resize(part, tuple(counts.tolist()), interpolation=cv2.INTER_AREA)
        steps, corner = steps / shrink, (corner - low) / shrink
    to_image = np.column_stack([np.diag(steps), corner + steps / 2 - 0.5])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    return cv2.warpAffine(image, to_image, shape, flags=flags, borderMode=cv2.BORDER_REPLICATE)
