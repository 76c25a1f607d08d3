"""A room's cameras out of a bag, calibrated by its CameraInfo and TF, or else by the room file."""

import itertools
import logging
import math
import statistics
from collections import Counter, deque
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.camera import Camera, Pose
from facetrack_ros.geometry.coverage import blindness
from facetrack_ros.geometry.guesses import FIRST_POSE, guessed_lens
from facetrack_ros.geometry.lens import Lens
from facetrack_ros.geometry.room import CameraEntry, Room
from facetrack_ros.observations import Frame, masked
from facetrack_ros.recordings.bags import Bag, Message, open_bag
from facetrack_ros.recordings.bags.cdr import CAMERA_INFO, COMPRESSED_IMAGE, IMAGE, TF_MESSAGE, deserialise
from facetrack_ros.recordings.depth_images import WITHOUT_DEPTH
from facetrack_ros.recordings.depth_pairing import DepthPairing
from facetrack_ros.recordings.realignment import realigned
from facetrack_ros.recordings.room_frames import instants
from facetrack_ros.recordings.ros_images import decode_image, lens_for, stamp_seconds
from facetrack_ros.recordings.stamp_offsets import MOST_S, StampOffsets, corrected
from facetrack_ros.recordings.timing import load_trajectory
from facetrack_ros.recordings.topics import camera_topics, depth_topic, find_depth_topic, is_rectified
from facetrack_ros.recordings.transforms import TransformBuffer, TransformLate, TransformMissing
from facetrack_ros.recordings.video_topics import refuse_video, video_advice

LOOK_AHEAD_S = 0.3  # for the TF, the CameraInfo and the slower cameras that follow an image
LOOK_AHEAD_BYTES = 200 << 20
CLOCK_TOLERANCE_S = 2.0
STALE_POSE_S = 0.1
LONGEST_INSTANT_S = 0.1

log = logging.getLogger(__name__)


def bag_frames(room: Room, path: Path) -> Generator[list[Frame], None, None]:
    """One list for each instant, timed by the images' stamps. Unusable frames are left out with a warning."""
    with open_bag(path) as bag:
        playback = _Playback(room, bag, path)
        # What we read from a source ourselves had its delay taken off before it was recorded.
        delays_s = {entry.name: room.relative_delays_s[entry.name] for entry in room.cameras if entry.topic}
        yield from realigned(instants(playback.frames(), room, playback.period_s), lambda: delays_s)


def count_bag_instants(room: Room, path: Path) -> int:
    """About how many instants `bag_frames` will give."""
    with open_bag(path) as bag:
        return max(bag.topics[image].count for image, _ in _find_topics(room, bag, path).values())


def _image_topics(bag: Bag) -> list[str]:
    return [
        name for name, topic in bag.topics.items() if topic.type in (IMAGE, COMPRESSED_IMAGE) and topic.count
    ]


def _find_topics(room: Room, bag: Bag, path: Path) -> dict[CameraEntry, tuple[str, str]]:
    images = _image_topics(bag)
    found = {entry: topics for entry in room.cameras if (topics := camera_topics(entry, images))}
    if not found:
        refuse_video(room, {topic.name: topic.type for topic in bag.topics.values()}, path)
        raise InputError(
            f"{path}: there are no images of the room's cameras. The bag's image topics: "
            f"{', '.join(images) or 'none'}. Give each camera's 'topic' in the room file."
        )
    return found


class _BagCamera:
    def __init__(self, entry: CameraEntry, image_topic: str, is_rough: bool) -> None:
        self.entry, self._is_rough = entry, is_rough
        self.info: Any = None
        self.depths: DepthPairing | None = None
        self.newest: Camera | None = None
        self.clock_offset_s: float | None = None  # of its stamps from the recorder's clock
        self.last_time = self.retimed_at = -math.inf
        self.offset_s = 0.0  # added to its stamps
        self.used = 0
        self.stamps: deque[float] = deque(maxlen=9)
        self._rectified = is_rectified(image_topic)
        self._trajectory = load_trajectory(entry.trajectory, entry.alignment) if entry.trajectory else None

    def lens(self, width: int, height: int) -> Lens:
        try:
            if self.info is None:
                raise InputError("The bag has no CameraInfo for it. Give its 'camera_info' in the room file.")
            return lens_for(self.info, width, height, self._rectified)
        except InputError:
            if self.entry.lens is None and not self._is_rough:
                raise
            return (self.entry.lens or guessed_lens(width, height)).fitted_to(width, height)

    def pose(self, transforms: TransformBuffer, parent: str, frame_id: str, time: float) -> Pose:
        try:
            return transforms.lookup(parent, frame_id, time)
        except TransformLate:
            return transforms.lookup(parent, frame_id, time - STALE_POSE_S if self.entry.moving else None)
        except TransformMissing:
            if self._trajectory and self._trajectory.covers(time):
                return self._trajectory.at(time)
            if self.entry.pose or self._is_rough:
                return self.entry.pose or FIRST_POSE
            raise


