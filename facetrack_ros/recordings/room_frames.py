"""A room's recorded cameras, played together in order of time."""

import dataclasses
import heapq
import itertools
import logging
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.common.planes import Pixels
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.coverage import blindness
from facetrack_ros.geometry.guesses import FIRST_POSE, guessed_lens
from facetrack_ros.geometry.privacy_masks import blanked
from facetrack_ros.geometry.room import CameraEntry, Room
from facetrack_ros.observations import Frame, frame_of, masked
from facetrack_ros.recordings.depth_folder import DepthFolder
from facetrack_ros.recordings.realignment import realigned
from facetrack_ros.recordings.sources import LENGTH_TOLERANCE_FRAMES, is_live, open_source
from facetrack_ros.recordings.timing import load_timestamps, load_trajectory
from facetrack_ros.textfiles import blaming

MOST_BACKGROUND_FRAMES = 150
INSTANT_SHARE = 0.9

log = logging.getLogger(__name__)


class CameraRecording:
    """One camera's file with its calibration, times and poses, checked against each other on opening."""

    def __init__(self, entry: CameraEntry, is_rough: bool = False) -> None:
        """If the room `is_rough`, guesses stand in for the lens and pose that the entry lacks."""
        if is_rough:
            entry = dataclasses.replace(entry, pose=FIRST_POSE)
        self.entry = entry
        self.frames_read = 0  # with those that were skipped
        self.end_s = self.last_step_s = 0.0  # of the frames read so far
        with blaming(f"camera '{entry.name}'"):
            if entry.source is None or (entry.lens is None and not is_rough) or is_live(entry.source):
                raise InputError(
                    "this is a live camera, with no file to read. Run it with `facetrack room`, "
                    "or give a recording of it with --bag."
                )
            if entry.pose is None and entry.trajectory is None:
                raise InputError(f"give its '{'trajectory' if entry.moving else 'pose'}' in the room file.")
            self._times = load_timestamps(entry.timestamps) if entry.timestamps else None
            self._trajectory = (
                load_trajectory(entry.trajectory, entry.alignment) if entry.trajectory else None
            )
            self.source = open_source(entry.source)
            with blaming(f"camera_info does not fit {self.source.name}"):
                self._lens = (entry.lens or guessed_lens(*self.source.size)).fitted_to(*self.source.size)
            count = self.source.count if self.source.is_counted else None
            if self._times and count and len(self._times) < count - 1:
                raise self._too_few_times()
            if count:
                self._check_trajectory(self.time_of(0), self.time_of(count - 1))

    @property
    def period_s(self) -> float:
        if self._times and len(self._times) > 1:
            return float(np.median(np.diff(self._times)))
        return 1 / self.source.rate_hz

    def time_of(self, index: int) -> float:
        """Roughly when a frame was taken, without decoding it."""
        return self._times[min(index, len(self._times) - 1)] if self._times else index * self.period_s

    def __iter__(self) -> Iterator[Frame]:
        entry = self.entry
        camera = Camera(entry.name, self._lens, entry.pose, entry.moving) if entry.pose else None
        count = self.source.count if self.source.is_counted else None
        depths = DepthFolder(entry.name, Path(entry.depth), count) if entry.depth else None
        with blaming(f"camera '{entry.name}'"):
            for index, time, image in self._numbered():
                if image.shape[1::-1] != self.source.size:
                    raise InputError(f"{self.source.name}: frame {index} has another size than the first.")
                if self._times:
                    if index >= len(self._times):
                        raise self._too_few_times()
                    time = self._times[index]
                self.last_step_s = time - self.end_s if self.frames_read else self.period_s
                self.frames_read, self.end_s = index + 1, time
                depth = depths.depth_of(index, *self.source.size) if depths else None
                if self._trajectory:
                    camera = Camera(entry.name, self._lens, self._trajectory.at(time - entry.delay_s), True)
                assert camera is not None
                yield masked(frame_of(camera, time, image, depth), entry.privacy_masks)

    def _numbered(self) -> Iterator[tuple[int, float, Pixels]]:
        """Lost frames keep their numbers, and so their rows of `timestamps`."""
        index, lost, previous = -1, 0, -self.period_s
        for time, image in self.source.unconverted():
            missing = self.source.damaged + self.source.absent - lost
            if missing and not self._has_pause(index, time - previous, missing):
                index += missing
            index, lost, previous = index + 1, lost + missing, time
            yield index, time, image

    def _has_pause(self, index: int, gap_s: float, missing: int) -> bool:
        """Whether `timestamps` has this gap too, so that the missing frames were never recorded."""
        if not self._times or index < 0:
            return False
        midway_s = (gap_s + gap_s / (missing + 1)) / 2
        return (
            index + missing + 1 >= len(self._times)
            or self.time_of(index + 1) - self.time_of(index) > midway_s
        )

    def _too_few_times(self) -> InputError:
        return InputError(
            f"{self.entry.timestamps} has {len(self._times or ())} rows, but {self.source.name} has more "
            "frames. Give a time for each."
        )

    def _check_trajectory(self, start: float, end: float) -> None:
        if self._trajectory and not (self._trajectory.covers(start) and self._trajectory.covers(end)):
            first, last = self._trajectory.times[[0, -1]]
            raise InputError(
                f"{self._trajectory.path} runs from {first:.1f} to {last:.1f} s, but the video from "
                f"{start:.1f} to {end:.1f} s. Give both on one clock, with 'timestamps' if need be."
            )


