"""zstd and lz4, imported only when a bag needs them, because rosdep has no key for either."""

import importlib
import io
import shutil
from types import ModuleType
from typing import BinaryIO

from facetrack_ros.common.errors import InputError

BLOCK_BYTES = 1 << 20


class Undecodable(Exception):
    """The compressed data is damaged."""


def expand(data: bytes, method: str, most_bytes: int) -> bytes:
    if method not in ("zstd", "lz4"):
        raise Undecodable(f"its compression is '{method[:20]}'")
    blocks: list[bytes] = []
    with _Expanding(io.BytesIO(data), method) as stream:
        while len(blocks) * BLOCK_BYTES < most_bytes and (block := stream.read(BLOCK_BYTES)):
            blocks.append(block)
    return b"".join(blocks)


def expand_zstd_file(source: BinaryIO, target: BinaryIO) -> None:
    with _Expanding(source, "zstd") as stream:
        shutil.copyfileobj(stream, target, BLOCK_BYTES)


class _Expanding:
    """A readable stream whose library's errors leave the block as `Undecodable`."""

    def __init__(self, source: BinaryIO, method: str) -> None:
        self._errors: tuple[type[Exception], ...]
        if method == "zstd":
            zstandard = _library("zstandard")
            self._stream = zstandard.ZstdDecompressor().stream_reader(source, read_across_frames=True)
            self._errors = (zstandard.ZstdError,)
        else:
            self._stream, self._errors = _library("lz4.frame").open(source), (RuntimeError, EOFError)

    def __enter__(self) -> BinaryIO:
        return self._stream

    def __exit__(self, _kind: object, error: BaseException | None, _traceback: object) -> None:
        self._stream.close()
        if isinstance(error, self._errors):
            raise Undecodable(str(error)) from None


def _library(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except Exception:  # absent, or broken in any way
        package = name.partition(".")[0]
        raise InputError(
            f"This bag is compressed, and reading it needs {package}: `sudo apt install python3-{package}`."
        ) from None
