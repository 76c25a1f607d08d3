"""Decodes a video file with PyAV, which can hand over the planes that OpenCV would first convert whole."""

import logging
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from facetrack_ros.common.planes import BT601, BT709, Pixels, Planes, colour_gains

OLDEST_PYAV = 17  # older ones convert BT.709 wrongly
TAKES_ANY_METADATA_FROM = 19  # older versions must be told to pass over what is not UTF-8
FORMATS = ("yuv420p", "yuvj420p")
# The stamp that says when a picture is shown, by container. FFmpeg guesses an AVI's pts, out of order.
STAMPS = {"mov": "pts", "matroska": "pts", "mpegts": "pts", "avi": "dts"}
TAGGED_BT709, TAGGED_FULL_RANGE = 1, 2  # FFmpeg's codes

Decoded = tuple[float, int, Pixels]  # milliseconds, the failed reads since the last picture, the picture

log = logging.getLogger(__name__)


def decoded(
    path: Path, size: tuple[int, int], as_planes: bool, by_opencv: Callable[[], Iterator[Decoded]]
) -> Iterator[Decoded]:
    """PyAV's pictures for as long as that works, and then OpenCV's."""
    given = 0
    try:
        import av

        try:
            for frame in _frames(av, path, size, as_planes):
                yield frame
                given += 1
        except (av.FFmpegError, IndexError):  # OpenCV may get further in a damaged file
            pass
        else:
            if given:
                return
    except ImportError:
        pass
    except Exception as error:  # a new release can break in any way
        log.warning("PyAV failed (%r), so OpenCV reads %s, more slowly. Try another version.", error, path)
    yield from islice(by_opencv(), given, None)


def _frames(av: Any, path: Path, size: tuple[int, int], as_planes: bool) -> Iterator[Decoded]:
    """Nothing, if this version of PyAV or this container cannot be relied on."""
    version, failures = int(av.__version__.split(".")[0]), 0
    if version < OLDEST_PYAV:
        return
    options = {"metadata_errors": "ignore"} if version < TAKES_ANY_METADATA_FROM else {}
    converter = av.video.reformatter.VideoReformatter()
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
                yield time_ms, failures, _pixels(frame, *size, as_planes, converter)
                failures = 0


def _pixels(frame: Any, width: int, height: int, as_planes: bool, converter: Any) -> Pixels:
    is_bt709, is_full_range = frame.colorspace == TAGGED_BT709, frame.color_range == TAGGED_FULL_RANGE
    is_plain = frame.format.name in FORMATS and (frame.width, frame.height) == (width, height)
    if as_planes and is_plain and not (width | height) % 2:
        y, u, v = (np.frombuffer(plane, np.uint8).reshape(plane.height, -1) for plane in frame.planes)
        return Planes(y, u, v, width, colour_gains(BT709 if is_bt709 else BT601, is_full_range))
    colours = {"src_colorspace": "itu709" if is_bt709 else "itu601", "src_color_range": 1 + is_full_range}
    return np.ascontiguousarray(converter.reformat(frame, width, height, "bgr24", **colours).to_ndarray())