def room_frames(room: Room) -> Generator[list[Frame], None, None]:
    """One list for each instant, in the room's order. A slower camera is absent from some instants."""
    with ExitStack() as stack:
        recordings = _open_all(room, stack)
        _warn_of_blind_cameras(room)
        period_s = min(recording.period_s for recording in recordings)
        merged = heapq.merge(*recordings, key=lambda frame: frame.time)
        delays_s = room.relative_delays_s
        yield from realigned(instants(merged, room, lambda: period_s), lambda: delays_s)
        _check_ends(recordings)


def survey(room: Room) -> tuple[int | None, float]:
    """About how many instants `room_frames` will give, and how many a second. Checks the files too."""
    with ExitStack() as stack:
        recordings = _open_all(room, stack)
        count = max(recording.source.count or 0 for recording in recordings)
        return count or None, 1 / min(recording.period_s for recording in recordings)


def instants(frames: Iterable[Frame], room: Room, period_s: Callable[[], float]) -> Iterator[list[Frame]]:
    """Group frames, given in order of time, so that the fastest camera has one in each group."""
    group: dict[str, Frame] = {}
    start = 0.0

    def finished() -> list[Frame]:
        return [group.pop(entry.name) for entry in room.cameras if entry.name in group]

    for frame in frames:
        if group and (frame.camera.name in group or abs(frame.time - start) >= INSTANT_SHARE * period_s()):
            yield finished()
        if not group:
            start = frame.time
        group[frame.camera.name] = frame
        if len(group) == len(room.cameras):
            yield finished()
    if group:
        yield finished()


def background_images(entry: CameraEntry) -> Iterator[Array]:
    """The first pictures of the camera's empty-room clip, if it has one."""
    if entry.background is None:
        return
    with blaming(f"camera '{entry.name}': background"), open_source(entry.background) as source:
        if entry.lens:
            with blaming(source.name):
                entry.lens.fitted_to(*source.size)
        for _, image in itertools.islice(source, MOST_BACKGROUND_FRAMES):
            yield blanked(image, entry.privacy_masks)


def _warn_of_blind_cameras(room: Room) -> None:
    for entry in room.cameras:
        if (
            entry.lens
            and entry.pose
            and (cause := blindness(Camera(entry.name, entry.lens, entry.pose), room.bounds))
        ):
            log.warning("camera '%s': %s", entry.name, cause)


def _open_all(room: Room, stack: ExitStack) -> list[CameraRecording]:
    recordings = []
    for entry in room.cameras:
        recordings.append(CameraRecording(entry, room.is_rough))
        stack.enter_context(recordings[-1].source)
    _check_lengths(
        {each: each.source.count for each in recordings if each.source.count and each.source.is_counted}
    )
    return recordings


def _check_ends(recordings: list[CameraRecording]) -> None:
    """Now that all is read. A container that only guessed its length could not be checked before."""
    counted = {each: each.frames_read for each in recordings if each.source.is_counted}
    if _check_lengths(counted) > 0:
        log.warning("The recordings differ in length by a frame or two: %s.", _lengths(counted))
    first, last = (pick(recordings, key=lambda each: each.end_s) for pick in (min, max))
    slack_s = LENGTH_TOLERANCE_FRAMES * max(max(each.last_step_s, each.period_s) for each in recordings)
    if len(counted) < len(recordings) and last.end_s - first.end_s > slack_s:
        ends = (first.source.name, first.end_s, last.source.name, last.end_s)
        log.warning("%s ends at %.1f s, but %s at %.1f s. Check that they show the same time.", *ends)


def _check_lengths(counts: dict[CameraRecording, int]) -> int:
    """Refuse recordings that end at different times, and return by how many whole frames they differ."""
    if not counts:
        return 0
    ends = [recording.time_of(count - 1) for recording, count in counts.items()]
    frames = (max(ends) - min(ends)) / max(recording.period_s for recording in counts)
    if frames > LENGTH_TOLERANCE_FRAMES:
        raise InputError(
            f"The videos are of unequal length: {_lengths(counts)}. Cut them to the same stretch of time, "
            "and check that none is damaged."
        )
    return int(frames + 0.01)


def _lengths(counts: dict[CameraRecording, int]) -> str:
    return "; ".join(
        f"{recording.source.name} has {count} frames and ends at {recording.time_of(count - 1):.1f} s"
        for recording, count in counts.items()
    )
