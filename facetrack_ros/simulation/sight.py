"""What lies between two points."""

from collections.abc import Sequence

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.simulation.furniture import Furniture


def crosses(starts: Array, ends: Array, boxes: Array) -> Array:
    """Whether each segment (..., axes) passes through any of the boxes (boxes, low and high, axes)."""
    steps = np.where(ends == starts, 1e-12, ends - starts)
    enters, leaves = np.zeros(1), np.ones(1)
    for axis in range(boxes.shape[-1]):
        low, high = (
            (boxes[:, side, axis] - starts[..., axis, None]) / steps[..., axis, None] for side in (0, 1)
        )
        enters, leaves = np.maximum(enters, np.minimum(low, high)), np.minimum(leaves, np.maximum(low, high))
    return np.asarray((enters < leaves).any(axis=-1))


def boxes_of(furniture: Sequence[Furniture], time: float = 0.0) -> Array:
    return np.reshape([block[:2] for piece in furniture for block in piece.blocks(time)], (-1, 2, 3))


def seen(cameras: Sequence[Camera], points: Array, boxes: Array) -> Array:
    """(cameras, points): whether each is in the picture, in the room, and behind none of the boxes."""
    return np.array(
        [
            camera.project(points)[1] & (points[:, 0] > 0) & ~crosses(camera.pose.position, points, boxes)
            for camera in cameras
        ]
    )
