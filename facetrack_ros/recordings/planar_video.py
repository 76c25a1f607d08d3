"""Decodes a video file with PyAV, which hands over the planes that OpenCV would first convert whole."""

import logging
from collections.abc import Generator, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.common.planes import BT601, BT709, Pixels, Planes, colour_gains

OLDEST_PYAV = 12
TAKES_ANY_METADATA_FROM = 19  # older versions must be told to pass over what is not UTF-8
FORMATS = ("yuv420p", "yuvj420p")
# The stamp that says when a picture is shown, by container. FFmpeg guesses an AVI's pts, out of order.
STAMPS = {"mov": "pts", "matroska": "pts", "mpegts": "pts", "avi": "dts"}
TAGGED_BT709, TAGGED_FULL_RANGE = 1, 2  # FFmpeg's codes
ROUNDING_LEVELS = 3

Decoded = tuple[float, int, Pixels]  # milliseconds, the failed reads since the last picture, the picture

log = logging.getLogger(__name__)


def prefer_planes(path: Path, plain: Iterator[tuple[float, int, Array]]) -> Iterator[Decoded]:
    """OpenCV's `plain` pictures, but from PyAV for as long as that works."""
    first = next(plain)
    given = 0
    try:
        if planar := planar_frames(path, first[2]):
            for frame in planar:
                yield frame
                given += 1
            return
    except InputError:  # OpenCV may get further in a damaged file
        pass
    except Exception as error:  # a new release can break in any way, and PyAV only saves time
        log.warning("PyAV failed (%r), so OpenCV reads %s, more slowly. Try another version.", error, path)
    yield from islice(chain([first], plain), given, None)


def planar_frames(path: Path, first: Array) -> Iterator[Decoded] | None:
    """None without PyAV, or if it does not agree with OpenCV on the `first`."""
    try:
        import av
    except ImportError:
        return None
    version = int(av.__version__.split(".")[0])
    if version < OLDEST_PYAV:
        return None
    options = {"metadata_errors": "ignore"} if version < TAKES_ANY_METADATA_FROM else {}
    frames = _frames(av, path, options, first.shape[1], first.shape[0])
    time_ms, failures, picture = next(frames, (0.0, 0, None))
    if isinstance(picture, Planes) and cv2.norm(picture[:, :], first, cv2.NORM_INF) <= ROUNDING_LEVELS:
        return chain([(time_ms, failures, picture)], frames)
    frames.close()
    return None


def _frames(
    av: Any, path: Path, options: dict[str, str], width: int, height: int
) -> Generator[Decoded, None, None]:
    failures = 0
    try:
        with av.open(str(path.absolute()), **options) as container:
            stream, stamp = container.streams.video[0], STAMPS.get(container.format.name.split(",")[0])
            if stamp is None:
                return
            stream.codec_context.thread_count = 1
            for packet in container.demux(stream):
                try:
                    frames = packet.decode()
                except av.FFmpegError:
                    failures += 1
                    continue
                for frame in frames:
                    ticks, start = getattr(frame, stamp), stream.start_time or 0
                    time_ms = 0.0 if ticks is None else (ticks - start) * float(stream.time_base) * 1000
                    yield time_ms, failures, _pixels(frame, width, height)
                    failures = 0
    except (av.FFmpegError, IndexError) as error:
        raise InputError(f"{path}: {error}") from None


def _pixels(frame: Any, width: int, height: int) -> Pixels:
    if (
        frame.format.name not in FORMATS
        or (frame.width, frame.height) != (width, height)
        or (width | height) % 2
    ):
        return np.ascontiguousarray(frame.to_ndarray(format="bgr24", width=width, height=height))
    y, u, v = (np.frombuffer(plane, np.uint8).reshape(plane.height, -1) for plane in frame.planes)
    standard = BT709 if frame.colorspace == TAGGED_BT709 else BT601
    return Planes(y, u, v, width, colour_gains(standard, frame.color_range == TAGGED_FULL_RANGE))
