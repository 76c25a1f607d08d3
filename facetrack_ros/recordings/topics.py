"""Which topics belong to a camera."""

import re
import zlib
from collections.abc import Collection

from facetrack_ros.geometry.room import CameraEntry

COMPRESSED, COMPRESSED_DEPTH = "/compressed", "/compressedDepth"


def ros_name(camera: str) -> str:
    """The camera's name as part of a topic or node name. One that ROS would refuse gets a checksum."""
    if re.fullmatch(r"[A-Za-z](_?[A-Za-z0-9])*", camera):
        return camera
    return "_".join(["camera", *re.findall(r"[A-Za-z0-9]+", camera), f"{zlib.crc32(camera.encode()):08x}"])


def info_topic(image_topic: str) -> str:
    """CameraInfo lies beside the image, as image_transport has it."""
    namespace, slash, _ = image_topic.removesuffix(COMPRESSED).rpartition("/")
    return f"{namespace}{slash}camera_info"


def is_rectified(image_topic: str) -> bool:
    return image_topic.removesuffix(COMPRESSED).rpartition("/")[2].startswith("image_rect")


def depth_topic(entry: CameraEntry) -> str:
    """Depth that we read from a folder is published, and recorded, under the camera's name."""
    return str(entry.depth) if entry.topic else f"{ros_name(entry.name)}/depth/image_raw{COMPRESSED_DEPTH}"


def camera_topics(entry: CameraEntry, available: Collection[str]) -> tuple[str, str] | None:
    """A camera's image and CameraInfo topics in a bag, which may hold the picture raw or compressed."""
    image = _find(entry.topic or f"{ros_name(entry.name)}/image_raw", COMPRESSED, available)
    return (image, info_topic(image)) if image else None


def find_depth_topic(entry: CameraEntry, available: Collection[str]) -> str | None:
    return _find(depth_topic(entry), COMPRESSED_DEPTH, available) if entry.depth else None


def _find(named: str, suffix: str, available: Collection[str]) -> str | None:
    wanted = named.removesuffix(suffix)
    absolute = wanted.startswith("/")
    found = [
        topic
        for topic in available
        if (base := "/" + topic.removesuffix(suffix).lstrip("/")) == wanted
        or (not absolute and base.endswith(f"/{wanted}"))
    ]
    return min(found, key=lambda topic: (topic != named, len(topic), topic), default=None)
