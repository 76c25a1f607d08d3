"""Writes a video that appears only when it is complete."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import cv2

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.recordings.captures import file_capture, opencv_name, prepare_opencv
from facetrack_ros.textfiles import replacing

# H.264 plays in browsers, but pip's OpenCV has no encoder for it.
CODECS = {".mp4": ("avc1", "mp4v"), ".mkv": ("avc1", "mp4v"), ".mov": ("avc1", "mp4v"), ".avi": ("MJPG",)}


@contextmanager
def video_writer(path: Path, rate_hz: float) -> Iterator[Callable[[Array], None]]:
    """Yield a function that appends one BGR picture. Pictures are scaled to the size of the first."""
    if path.suffix.lower() not in CODECS:
        raise InputError(f"{path}: a video's name must end in one of {', '.join(CODECS)}.")
    with replacing(path) as draft:
        encoder = _Encoder(draft, rate_hz)
        try:
            yield encoder.write
        finally:
            encoder.close()
        # OpenCV reports no failed write, so read the count back.
        capture = file_capture(draft)
        written = capture.get(cv2.CAP_PROP_FRAME_COUNT)
        capture.release()
        if written < max(encoder.count - 1, 1):
            raise InputError(
                f"{path}: the video could not be written. Free some space or choose another place."
            )


class _Encoder:
    def __init__(self, path: Path, rate_hz: float) -> None:
        self.count = 0
        self._path, self._rate_hz = path, round(rate_hz, 2)
        self._writer = cv2.VideoWriter()
        self._size = (0, 0)

    def write(self, image: Array) -> None:
        if self.count == 0:
            self._open(image.shape[1] + image.shape[1] % 2, image.shape[0] + image.shape[0] % 2)
        self._writer.write(image if image.shape[1::-1] == self._size else cv2.resize(image, self._size))
        self.count += 1

    def close(self) -> None:
        self._writer.release()

    def _open(self, width: int, height: int) -> None:
        self._size = (width, height)
        prepare_opencv()
        with opencv_name(self._path) as name:
            for codec in CODECS[self._path.suffix.lower()]:
                fourcc = cv2.VideoWriter_fourcc(*codec)
                if self._writer.open(name, cv2.CAP_FFMPEG, fourcc, self._rate_hz, self._size):
                    return
        raise InputError(
            f"This OpenCV cannot write {self._path.suffix} video. Install one built with FFmpeg."
        )
