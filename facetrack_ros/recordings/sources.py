"""Timed pictures from a video, an image, an image folder, a V4L2 device or a stream URL."""

import logging
import os
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from pathlib import Path

import cv2

from facetrack_ros.common.addresses import URL, safe_address
from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.common.limits import check_image_size
from facetrack_ros.common.planes import Pixels, whole
from facetrack_ros.recordings.captures import (
    file_capture,
    grab_past_damage,
    opencv_name,
    prepare_opencv,
    stream_capture,
)
from facetrack_ros.recordings.containers import counts_its_frames, is_whole
from facetrack_ros.recordings.devices import check_device, is_device, why_unusable
from facetrack_ros.recordings.frame_clock import FrameClock
from facetrack_ros.recordings.images import image_files, is_image, read_image
from facetrack_ros.recordings.orientation import Orientation, tagged_orientation
from facetrack_ros.recordings.pyav_video import Decoded, decoded
from facetrack_ros.textfiles import blaming

ASSUMED_RATE_HZ = 15.0
PLANES_FROM_PX = 900  # along the longer side: the stages read all of a smaller picture
WAITED_S, LONGEST_BURST_S = 0.01, 1.5
DAMAGED_STREAM_S = 1.0  # a stream that gives no picture for longer is lost
LENGTH_TOLERANCE_FRAMES = 2.5
TRIMMED_SHARE = 0.1  # an MP4 that was trimmed still counts the frames that it hides

log = logging.getLogger(__name__)


class Source(ABC):
    """Iterating, once, gives (seconds from the start, 8-bit BGR picture). Each picture is a new array."""

    name: str  # for messages: of an address, only the scheme, host and port
    size: tuple[int, int]  # width, height
    rate_hz: float = ASSUMED_RATE_HZ
    count: int | None = None  # of frames, where known; some containers only estimate it
    is_counted: bool = False  # `count` is no estimate
    live: bool = False
    length: int = 0  # the frames of an address that turns out to be a file
    damaged: int = 0  # frames skipped so far, where the decoder failed
    absent: int = 0  # frames that would have filled the other long gaps so far

    @abstractmethod
    def __iter__(self) -> Iterator[tuple[float, Array]]: ...

    def unconverted(self) -> Iterator[tuple[float, Pixels]]:
        """In place of iterating: the same pictures, as planes where that saves work."""
        return iter(self)

    @abstractmethod
    def close(self) -> None: ...

    def __enter__(self) -> "Source":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def is_live(location: str | Path) -> bool:
    return bool(URL.match(str(location))) or is_device(str(location))


def open_source(location: str | Path, size: tuple[int, int] | None = None) -> Source:
    """A device is asked for `size`. A live source's pictures end when it is lost: open it again."""
    if is_live(location):
        return LiveSource(str(location), size)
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
        self.is_counted = True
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
        capture = file_capture(path)
        is_file = capture.isOpened() and path.is_file()  # a pipe cannot be read twice
        self._orientation = (tagged_orientation(path) if is_file else None) or Orientation()
        if is_file:
            capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, 0)
        super().__init__(str(path), capture, "Check that it is a whole, readable video file.")
        if self._orientation.turns % 2:
            self.size = self.size[::-1]
        count = capture.get(cv2.CAP_PROP_FRAME_COUNT)
        self.count = int(count) if 0 < count < 2**31 else None
        self.is_counted = self.count is not None and is_file and counts_its_frames(path)
        self._file = path if is_file else None
        self._is_whole = is_whole(path) if is_file else None

    def __iter__(self) -> Iterator[tuple[float, Array]]:
        return ((time, whole(picture)) for time, picture in self._timed(as_planes=False))

    def unconverted(self) -> Iterator[tuple[float, Pixels]]:
        return self._timed(as_planes=max(self.size) >= PLANES_FROM_PX)

    def _decoded(self, as_planes: bool) -> Iterator[Decoded]:
        if self._file is None:
            return self._captured()
        self._capture.release()  # its decoder would hold memory in vain
        stored = self.size[::-1] if self._orientation.turns % 2 else self.size
        return decoded(self._file, stored, as_planes, self._captured)

    def _captured(self) -> Iterator[Decoded]:
        if self._file:
            self._capture = file_capture(self._file)
            self._capture.set(cv2.CAP_PROP_ORIENTATION_AUTO, 0)
        while (failures := grab_past_damage(self._capture)) is not None:
            found, image = self._capture.retrieve()
            if not found:
                break
            yield self._capture.get(cv2.CAP_PROP_POS_MSEC), failures, image

    def _timed(self, as_planes: bool) -> Iterator[tuple[float, Pixels]]:
        clock, given = FrameClock(self.rate_hz, may_hide_damage=not self.is_counted), 0
        is_upright = self._orientation == Orientation()
        try:
            for time_ms, failures, picture in self._decoded(as_planes):
                seconds = clock.advance(time_ms, failures)
                self.damaged, self.absent, given = clock.damaged, clock.absent, given + 1
                yield seconds, picture if is_upright else self._orientation.upright(whole(picture))
        finally:  # also for a caller that has seen enough
            if losses := clock.losses():
                log.warning("%s: %s", self.name, losses)
        if not given:
            raise InputError(f"{self.name}: this video holds no readable frame. Check that it is whole.")
        self._check_end(given, clock.seconds)

    def _check_end(self, given: int, end_s: float) -> None:
        if self.is_counted and self.count:
            reached = max(given + self.damaged, end_s * self.rate_hz + 1)  # an AVI counts empty frames too
            if reached < self.count * (1 - TRIMMED_SHARE if self._is_whole else 1) - LENGTH_TOLERANCE_FRAMES:
                short = "%s ended after %d of its %d frames. It may be cut short, or damaged."
                log.warning(short, self.name, given, self.count)
        elif self._is_whole is False:
            log.warning("%s is cut short or damaged, and could be read only to %.1f s.", self.name, end_s)


