"""A recording's depth: a folder with one 16-bit PNG in millimetres for each frame."""

import logging
from pathlib import Path

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.recordings.depth_images import WITHOUT_DEPTH, check_shape, from_png
from facetrack_ros.recordings.images import image_files

log = logging.getLogger(__name__)


class DepthFolder:
    """A fault costs only the depth, and only the first is said."""

    def __init__(self, camera: str, folder: Path, frame_count: int | None) -> None:
        self._camera, self._folder, self._has_warned = camera, folder, False
        self._files: dict[int, Path] = {}
        try:
            self._files = _by_frame(folder, frame_count)
        except InputError as error:
            self._warn(str(error))

    def depth_of(self, index: int, width: int, height: int) -> Array | None:
        if index not in self._files:
            self._warn(f"{self._folder} has no picture for frame {index}.")
            return None
        try:
            depth = from_png(self._files[index].read_bytes())
            check_shape(depth, width, height)
        except (InputError, OSError) as error:
            self._warn(f"{self._files[index]}: {getattr(error, 'strerror', error)}")
            return None
        return depth

    def _warn(self, cause: str) -> None:
        if not self._has_warned:
            log.warning("camera '%s': %s %s", self._camera, WITHOUT_DEPTH, cause)
        self._has_warned = True


def _by_frame(folder: Path, frame_count: int | None) -> dict[int, Path]:
    """With a file missing, order alone would give every later frame another's depth."""
    files = [path for path in image_files(folder) if path.suffix.lower() == ".png"]
    if frame_count in (None, len(files)):
        return dict(enumerate(files))
    numbered = {int(path.stem): path for path in files if path.stem.isdecimal()}
    if 0 not in numbered or max(numbered) >= frame_count:
        raise InputError(f"{folder} has {len(files)} PNG files for {frame_count} frames. Give one for each.")
    return numbered
