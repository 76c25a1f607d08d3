"""Cameras that publish H.264 and the like, which cannot be decoded a picture at a time."""

import re
from collections.abc import Mapping
from pathlib import Path

from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.room import CameraEntry, Room

TRANSPORTS = {"FFMPEGPacket": "ffmpeg", "CompressedVideo": "foxglove", "Packet": "theora"}  # by message type
CODECS = re.compile(r"h\.?26[45]|hevc|\bavc\b|\bav1\b|\bvp[89]\b", re.IGNORECASE)


def how_to_convert(topic: str, kind: str) -> str | None:
    """None if the message type is no video."""
    transport = TRANSPORTS.get(kind.rpartition("/")[2])
    if transport is None:
        return None
    return (
        f"{topic} carries {kind}, which is video such as H.264, not images. Decode it with `ros2 run "
        f"image_transport republish --ros-args -p in_transport:={transport} -p out_transport:=raw -r "
        f"in/{transport}:={topic} -r out:=/decoded/image_raw`, and use that topic instead."
    )


def refuse_codec(label: str) -> None:
    """For an image message's `format` or `encoding`."""
    if codec := CODECS.search(label):
        raise InputError(
            f"This is {codec.group().upper()} video, not single images. Have the driver give raw or JPEG "
            "images, or run the decoder node that belongs to it, and use that topic instead."
        )


def video_advice(entry: CameraEntry, types: Mapping[str, str]) -> str | None:
    """If the camera's topic, or a transport below it, is among these topics and is no image."""
    wanted = "/" + (entry.topic or "").strip("/")
    for topic, kind in types.items() if entry.topic else ():
        if wanted in (topic, topic.rpartition("/")[0]) and (advice := how_to_convert(topic, kind)):
            return advice
    if wanted in types and not types[wanted].endswith("Image"):
        return f"{wanted} carries {types[wanted]}, not images."
    return None


def refuse_video(room: Room, types: Mapping[str, str], bag: Path) -> None:
    for entry in room.cameras:
        if advice := video_advice(entry, types):
            raise InputError(
                f"{bag}: camera '{entry.name}': {advice} Play the bag meanwhile, and record anew."
            )
