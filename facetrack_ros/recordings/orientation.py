"""How a video's tag says to set its pictures upright. Each version of OpenCV gets some tags wrong."""

import math
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import cv2

from facetrack_ros.common.arrays import Array
from facetrack_ros.recordings.containers import MATROSKA, SEGMENT, boxes, elements

ROTATIONS = {1: cv2.ROTATE_90_CLOCKWISE, 2: cv2.ROTATE_180, 3: cv2.ROTATE_90_COUNTERCLOCKWISE}
# Matroska's ids: Segment, Tracks, TrackEntry and Video; then Projection and its angles.
TO_VIDEO = (SEGMENT, 0x1654AE6B, 0xAE, 0xE0)
PROJECTION, YAW, ROLL = 0x7670, 0x7673, 0x7675


@dataclass(frozen=True)
class Orientation:
    turns: int = 0  # clockwise quarters, after any mirroring
    is_mirrored: bool = False

    def upright(self, image: Array) -> Array:
        image = cv2.flip(image, 1) if self.is_mirrored else image
        return cv2.rotate(image, ROTATIONS[self.turns]) if self.turns else image


def tagged_orientation(path: Path) -> Orientation | None:
    """That of an MP4, MOV, MKV or WebM. None for other files."""
    with open(path, "rb") as file:
        read = _of_matroska if file.read(4) == MATROSKA else _of_mp4
        return read(file, path.stat().st_size)


def _of_mp4(file: BinaryIO, size: int) -> Orientation | None:
    for start, end in boxes(file, (b"moov", b"trak", b"tkhd"), 0, size):
        if end - start >= 84:  # it ends with a 3x3 matrix, the width and the height
            file.seek(end - 44)
            a, b, _, c, d, *_, width, height = struct.unpack(">11i", file.read(44))
            if width and height:  # mirroring negates only a and b
                return Orientation(_quarters(math.degrees(math.atan2(-c, d))), a * d < b * c)
    return None


def _of_matroska(file: BinaryIO, size: int) -> Orientation | None:
    for video in elements(file, TO_VIDEO, 0, size):
        yaw, roll = (_angle(file, kind, *video) for kind in (YAW, ROLL))
        return Orientation(_quarters(-roll), abs(yaw) == 180)
    return None


def _angle(file: BinaryIO, kind: int, start: int, end: int) -> float:
    for first, last in elements(file, (PROJECTION, kind), start, end):
        if layout := {4: ">f", 8: ">d"}.get(last - first):
            file.seek(first)
            return float(struct.unpack(layout, file.read(last - first))[0])
    return 0.0


def _quarters(degrees: float) -> int:
    return round(degrees / 90) % 4 if math.isfinite(degrees) else 0
