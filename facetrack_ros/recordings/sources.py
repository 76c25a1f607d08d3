"""Timed pictures from a video, an image, an image folder, a V4L2 device or a stream URL."""

import os
import re
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator
from pathlib import Path

import cv2

from facetrack_ros.arrays import Array
from facetrack_ros.errors import InputError
from facetrack_ros.geometry.room_file import URL
from facetrack_ros.limits import check_image_size
from facetrack_ros.recordings.devices import check_device, why_unusable
from facetrack_ros.recordings.images import image_files, is_image, read_image
from facetrack_ros.textfiles import blaming

ASSUMED_RATE_HZ = 15.0
STREAM_TIMEOUT_MS = 5000


class Source(ABC):
    """Iterating, once, gives (seconds from the start, 8-bit BGR picture). Each picture is a new array."""

    name: str  # for messages: a URL's password is left out
    size: tuple[int, int]  # width, height
    rate_hz: float = ASSUMED_RATE_HZ
    count: int | None = None  # of frames, where known; some containers only estimate it
    live: bool = False

    @abstractmethod
    def __iter__(self) -> Iterator[tuple[float, Array]]: ...

    @abstractmethod
    def close(self) -> None: ...

    def __enter__(self) -> "Source":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def is_live(location: str | Path) -> bool:
    return bool(URL.match(str(location))) or str(location).startswith(("/dev/video", "/dev/v4l/"))


def open_source(location: str | Path, size: tuple[int, int] | None = None) -> Source:
    """A device is asked for `size`. A live source's pictures end when it is lost: open it again."""
    if is_live(location):
        return _Live(str(location), size)
    path = Path(location)
    if not os.path.exists(path):
        raise InputError(f"{path}: there is no such file or folder. Check the path.")
    if path.is_dir():
        return _Pictures(path, image_files(path))
    if path.is_file() and not path.stat().st_size:
        raise InputError(f"{path}: this file is empty. Check that it was recorded or copied whole.")
    return _Pictures(path, [path]) if is_image(path) else _Video(path)


class _Pictures(Source):
    def __init__(self, location: Path, paths: list[Path]) -> None:
        if not paths:
            raise InputError(f"{location}: this folder holds no pictures. Give JPEG or PNG files.")
        self.name, self.count, self._paths = str(location), len(paths), paths
        height, width = read_image(paths[0]).shape[:2]
        self.size = (width, height)

    def __iter__(self) -> Iterator[tuple[float, Array]]:
        for index, path in enumerate(self._paths):
            yield index / self.rate_hz, read_image(path)

    def close(self) -> None:
        self._paths = []


class _Capture(Source):
    def __init__(self, name: str, capture: cv2.VideoCapture, remedy: str) -> None:
        self.name, self._capture = name, capture
        if not capture.isOpened():
            raise InputError(f"{name}: this cannot be read as video. {remedy}")
        self.size = (int(capture.get(cv2.CAP_PROP_FRAME_WIDTH)), int(capture.get(cv2.CAP_PROP_FRAME_HEIGHT)))
        with blaming(name):
            check_image_size(*self.size)
        if 0 < capture.get(cv2.CAP_PROP_FPS) <= 1000:
            self.rate_hz = capture.get(cv2.CAP_PROP_FPS)

    def close(self) -> None:
        self._capture.release()


class _Video(_Capture):
    def __init__(self, path: Path) -> None:
        capture = _ffmpeg(str(path.absolute()), [])
        super().__init__(str(path), capture, "Check that it is a whole, readable video file.")
        count = capture.get(cv2.CAP_PROP_FRAME_COUNT)
        self.count = int(count) if 0 < count < 2**31 else None

    def __iter__(self) -> Iterator[tuple[float, Array]]:
        found, image = self._capture.read()
        if not found:
            raise InputError(f"{self.name}: this video holds no readable frame. Check that it is whole.")
        start_ms, previous = self._capture.get(cv2.CAP_PROP_POS_MSEC), -1 / self.rate_hz
        while found:
            seconds = (self._capture.get(cv2.CAP_PROP_POS_MSEC) - start_ms) / 1000
            # Raw streams have no times, and older OpenCV reports zero for a file's last frames.
            previous = seconds if seconds > previous else previous + 1 / self.rate_hz
            yield previous, image
            found, image = self._capture.read()


class _Live(_Capture):
    live = True

    def __init__(self, location: str, size: tuple[int, int] | None) -> None:
        if URL.match(location):
            timeouts = [cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, STREAM_TIMEOUT_MS]
            timeouts += [cv2.CAP_PROP_READ_TIMEOUT_MSEC, STREAM_TIMEOUT_MS]
            name = re.sub(r"://.*@", "://", location).partition("?")[0]
            super().__init__(name, _ffmpeg(location, timeouts), "Check the address and the password.")
            return
        check_device(location)
        silence_opencv()
        capture = cv2.VideoCapture(os.path.realpath(location), cv2.CAP_V4L2)
        # Uncompressed frames from several cameras do not fit on one USB bus.
        capture.set(cv2.CAP_PROP_FOURCC, cv2.VideoWriter_fourcc(*"MJPG"))
        if size:
            capture.set(cv2.CAP_PROP_FRAME_WIDTH, size[0])
            capture.set(cv2.CAP_PROP_FRAME_HEIGHT, size[1])
        super().__init__(location, capture, "" if capture.isOpened() else why_unusable(location))

    def __iter__(self) -> Iterator[tuple[float, Array]]:
        start = time.monotonic()
        while self._capture.grab():
            seconds = time.monotonic() - start
            found, image = self._capture.retrieve()
            if found:
                yield seconds, image


def _ffmpeg(location: str, options: list[int]) -> cv2.VideoCapture:
    silence_opencv()
    if hasattr(cv2, "CAP_PROP_N_THREADS"):  # from OpenCV 4.7; more threads cost more CPU a frame
        options = [*options, cv2.CAP_PROP_N_THREADS, 1]
    return cv2.VideoCapture(location, cv2.CAP_FFMPEG, options)


def silence_opencv() -> None:
    """Its warnings repeat ours less clearly, and can hold a stream's password."""
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
    if "OPENCV_LOG_LEVEL" not in os.environ:
        (cv2 if hasattr(cv2, "setLogLevel") else cv2.utils.logging).setLogLevel(0)
