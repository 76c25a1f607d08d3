"""What a video's container says that OpenCV does not, or says differently in each version."""

import math
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

MOST_BOXES = 10_000


def counts_its_frames(path: Path) -> bool:
    """MP4 and AVI do. For the rest, OpenCV guesses from the longest track, which may be the sound."""
    with open(path, "rb") as file:
        if file.read(4) == b"RIFF":
            return True
        movie = next(_boxes(file, b"moov", 0, path.stat().st_size), None)
        return movie is not None and next(_boxes(file, b"mvex", *movie), None) is None  # not in fragments


def clockwise_turns(path: Path) -> int | None:
    """The quarter turns that set an MP4 or MOV upright. None for other files."""
    with open(path, "rb") as file:
        for movie in _boxes(file, b"moov", 0, path.stat().st_size):
            for track in _boxes(file, b"trak", *movie):
                for start, end in _boxes(file, b"tkhd", *track):
                    if end - start >= 84:  # it ends with a 3x3 matrix, the width and the height
                        file.seek(end - 44)
                        cosine, sine, *_, width, height = struct.unpack(">11i", file.read(44))
                        if width and height:
                            return round(math.atan2(sine, cosine) / (math.pi / 2)) % 4
    return None


def _boxes(file: BinaryIO, kind: bytes, start: int, end: int) -> Iterator[tuple[int, int]]:
    """Where the contents of each box of that kind begin and end."""
    for _ in range(MOST_BOXES):
        file.seek(start)
        header = file.read(16).ljust(16, b"\0")
        size, name, large = struct.unpack(">I4sQ", header)
        skipped, size = (16, large) if size == 1 else (8, size or end - start)
        if size < skipped or start + size > end:
            return
        if name == kind:
            yield start + skipped, start + size
        start += size
