"""Deserialises the four standard messages that tracking reads from a bag."""

import functools
from typing import Any

from facetrack_ros.common.errors import InputError
from facetrack_ros.recordings.bags.libraries import library

IMAGE = "sensor_msgs/msg/Image"
COMPRESSED_IMAGE = "sensor_msgs/msg/CompressedImage"
CAMERA_INFO = "sensor_msgs/msg/CameraInfo"
TF_MESSAGE = "tf2_msgs/msg/TFMessage"


def deserialise(kind: str, data: bytes) -> Any:
    """An object with the message's fields. Pixel data is a view of `data`."""
    types = _types()
    try:
        return types.deserialize_cdr(memoryview(data), kind)
    except Exception:  # rosbags lets several kinds through
        raise InputError(f"A {kind} message in the bag is damaged or cut short.") from None


@functools.cache
def _types() -> Any:
    typesys = library("rosbags.typesys")
    return typesys.get_typestore(typesys.Stores.ROS2_JAZZY)
