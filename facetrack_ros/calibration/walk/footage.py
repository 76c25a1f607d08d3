"""A walk's pictures, thinned and compressed, so that files, bags and live cameras are all treated alike."""

import dataclasses
import math
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from pathlib import Path

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.common.limits import MOST_WALK_S
from facetrack_ros.geometry.camera import Camera, Pose
from facetrack_ros.geometry.guesses import guessed_lens
from facetrack_ros.geometry.lens import Lens
from facetrack_ros.geometry.privacy_masks import blanked
from facetrack_ros.geometry.room import Room, Zone
from facetrack_ros.observations import Frame
from facetrack_ros.recordings.bag_frames import bag_frames
from facetrack_ros.recordings.room_frames import CameraRecording
from facetrack_ros.rendering.overlays import scaled

PERIOD_S = 0.125
LONGEST_SIDE_PX = 960
STILL_SAMPLES = 21
UNPLACED = Pose((0.0, 0.0, 0.0), (0.0, 0.0, 0.0, 1.0))


class Footage:
    """Of one camera. Until it is placed, room coordinates are its optical frame."""

    def __init__(self, name: str, privacy_masks: Sequence[Zone] = ()) -> None:
        self.name, self._privacy_masks = name, privacy_masks
        self.camera: Camera | None = None
        self.times: list[float] = []
        self._pictures: list[Array] = []

    @property
    def is_full(self) -> bool:
        return bool(self.times) and self.times[-1] - self.times[0] >= MOST_WALK_S

    def wants(self, time: float) -> bool:
        """One picture in each period, so that cameras that run in step keep the same instants."""
        is_due = not self.times or _slot(time) > _slot(self.times[-1])
        return is_due and not self.is_full

    def add(self, time: float, image: Array, lens: Lens) -> None:
        if not self.wants(time):
            return
        if self.camera is None:
            scale = min(LONGEST_SIDE_PX / max(image.shape[:2]), 1.0)
            size = (max(round(side * scale), 1) for side in image.shape[1::-1])
            self.camera = Camera(self.name, lens.resized(*size), UNPLACED)
        small = scaled(blanked(image, self._privacy_masks), self.camera.lens.width, self.camera.lens.height)
        self._pictures.append(cv2.imencode(".jpg", small, [cv2.IMWRITE_JPEG_QUALITY, 90])[1])
        self.times.append(time)

    def __iter__(self) -> Iterator[Frame]:
        return map(self._frame, range(len(self.times)))

    def empty_room(self) -> Array:
        """Whoever keeps moving is missing from the median."""
        picks = np.unique(np.linspace(0, len(self.times) - 1, STILL_SAMPLES).astype(int))
        pictures = np.sort([self._frame(index).image for index in picks], axis=0, kind="stable")
        return pictures[len(picks) // 2].copy()

    def _frame(self, index: int) -> Frame:
        assert self.camera is not None
        return Frame(self.camera, self.times[index], cv2.imdecode(self._pictures[index], cv2.IMREAD_COLOR))


def file_frames(room: Room) -> Iterator[Frame]:
    """One camera after another, timed as the files are."""
    for entry in _as_taken(room).cameras:
        recording = CameraRecording(entry, is_rough=True)
        with recording.source:
            start = math.inf
            for frame in recording:
                start = min(start, frame.time)
                yield frame
                if frame.time - start > MOST_WALK_S + PERIOD_S:
                    break


def recorded_frames(room: Room, bag: Path) -> Iterator[Frame]:
    """Timed as the cameras gave them: the recorder took a source's `delay_s` off, and it is put back."""
    entries = {entry.name: entry for entry in room.cameras}
    start, has_lens = math.inf, dict[str, bool]()
    with closing(bag_frames(_as_taken(room), bag)) as instants:
        for frame in (frame for frames in instants for frame in frames):
            entry, lens = entries[frame.camera.name], frame.camera.lens
            has_lens[entry.name] = lens != guessed_lens(lens.width, lens.height)
            if not has_lens[entry.name]:  # its CameraInfo may yet come
                continue
            start = min(start, frame.time)
            if frame.time - start > MOST_WALK_S + PERIOD_S:
                break
            yield Frame(frame.camera, frame.time + (entry.delay_s if entry.source else 0.0), frame.image)
    if lacking := [name for name in has_lens if not has_lens[name]]:
        raise InputError(
            f"{bag} has no usable CameraInfo for camera '{lacking[0]}'. Give its 'camera_info' in the room "
            "file: `facetrack calibrate lens` makes one."
        )


def collect(room: Room, frames: Iterable[Frame]) -> list[Footage]:
    footage = {entry.name: Footage(entry.name) for entry in room.cameras}
    for frame in frames:
        footage[frame.camera.name].add(frame.time, frame.image, frame.camera.lens)
    return list(footage.values())


def _as_taken(room: Room) -> Room:
    cameras = tuple(dataclasses.replace(entry, pose=None, delay_s=0.0) for entry in room.cameras)
    return dataclasses.replace(room, cameras=cameras, is_rough=True)


def _slot(time: float) -> int:
    return math.floor(time / PERIOD_S + 0.01)