class LiveSource(_Capture):
    live = True

    def __init__(
        self, location: str, size: tuple[int, int] | None, rate_hz: float | None = None, is_alone: bool = True
    ) -> None:
        """A device is asked for `size` and `rate_hz`. `is_alone` means that the process opens no other."""
        self._patience_s = DAMAGED_STREAM_S if URL.match(location) else 0.0
        if URL.match(location):
            capture = stream_capture(location, shares_process=not is_alone)
            super().__init__(safe_address(location), capture, "Check the address and the password.")
            self.length = max(int(capture.get(cv2.CAP_PROP_FRAME_COUNT)), 0)
            return
        check_device(location)
        prepare_opencv()
        with opencv_name(Path(os.path.realpath(location))) as name:
            capture = cv2.VideoCapture(name, cv2.CAP_V4L2)
        # Uncompressed frames from several cameras do not fit on one USB bus.
        capture.set(cv2.CAP_PROP_FOURCC, cv2.VideoWriter_fourcc(*"MJPG"))
        if size:
            capture.set(cv2.CAP_PROP_FRAME_WIDTH, size[0])
            capture.set(cv2.CAP_PROP_FRAME_HEIGHT, size[1])
        if rate_hz:
            capture.set(cv2.CAP_PROP_FPS, rate_hz)
        super().__init__(location, capture, "" if capture.isOpened() else why_unusable(location))

    def __iter__(self) -> Iterator[tuple[float, Array]]:
        start = time.monotonic()
        while self._grab():
            seconds = time.monotonic() - start
            found, image = self._capture.retrieve()
            if found:
                yield seconds, image

    def present(self, is_wanted: Callable[[], bool]) -> Iterator[Array]:
        """Only pictures that are wanted are decoded, and none of those that piled up while it opened."""
        opened, has_caught_up = time.monotonic(), False
        while True:
            idle = time.monotonic() - time.thread_time()
            if not self._grab():
                return
            waited_s = time.monotonic() - time.thread_time() - idle
            has_caught_up |= waited_s > WAITED_S or time.monotonic() - opened > LONGEST_BURST_S
            if has_caught_up and is_wanted():
                found, image = self._capture.retrieve()
                if found:
                    yield image

    def _grab(self) -> bool:
        failures, before = grab_past_damage(self._capture, self._patience_s), self.damaged
        self.damaged += failures or 0
        if self.damaged.bit_length() > before.bit_length():  # ever more rarely, since a stream has no end
            log.warning("%s: damaged frames skipped so far: %d. Check the network.", self.name, self.damaged)
        return failures is not None
