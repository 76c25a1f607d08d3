"""A room, its cameras and what happens in it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.evaluation.truth import Truth
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.room import CameraEntry, Room, Zone
from facetrack_ros.observations import Frame
from facetrack_ros.particles import wrap_angle
from facetrack_ros.recordings.results import TargetRow
from facetrack_ros.simulation.actors import Actor
from facetrack_ros.simulation.furniture import Furniture, Point
from facetrack_ros.simulation.interior import DOOR_HALF_WIDTH_M, empty_room
from facetrack_ros.simulation.raycast import Canvas
from facetrack_ros.simulation.rig import hang_cameras

BOUNDS_HEIGHT_M = 2.2
DOORWAY_M = 0.35  # within this of the door's plane, a person may be found or not
NOISE_MARGIN_PX = 64


@dataclass(frozen=True)
class Scene:
    """The room runs from (0, 0) to `size`. Nothing is drawn until pictures are asked for."""

    actors: Sequence[Actor] = ()
    size: tuple[float, float] = (5.0, 4.0)
    furniture: Sequence[Furniture] = ()
    camera_count: int = 4
    image_size: tuple[int, int] = (640, 480)
    rate_hz: float = 10.0
    duration_s: float | None = None  # None: until the last script ends
    noise: float = 0.0  # standard deviation in grey levels
    lights: Sequence[tuple[float, float]] = ()  # from each time on, a brightness; 1 before the first
    seed: int = 0

    @staticmethod
    def doorway(size: tuple[float, float]) -> tuple[Point, Point]:
        """A point out of sight behind the door, and one just inside."""
        return (-0.6, size[1] / 2), (0.7, size[1] / 2)

    @cached_property
    def cameras(self) -> tuple[Camera, ...]:
        return hang_cameras(self.camera_count, self.size, self.image_size)

    @cached_property
    def room(self) -> Room:
        middle = self.size[1] / 2
        return Room(
            Zone((0.0, 0.0, 0.0), (*self.size, BOUNDS_HEIGHT_M)),
            tuple(
                CameraEntry(each.name, f"{each.name}.mp4", lens=each.lens, pose=each.pose)
                for each in self.cameras
            ),
            exits=(Zone((0.0, middle - DOOR_HALF_WIDTH_M - 0.1), (0.8, middle + DOOR_HALF_WIDTH_M + 0.1)),),
            rest_zones=tuple(piece.footprint for piece in self.furniture if piece.restful),
        )

    @property
    def times(self) -> list[float]:
        duration = (
            max((actor.end_s for actor in self.actors), default=1.0)
            if self.duration_s is None
            else self.duration_s
        )
        return [index / self.rate_hz for index in range(max(round(duration * self.rate_hz), 1))]

    def frames(self) -> Iterator[list[Frame]]:
        """One list for each instant, like `room_frames`."""
        return (self.frames_at(time) for time in self.times)

    def frames_at(self, time: float) -> list[Frame]:
        bodies = [(actor.body_at(time), actor.look) for actor in self.actors if self._in_sight(actor, time)]
        brightness = [1.0, *(level for start, level in sorted(self.lights) if start <= time)][-1]
        rng = np.random.default_rng([self.seed, 0, round(time * 1e6)])
        frames = []
        for empty in self._empty_rooms:
            canvas = self._furnished(empty, time)
            for body, _ in bodies:
                canvas.draw_shadow(body)
            for body, look in bodies:
                canvas.draw_person(body, look)
            frames.append(Frame(canvas.camera, time, self._exposed(canvas.image, brightness, rng)))
        return frames

    def empty_frames(self, count: int = 10) -> Iterator[list[Frame]]:
        """The room before anyone comes, at times before zero."""
        rng = np.random.default_rng([self.seed, 1])
        for index in range(-count, 0):
            images = [self._exposed(self._furnished(empty, 0).image, 1, rng) for empty in self._empty_rooms]
            yield [
                Frame(camera, index / self.rate_hz, image)
                for camera, image in zip(self.cameras, images, strict=True)
            ]

    def truth(self) -> Truth:
        """Ids count from 1, in the order of `actors`."""
        people: list[TargetRow] = []
        ignored: list[TargetRow] = []
        times = self.times
        for frame, time in enumerate(times):
            for number, actor in enumerate(self.actors, start=1):
                if self._in_sight(actor, time):
                    body = actor.body_at(time)
                    x, y, z = body.head.tolist()
                    row = TargetRow(
                        frame, time, number, x, y, z, wrap_angle(body.yaw), actor.posture_at(time), actor.name
                    )
                    (ignored if actor.stance_at(time).x < DOORWAY_M else people).append(row)
        falls = sorted(time for actor in self.actors for time in actor.fall_times if time <= times[-1])
        return Truth(self.room.bounds, tuple(people), tuple(ignored), tuple(falls))

    @staticmethod
    def _in_sight(actor: Actor, time: float) -> bool:
        return actor.stance_at(time).x > -DOORWAY_M

    @cached_property
    def _empty_rooms(self) -> list[Canvas]:
        fixed = [piece for piece in self.furniture if not piece.move]
        return [empty_room(camera, self.size, fixed) for camera in self.cameras]

    def _furnished(self, empty: Canvas, time: float) -> Canvas:
        canvas = empty.copy()
        for block in (block for piece in self.furniture if piece.move for block in piece.blocks(time)):
            canvas.draw_block(block)
        return canvas

    @cached_property
    def _noise_field(self) -> Array:
        """Each picture takes its own window of this, which is far quicker than fresh numbers."""
        shape = (self.image_size[1] + NOISE_MARGIN_PX, self.image_size[0] + NOISE_MARGIN_PX, 3)
        return np.random.default_rng(self.seed).normal(0, self.noise, shape).round().astype(np.int16)

    def _exposed(self, image: Array, brightness: float, rng: np.random.Generator) -> Array:
        if brightness != 1:
            image = cv2.convertScaleAbs(image, alpha=brightness)
        if self.noise:
            top, left = rng.integers(NOISE_MARGIN_PX, size=2)
            window = self._noise_field[top : top + image.shape[0], left : left + image.shape[1]]
            image = cv2.add(image, window, dtype=cv2.CV_8U)
        return image
