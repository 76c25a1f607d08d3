"""zstd, as rosbag2 lays it over a whole file or over each message."""

import io
import shutil
from typing import BinaryIO

from facetrack_ros.recordings.bags.contents import MOST_RECORD_BYTES
from facetrack_ros.recordings.bags.libraries import library

BLOCK_BYTES = 1 << 20


def expanded_message(data: bytes) -> bytes:
    """A damaged message comes back empty, and is refused by whoever decodes it."""
    zstandard, blocks = library("zstandard"), list[bytes]()
    stream = zstandard.ZstdDecompressor().stream_reader(io.BytesIO(data), read_across_frames=True)
    try:
        while len(blocks) * BLOCK_BYTES < MOST_RECORD_BYTES and (block := stream.read(BLOCK_BYTES)):
            blocks.append(block)
    except zstandard.ZstdError:
        return b""
    return b"".join(blocks)


def expand_file(source: BinaryIO, target: BinaryIO) -> None:
    """Raises `OSError` for damage too."""
    zstandard = library("zstandard")
    try:
        stream = zstandard.ZstdDecompressor().stream_reader(source, read_across_frames=True)
        shutil.copyfileobj(stream, target, BLOCK_BYTES)
    except zstandard.ZstdError as error:
        raise OSError(str(error)) from None