@dataclass(eq=False)
class _Waiting:
    camera: _BagCamera
    message: Any
    recorded_s: float
    stamp_s: float


class _Playback:
    def __init__(self, room: Room, bag: Bag, path: Path) -> None:
        self._room, self._bag, self._path = room, bag, path
        self._transforms, self._offsets = TransformBuffer(), StampOffsets()
        if room.alignment:
            self._transforms.fix(room.alignment.frame, room.frame, room.alignment.pose)
        self._waiting: deque[_Waiting] = deque()
        self._cameras: list[_BagCamera] = []
        self._readers: dict[str, list[_BagCamera]] = {}  # by topic
        self._depths: dict[str, list[DepthPairing]] = {}  # likewise
        self._faults: Counter[str] = Counter()
        self._said: dict[tuple[str, str], str] = {}
        found = _find_topics(room, bag, path)
        for entry in room.cameras:
            if entry not in found:
                cause = video_advice(entry, {each.name: each.type for each in bag.topics.values()})
                log.warning(
                    "%s has no images of camera '%s'. %s", path, entry.name, cause or "Check its 'topic'."
                )
                continue
            self._cameras.append(_BagCamera(entry, found[entry][0], room.is_rough))
            for topic in found[entry]:
                self._readers.setdefault(topic, []).append(self._cameras[-1])
            if depth := find_depth_topic(entry, _image_topics(bag)):
                self._cameras[-1].depths = pairing = DepthPairing(depth)
                self._depths.setdefault(depth, []).append(pairing)
            elif entry.depth:
                cause = f"The bag has no images on {depth_topic(entry)}."
                log.warning("camera '%s': %s %s", entry.name, WITHOUT_DEPTH, cause)

    def frames(self) -> Iterator[Frame]:
        topics = [
            topic.name
            for topic in self._bag.topics.values()
            if topic.type == TF_MESSAGE
            or topic.name in self._depths
            or (topic.name in self._readers and topic.type in (IMAGE, COMPRESSED_IMAGE, CAMERA_INFO))
        ]
        for message in self._bag.messages(topics):
            self._take(message)
            while self._waiting and (
                message.time_ns / 1e9 - self._waiting[0].recorded_s > LOOK_AHEAD_S
                or sum(len(each.message.data) for each in self._waiting) > LOOK_AHEAD_BYTES
            ):
                yield from self._release()
        while self._waiting:
            yield from self._release()
        if not any(camera.used for camera in self._cameras):
            raise InputError(f"{self._path}: no frame could be used. {' '.join(self._said.values())}")
        for name, count in self._faults.items():
            log.warning("camera '%s': %d frames were left out.", name, count)

    def period_s(self) -> float:
        """Of the fastest camera, lately."""
        steps = ([abs(b - a) for a, b in itertools.pairwise(each.stamps) if a != b] for each in self._cameras)
        return min([LONGEST_INSTANT_S, *(statistics.median_low(each) for each in steps if each)])

    def _take(self, message: Message) -> None:
        kind = self._bag.topics[message.topic].type
        try:
            content = deserialise(kind, message.data)
        except InputError as error:
            self._say(message.topic, str(error))
            return
        if kind == TF_MESSAGE:
            for transform in content.transforms:
                try:
                    self._transforms.add(transform, static=message.topic.endswith("tf_static"))
                except InputError as error:
                    self._say(message.topic, str(error))
            return
        for pairing in self._depths.get(message.topic, ()):
            pairing.add(content)
        for camera in self._readers.get(message.topic, ()):
            if kind == CAMERA_INFO:
                camera.info = content
                continue
            recorded_s, stamp_s = message.time_ns / 1e9, stamp_seconds(content.header.stamp)
            stamp_s += self._offset_s(camera, stamp_s, recorded_s) if stamp_s > 0 else 0.0
            self._waiting.append(_Waiting(camera, content, recorded_s, stamp_s))
            if stamp_s > 0:
                camera.clock_offset_s = stamp_s - recorded_s
                camera.stamps.append(stamp_s)

    def _offset_s(self, camera: _BagCamera, stamp_s: float, recorded_s: float) -> float:
        offset_s = self._offsets.offset_s(camera.entry.name, stamp_s, recorded_s, recorded_s)
        if offset_s:
            self._say(f"camera '{camera.entry.name}'", corrected(offset_s))
        if offset_s < camera.offset_s:
            camera.retimed_at = recorded_s
        camera.offset_s = offset_s
        return offset_s

    def _time(self, waiting: _Waiting) -> float:
        """The stamp, unless it is zero or this camera's clock is far from that of most."""
        offsets = [each.clock_offset_s for each in self._cameras if each.clock_offset_s is not None] or [0.0]
        usual = min(statistics.median_low(offsets), statistics.median_high(offsets), key=abs)
        own = waiting.camera.clock_offset_s if waiting.stamp_s > 0 else -waiting.recorded_s
        moved_since = abs(waiting.stamp_s - waiting.recorded_s - (own or 0.0)) > CLOCK_TOLERANCE_S
        if own is not None and not moved_since and abs(own - usual) > CLOCK_TOLERANCE_S:
            self._say(
                f"camera '{waiting.camera.entry.name}'",
                "Its stamps are zero or far from the other cameras', so the times of recording are used. "
                "Synchronise the clocks.",
            )
            return waiting.recorded_s + usual
        return waiting.stamp_s

    def _release(self) -> Iterator[Frame]:
        """Decode the earliest of the waiting images."""
        times = {waiting: self._time(waiting) for waiting in self._waiting}
        head = times[self._waiting[0]]
        waiting = min((each for each in times if times[each] > head - LOOK_AHEAD_S), key=times.__getitem__)
        self._waiting.remove(waiting)
        camera = waiting.camera
        if times[waiting] <= camera.last_time and abs(waiting.recorded_s - camera.retimed_at) < MOST_S:
            return  # its corrected stamps have yet to catch up
        try:
            frame = self._frame(camera, waiting.message, times[waiting])
        except InputError as error:
            self._faults[camera.entry.name] += 1
            self._say(f"camera '{camera.entry.name}'", str(error))
            return
        camera.used += 1
        yield frame

    def _frame(self, camera: _BagCamera, message: Any, time: float) -> Frame:
        if camera.last_time - CLOCK_TOLERANCE_S < time <= camera.last_time:
            raise InputError("Its stamps repeat or step back. Check the driver's clock.")
        camera.last_time = time
        image, entry = decode_image(message), camera.entry
        lens = camera.lens(image.shape[1], image.shape[0])
        pose = camera.pose(self._transforms, self._room.frame, message.header.frame_id, time)
        placed = Camera(entry.name, lens, pose, entry.moving)
        if camera.newest is None or placed != camera.newest:
            camera.newest = placed
            if not (entry.moving or self._room.is_rough) and (cause := blindness(placed, self._room.bounds)):
                self._say(f"camera '{entry.name}'", cause)
        depth = self._depth(camera, message.header, image, time)
        return masked(Frame(camera.newest, time, image, depth=depth), entry.privacy_masks)

    def _depth(self, camera: _BagCamera, header: Any, image: Array, time: float) -> Array | None:
        if camera.depths is None:
            return None
        try:
            return camera.depths.depth_for(stamp_seconds(header.stamp), header.frame_id, image, time)
        except InputError as error:
            self._say(f"camera '{camera.entry.name}'", str(error))
            return None

    def _say(self, subject: str, text: str) -> None:
        """Once for each subject and kind of fault."""
        kind = (subject, "".join(filter(str.isalpha, text))[:30])
        if kind not in self._said:
            self._said[kind] = f"{subject}: {text}"
            log.warning("%s: %s", subject, text)
