"""NV12, NV21 and NV24: a plane of brightness, then one of paired colour values."""

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError

PLANAR = {"nv12": cv2.COLOR_YUV2BGR_NV12, "nv21": cv2.COLOR_YUV2BGR_NV21, "nv24": None}
# BT.601 with video levels, as OpenCV converts the other two.
_TO_BGR = np.array([[1.164, 2.018, 0.0], [1.164, -0.391, -0.813], [1.164, 0.0, 1.596]])
_TO_BGR = np.column_stack([_TO_BGR, -_TO_BGR @ (16, 128, 128)])


def decode_planar(data: Array, encoding: str, width: int, height: int, step: int) -> Array:
    """Drivers give as `step` either the brightness plane's, or the bytes of both planes for each row."""
    conversion = PLANAR[encoding]
    size = 3.0 if conversion is None else 1.5  # in brightness planes
    if conversion is not None and (width % 2 or height % 2):
        raise InputError(f"A {encoding} image cannot be {width}x{height}. Set an even size in the driver.")
    step = step or width
    if len(data) < size * step * height:
        step = int(step / size)
    if step < width or len(data) < size * step * height:
        raise InputError(
            f"The image is truncated: {len(data)} bytes do not make {width}x{height} {encoding}. "
            "Check the camera's driver and cable."
        )
    rows = data[: int(size * height) * step].reshape(-1, step)
    if conversion is not None:
        return cv2.cvtColor(np.ascontiguousarray(rows[:, :width]), conversion)
    pairs = rows[height:].reshape(height, 2 * step)[:, : 2 * width].reshape(height, width, 2)
    return cv2.transform(np.dstack([rows[:height, :width], pairs]), _TO_BGR)
