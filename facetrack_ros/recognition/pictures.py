"""The one face in each of a user's photos, folders and videos."""

import dataclasses
import itertools
import math
import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.faces.chips import aligned_chip
from facetrack_ros.faces.detectors import make_detector
from facetrack_ros.faces.photos import find_faces
from facetrack_ros.observations import Face
from facetrack_ros.recordings.images import image_files, is_image, read_image
from facetrack_ros.recordings.sources import open_source

VIDEO_SUFFIXES = {".mp4", ".m4v", ".mov", ".avi", ".mkv", ".webm", ".mpg", ".mpeg", ".wmv", ".3gp", ".mts"}
UNREADABLE_PHOTO_SUFFIXES = {".heic", ".heif", ".avif", ".dng"}
MOST_VIDEO_FRAMES = 300  # a longer video is sampled evenly
UNCOUNTED_VIDEO_STRIDE = 3


class FaceReader:
    """`skip` hears, in one sentence each, of every file that gave nothing."""

    def __init__(self, skip: Callable[[str], None]) -> None:
        self._skip = skip
        self._detector = make_detector()

    def faces(self, paths: Sequence[Path]) -> Iterator[tuple[str, Face]]:
        """Where each face was found, and the face with its chip. Files are read only as they are needed."""
        for path in paths:
            if not (path.is_file() or path.is_dir()):
                raise InputError(f"{path}: there is no such file or folder. Check the path.")
        for path in (file for given in paths for file in _files(given)):
            try:
                if path.suffix.lower() in UNREADABLE_PHOTO_SUFFIXES:
                    raise InputError(f"{path}: this format cannot be read. Export it as JPEG or PNG.")
                yield from self._in_photo(path) if is_image(path) else self._in_video(path)
            except InputError as error:
                self._skip(str(error))

    def only_face(self, image: Array) -> Face | str:
        """The face with its chip, or why there is not exactly one."""
        faces = find_faces(self._detector, image)
        if len(faces) != 1:
            return "several faces" if faces else "no face"
        return dataclasses.replace(faces[0], chip=aligned_chip(image, faces[0]))

    def _in_photo(self, path: Path) -> Iterator[tuple[str, Face]]:
        found = self.only_face(read_image(path))
        if isinstance(found, str):
            raise InputError(f"{path}: {found} found.")
        yield str(path), found

    def _in_video(self, path: Path) -> Iterator[tuple[str, Face]]:
        faults: Counter[str] = Counter()
        examined = 0
        with open_source(path) as source:
            stride = math.ceil(source.count / MOST_VIDEO_FRAMES) if source.count else UNCOUNTED_VIDEO_STRIDE
            for time, image in itertools.islice(source, 0, None, stride):
                examined += 1
                found = self.only_face(image)
                if isinstance(found, str):
                    faults[found] += 1
                else:
                    yield f"{path} at {time:.1f} s", found
        for fault, count in faults.items():
            self._skip(f"{path}: {fault} found in {count} of the {examined} frames examined.")


def _files(path: Path) -> Iterator[Path]:
    if path.is_file():
        yield path
        return
    for folder, subfolders, names in os.walk(path):
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
        others = (Path(folder, name) for name in sorted(names) if not name.startswith("."))
        wanted = VIDEO_SUFFIXES | UNREADABLE_PHOTO_SUFFIXES
        yield from image_files(Path(folder))
        yield from (other for other in others if other.suffix.lower() in wanted)
