"""Depth pictures in messages and PNG files, to and from metres with NaN for no reading."""

import struct
from typing import Any

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.common.limits import check_image_size
from facetrack_ros.geometry.lens import ASPECT_TOLERANCE
from facetrack_ros.recordings.images import encoded_size

SAMPLE_TYPES = {"16uc1": "u2", "mono16": "u2", "32fc1": "f4"}
PNG_START = b"\x89PNG"
HEADER = struct.Struct("<iff")  # of compressedDepth: a code, and A and B of metres = A / (value - B)
WITHOUT_DEPTH = "Depth is left out, and tracking goes on."


def decode_depth(message: Any) -> Array:
    """From an Image or a CompressedImage. Any object with those fields will do."""
    if hasattr(message, "format"):
        return _decompressed(bytes(message.data), message.format.lower())
    encoding, width, height = message.encoding.strip().lower(), message.width, message.height
    if encoding not in SAMPLE_TYPES:
        raise InputError(f"Its encoding is '{message.encoding}'. Give 'depth' a topic of 16UC1 or 32FC1.")
    check_image_size(width, height)
    sample = np.dtype((">" if message.is_bigendian else "<") + SAMPLE_TYPES[encoding])
    row_bytes = width * sample.itemsize
    step = message.step or row_bytes
    if step < row_bytes or len(message.data) < step * (height - 1) + row_bytes:
        raise InputError(
            f"It is truncated: {len(message.data)} bytes with step {step} do not make {width}x{height} "
            f"{message.encoding}. Check the camera's driver and cable."
        )
    return _metres(np.ndarray((height, width), sample, message.data, strides=(step, sample.itemsize)))


def from_png(data: bytes) -> Array:
    return _metres(_png_values(data))


def to_png(depth: Array) -> bytes:
    """In millimetres. What 16 bits cannot hold becomes no reading."""
    millimetres = np.rint(1000 * np.where(depth < 65.535, depth, 0)).astype(np.uint16)
    return cv2.imencode(".png", millimetres)[1].tobytes()


def check_shape(depth: Array, width: int, height: int) -> None:
    """Depth may be of another size than its colour picture, but another shape shows another view."""
    rows, columns = depth.shape
    if abs(columns * height / (rows * width) - 1) > ASPECT_TOLERANCE:
        raise InputError(
            f"It is {columns}x{rows}, another shape than the {width}x{height} picture. "
            "Have the driver align it to colour."
        )


def _decompressed(data: bytes, form: str) -> Array:
    if "rvl" in form:
        raise InputError(
            "It is compressed as rvl, which cannot be read. Set the driver's compressedDepth format to png, "
            "or use the raw topic."
        )
    if data.startswith(PNG_START):  # the plain compressed transport has no header
        return from_png(data)
    values = _png_values(data[HEADER.size :])
    if not form.startswith("32fc1"):
        return _metres(values)
    _, a, b = HEADER.unpack_from(data)
    with np.errstate(all="ignore"):
        return _metres(np.where(values > 0, a / (values.astype(np.float32) - b), 0))


def _png_values(data: bytes) -> Array:
    values = None
    if data.startswith(PNG_START):
        check_image_size(*encoded_size(data))
        values = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_UNCHANGED)
    if values is None or values.dtype != np.uint16 or values.ndim != 2:
        raise InputError("It is damaged, or is not a 16-bit grey PNG.")
    return values


def _metres(values: Array) -> Array:
    """Whole numbers are millimetres."""
    metres = values.astype(np.float32)
    if values.dtype.kind == "u":
        metres /= 1000
    metres[~(np.isfinite(metres) & (metres > 0))] = np.nan
    return metres
