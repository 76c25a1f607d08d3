"""cv_bridge, where it imports, for the encodings that our own decoder lacks."""

import contextlib
import functools
import io
from typing import Any

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array

TO_BGR = {1: cv2.COLOR_GRAY2BGR, 3: None, 4: cv2.COLOR_BGRA2BGR}  # by the number of channels


def decode_with_bridge(message: Any) -> Array | None:
    """8-bit BGR, or None if cv_bridge is absent or cannot make a picture of this either."""
    bridge = _bridge()
    for encoding in ("bgr8", "passthrough") if bridge else ():
        try:
            pixels = np.atleast_3d(bridge.imgmsg_to_cv2(message, encoding))
        except Exception:  # its errors are of many kinds, and differ between versions
            continue
        if pixels.shape[:2] == (message.height, message.width) and pixels.shape[2] in TO_BGR:
            conversion, pixels = TO_BGR[pixels.shape[2]], _in_8_bits(pixels)
            return pixels if conversion is None else cv2.cvtColor(pixels, conversion)
    return None


def _in_8_bits(pixels: Array) -> Array:
    """Integers fill their type's range. Floats run to 1 or, if any is plainly over that, to 255."""
    if np.issubdtype(pixels.dtype, np.integer):
        brightest = float(np.iinfo(pixels.dtype).max)
    else:
        pixels = np.nan_to_num(pixels)
        brightest = 255.0 if pixels.max() > 2 else 1.0
    return np.rint(np.clip(pixels / brightest, 0, 1) * 255).astype(np.uint8)


@functools.cache
def _bridge() -> Any:
    try:
        with contextlib.redirect_stderr(io.StringIO()):  # one built for another NumPy prints a traceback
            from cv_bridge import CvBridge

            return CvBridge()
    except Exception:  # absent, or broken in any way
        return None
