"""Tells a portrait from the face of someone who passes in front of it."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.detection.heads_in_view import HeadInView
from facetrack_ros.foreground.labels import SHADED
from facetrack_ros.geometry import human
from facetrack_ros.observations import Face, Frame, Mask

HEAD_RADIUS_M, FACE_CORE = 0.1, 0.3  # the latter of a face's width, to each side of its middle
BLANK_BELOW, SHOWN_ABOVE = 0.2, 0.4  # shares of foreground
MASK_LASTS_S = 0.15


def without_backdrop(face: Face, heads: Sequence[HeadInView], frame: Frame, mask: Mask | None) -> Face:
    """A face that is part of the empty room loses its owner, unless that person may be part of it too."""
    head = next((each for each in heads if each.target.id == face.target_id), None)
    if head is None or mask is None or mask.state != "ok" or abs(frame.time - mask.time) > MASK_LASTS_S:
        return face
    scale = mask.camera.lens.width / frame.camera.lens.width
    left, top, width, height = face.box
    middle = np.array([left + width / 2, top + height / 2])
    if _share(mask, scale * middle, scale * FACE_CORE * width) >= BLANK_BELOW:
        return face
    is_walking = math.hypot(*head.target.velocity[:2]) > human.WALKING_MPS
    shows = _share(mask, scale * head.pixel, scale * HEAD_RADIUS_M * head.pixels_per_metre) > SHOWN_ABOVE
    return dataclasses.replace(face, target_id=0) if is_walking or shows else face


def _share(mask: Mask, middle: Array, reach_px: float) -> float:
    (left, top), (right, bottom) = (
        np.maximum(middle + each, 0).astype(int) for each in (-reach_px, reach_px)
    )
    square = mask.labels[top : bottom + 1, left : right + 1]
    return np.count_nonzero(square >= SHADED) / max(square.size, 1)
