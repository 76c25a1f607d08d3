"""Numbers, poses and pictures as message fields."""

import array
import math
from collections.abc import Sequence
from typing import Any

import cv2
import numpy as np
from geometry_msgs.msg import TransformStamped
from sensor_msgs.msg import CompressedImage, Image

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.camera import Pose
from facetrack_ros.nodes.messages.stamps import header
from facetrack_ros.recordings.depth_images import HEADER, to_png

JPEG_QUALITY = 95
JPEG_FORMAT = "bgr8; jpeg compressed bgr8"


def number(value: Any) -> float:
    """rclpy aborts the process on an int or a NumPy float32 in a float field."""
    value = float(value)
    return value if math.isfinite(value) else 0.0


def numbers(values: Any, code: str = "d") -> array.array:
    """Flattened, in the `array` type code of the field."""
    flat = np.asarray(values, code)
    return array.array(code, np.where(np.isfinite(flat), flat, 0).astype(code).tobytes())


def set_vector(field: Any, values: Sequence[float] | Array) -> None:
    field.x, field.y, field.z = map(number, values)


def set_quaternion(field: Any, values: Sequence[float]) -> None:
    field.x, field.y, field.z, field.w = map(number, values)


def yaw_quaternion(yaw: float) -> tuple[float, ...]:
    return (0.0, 0.0, math.sin(number(yaw) / 2), math.cos(number(yaw) / 2))


def transform(time: float, parent: str, child: str, pose: Pose) -> TransformStamped:
    message = TransformStamped(header=header(time, parent), child_frame_id=child)
    set_vector(message.transform.translation, pose.translation)
    set_quaternion(message.transform.rotation, pose.rotation)
    return message


def jpeg(image: Array, quality: int = JPEG_QUALITY) -> array.array:
    return array.array("B", cv2.imencode(".jpg", image, [cv2.IMWRITE_JPEG_QUALITY, quality])[1].tobytes())


def picture(data: array.array) -> Array:
    image = cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_COLOR) if data else None
    if image is None:
        raise InputError("Its picture cannot be decoded. Run the same version on every host.")
    return image


def raw_image(time: float, frame: str, image: Array) -> Image:
    height, width = image.shape[:2]
    message = Image(header=header(time, frame), height=height, width=width, encoding="bgr8", step=3 * width)
    message.data.frombytes(np.ascontiguousarray(image).data.cast("B"))
    return message


def compressed_depth(time: float, frame: str, depth: Array) -> CompressedImage:
    data = array.array("B", bytes(HEADER.size) + to_png(depth))
    return CompressedImage(header=header(time, frame), format="16UC1; compressedDepth png", data=data)


def compressed_image(time: float, frame: str, image: Array, quality: int = JPEG_QUALITY) -> CompressedImage:
    return CompressedImage(header=header(time, frame), format=JPEG_FORMAT, data=jpeg(image, quality))
