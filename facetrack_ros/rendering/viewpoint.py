"""Imaginary cameras."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.camera import Pose
from facetrack_ros.geometry.lens import Lens


def pinhole(width: int, height: int, field_of_view_deg: float) -> Lens:
    focal = width / 2 / math.tan(math.radians(field_of_view_deg) / 2)
    return Lens(width, height, focal, focal, (width - 1) / 2, (height - 1) / 2)


def looking_at(eye: tuple[float, ...] | Array, point: tuple[float, ...] | Array) -> Pose:
    """An upright optical frame at `eye` with `point` in the middle of its picture."""
    forward = np.subtract(point, eye)
    right = np.cross(forward, (0, 0, 1))
    axes = np.stack([right, np.cross(forward, right), forward], axis=1)
    return Pose.of(eye, Rotation.from_matrix(axes / np.linalg.norm(axes, axis=0)).as_quat())
