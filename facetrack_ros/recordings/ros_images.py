"""Pictures and lenses from sensor_msgs, for the nodes and for bags. Any object with those fields will do."""

import re
from dataclasses import replace
from typing import Any

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.common.limits import check_image_size
from facetrack_ros.geometry.calibration_file import lens_from_matrices
from facetrack_ros.geometry.lens import Lens
from facetrack_ros.recordings.bridge import decode_with_bridge
from facetrack_ros.recordings.images import DAMAGED, encoded_size
from facetrack_ros.recordings.planar_yuv import PLANAR, decode_planar
from facetrack_ros.recordings.video_topics import refuse_codec

# OpenCV names a Bayer pattern from its second row, ROS from its first.
BAYER = {
    "bayer_rggb": cv2.COLOR_BayerBG2BGR,
    "bayer_bggr": cv2.COLOR_BayerRG2BGR,
    "bayer_gbrg": cv2.COLOR_BayerGR2BGR,
    "bayer_grbg": cv2.COLOR_BayerGB2BGR,
}
LAYOUTS = {
    "bgr": (3, None),
    "rgb": (3, cv2.COLOR_RGB2BGR),
    "bgra": (4, cv2.COLOR_BGRA2BGR),
    "rgba": (4, cv2.COLOR_RGBA2BGR),
    "mono": (1, cv2.COLOR_GRAY2BGR),
    **{name: (1, conversion) for name, conversion in BAYER.items()},
}
# By encoding: channels, bytes a channel, and the conversion to BGR.
ENCODINGS = {
    **{
        f"{name}{8 * depth}": (channels, depth, conversion)
        for name, (channels, conversion) in LAYOUTS.items()
        for depth in (1, 2)
    },
    "8uc1": (1, 1, cv2.COLOR_GRAY2BGR),
    "8uc3": (3, 1, None),
    "8uc4": (4, 1, cv2.COLOR_BGRA2BGR),
    "yuv422": (2, 1, cv2.COLOR_YUV2BGR_UYVY),
    "uyvy": (2, 1, cv2.COLOR_YUV2BGR_UYVY),
    "yuv422_yuy2": (2, 1, cv2.COLOR_YUV2BGR_YUY2),
    "yuyv": (2, 1, cv2.COLOR_YUV2BGR_YUY2),
}
JPEG_MARKER = re.compile(rb"\xff[^\x00\xd0-\xd7\xff]")  # not a stuffed byte, a restart or padding
DEPTH_ENCODINGS = ("16uc1", "16sc1", "32fc1", "64fc1")
DEPTH = "This is a depth image. Give it as 'depth', and the camera's colour or infrared topic as 'topic'."


def stamp_seconds(stamp: Any) -> float:
    return stamp.sec + stamp.nanosec / 1e9


def decode_image(message: Any) -> Array:
    """8-bit BGR from an Image or a CompressedImage. The array may share the message's memory."""
    data = np.frombuffer(message.data, np.uint8)
    if hasattr(message, "format"):
        return _decompressed(data, message.format.lower())
    encoding, width, height = message.encoding.strip().lower(), message.width, message.height
    if encoding in DEPTH_ENCODINGS:
        raise InputError(DEPTH)
    refuse_codec(encoding)
    check_image_size(width, height)
    if encoding in PLANAR:
        return decode_planar(data, encoding, width, height, message.step)
    if encoding not in ENCODINGS:
        if (image := decode_with_bridge(message)) is not None:
            return image
        raise InputError(f"The encoding '{message.encoding}' is not supported. Have the driver give bgr8.")
    channels, depth, conversion = ENCODINGS[encoding]
    if channels == 2 and width % 2:
        raise InputError(f"A {encoding} image cannot be {width} px wide. Set an even width in the driver.")
    row_bytes = width * channels * depth
    step = message.step or row_bytes
    if step < row_bytes or len(data) < step * (height - 1) + row_bytes:
        raise InputError(
            f"The image is truncated: {len(data)} bytes with step {step} do not make {width}x{height} "
            f"{encoding}. Check the camera's driver and cable."
        )
    high_bytes = data[0 if message.is_bigendian else depth - 1 :]
    shape, strides = (height, width, channels), (step, channels * depth, depth)
    pixels = np.ascontiguousarray(np.lib.stride_tricks.as_strided(high_bytes, shape, strides))
    return pixels if conversion is None else cv2.cvtColor(pixels, conversion)


def _decompressed(data: Array, form: str) -> Array:
    """The bytes say what they are. The format string only marks depth, video, Bayer and RGB order."""
    encoded = data.tobytes()
    is_jpeg = encoded.startswith(b"\xff\xd8")
    if not is_jpeg and ("compresseddepth" in form or form.startswith(DEPTH_ENCODINGS)):
        raise InputError(DEPTH)
    if not is_jpeg and not encoded.startswith(b"\x89PNG"):
        refuse_codec(form)
    if is_jpeg and not _is_whole_jpeg(encoded):
        raise InputError("The JPEG is truncated or corrupt. Check the camera's driver and cable.")
    check_image_size(*encoded_size(encoded))
    image = cv2.imdecode(data, cv2.IMREAD_ANYCOLOR | cv2.IMREAD_IGNORE_ORIENTATION)
    if image is None:
        raise InputError(DAMAGED)
    if image.ndim == 3 and "compressed rgb" in form:  # its channels were packed without being swapped first
        return cv2.cvtColor(image, cv2.COLOR_RGB2BGR)
    return image if image.ndim == 3 else cv2.cvtColor(image, BAYER.get(form[:10], cv2.COLOR_GRAY2BGR))


def _is_whole_jpeg(encoded: bytes) -> bool:
    """Whether the last scan runs to the end marker. OpenCV would paint what is lost grey, without failing."""
    scan = encoded.rfind(b"\xff\xda")
    marker = JPEG_MARKER.search(encoded, scan + 2)
    return scan > 0 and marker is not None and marker.group() == b"\xff\xd9"


def lens_for(info: Any, width: int, height: int, rectified: bool = False) -> Lens:
    """The lens of a `width` x `height` picture under a CameraInfo. A `rectified` picture follows P."""
    k, p, d = list(info.k), list(info.p), list(info.d)
    if rectified:
        k, d = ([] if any(p) else k), []
    model = info.distortion_model if len(d) else ""
    lens = lens_from_matrices(info.width or width, info.height or height, k, p, model, d)
    roi = info.roi
    if roi.width and roi.height:
        lens = replace(
            lens, width=roi.width, height=roi.height, cx=lens.cx - roi.x_offset, cy=lens.cy - roi.y_offset
        )
    binned = lens.resized(lens.width // (info.binning_x or 1), lens.height // (info.binning_y or 1))
    return binned.fitted_to(width, height)
