"""What a video's container says that OpenCV does not, or says differently in each version."""

import struct
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

MOST_PARTS = 10_000
AVI, MATROSKA = b"RIFF", b"\x1a\x45\xdf\xa3"  # how the files begin
SEGMENT = 0x18538067  # the Matroska element that holds all but the header


def counts_its_frames(path: Path) -> bool:
    """MP4 and AVI do. For the rest, OpenCV guesses from the longest track, which may be the sound."""
    with open(path, "rb") as file:
        if file.read(4) == AVI:
            return True
        movie = next(boxes(file, [b"moov"], 0, path.stat().st_size), None)
        return movie is not None and next(boxes(file, [b"mvex"], *movie), None) is None  # not in fragments


def is_whole(path: Path) -> bool | None:
    """Whether the sizes that an MP4 or MKV states fit the file's own. None for other files."""
    size = path.stat().st_size
    with open(path, "rb") as file:
        start = file.read(8)
        if start.startswith(MATROSKA):
            return all(end <= size for kind, _, end in _elements(file, 0, size) if kind == SEGMENT)
        if start.endswith(b"ftyp"):
            ends = [end for kind, _, end in _boxes(file, 0, size) if kind.isalnum()]
            return size in ends or len(ends) == MOST_PARTS
    return None


def boxes(file: BinaryIO, kinds: Sequence[bytes], start: int, end: int) -> Iterator[tuple[int, int]]:
    """Where the contents of an MP4's boxes begin and end. Each of the `kinds` lies within the one before."""
    for kind, first, last in _boxes(file, start, end):
        if kind == kinds[0]:
            yield from boxes(file, kinds[1:], first, last) if kinds[1:] else [(first, last)]


def elements(file: BinaryIO, kinds: Sequence[int], start: int, end: int) -> Iterator[tuple[int, int]]:
    """As `boxes`, for Matroska. An element that is cut short ends with what holds it."""
    for kind, first, stated in _elements(file, start, end):
        if kind == kinds[0]:
            last = min(stated, end)
            yield from elements(file, kinds[1:], first, last) if kinds[1:] else [(first, last)]


def _boxes(file: BinaryIO, start: int, end: int) -> Iterator[tuple[bytes, int, int]]:
    for _ in range(MOST_PARTS):
        file.seek(start)
        header = file.read(16).ljust(16, b"\0")
        size, kind, large = struct.unpack(">I4sQ", header)
        skipped, size = (16, large) if size == 1 else (8, size or end - start)
        if size < skipped or start + size > end:
            return
        yield kind, start + skipped, start + size
        start += size


def _elements(file: BinaryIO, start: int, end: int) -> Iterator[tuple[int, int, int]]:
    for _ in range(MOST_PARTS):
        if start >= end:
            return
        file.seek(start)
        kind, coded = _number(file), _number(file)
        if not (kind and coded):
            return
        marker = 1 << (coded.bit_length() - 1)
        is_open_ended = coded == 2 * marker - 1  # as a recorder leaves it that cannot go back
        first = file.tell()
        start = end if is_open_ended else first + coded - marker
        yield kind, first, start


def _number(file: BinaryIO) -> int:
    """With the leading bit, whose place gives its length. Zero if there is none."""
    head = file.read(1)
    return int.from_bytes(head + file.read(8 - head[0].bit_length()), "big") if any(head) else 0
