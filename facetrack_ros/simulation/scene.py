"""A room, its cameras and what happens in it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from facetrack_ros.evaluation.truth import TRANSITION, Truth
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.room import CameraEntry, Room, Zone
from facetrack_ros.observations import Frame
from facetrack_ros.particles import wrap_angle
from facetrack_ros.recordings.results import TargetRow
from facetrack_ros.simulation.actors import Actor, Fall
from facetrack_ros.simulation.furniture import Furniture
from facetrack_ros.simulation.interior import DOOR_HALF_WIDTH_M, PLAIN, Decor, empty_room
from facetrack_ros.simulation.painter import Painter, Thing
from facetrack_ros.simulation.props import Prop
from facetrack_ros.simulation.raycast import Canvas
from facetrack_ros.simulation.rig import hang_cameras
from facetrack_ros.simulation.sensor import Sensor
from facetrack_ros.simulation.shapes import Point

BOUNDS_HEIGHT_M = 2.2
DOORWAY_M = 0.35  # within this of the door's plane, a person may be found or not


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
    props: Sequence[Prop] = ()  # dogs; actors bring their own wheelchairs and loads
    infrared: Sequence[float] = ()  # when each camera in turn changes to it, for good
    rest_margin_m: float = 0.0  # how much larger than a bed or sofa its rest zone is drawn
    background_clip: bool = True  # whether the saved scene has one
    decor: Decor = PLAIN
    door_y: float | None = None  # None: in the middle of its wall
    rig: Sequence[Camera] = ()  # if given, in place of `camera_count` cameras in the usual places
    cases: Sequence[str] = ()  # names for what happens, besides the falls

    @staticmethod
    def doorway(size: tuple[float, float]) -> tuple[Point, Point]:
        """A point out of sight behind a door in its usual place, and one just inside."""
        return (-0.6, size[1] / 2), (0.7, size[1] / 2)

    @cached_property
    def cameras(self) -> tuple[Camera, ...]:
        return tuple(self.rig) or hang_cameras(self.camera_count, self.size, self.image_size)

    @cached_property
    def room(self) -> Room:
        middle = self.door_y or self.size[1] / 2
        return Room(
            Zone((0.0, 0.0, 0.0), (*self.size, BOUNDS_HEIGHT_M)),
            tuple(
                CameraEntry(each.name, f"{each.name}.mp4", lens=each.lens, pose=each.pose)
                for each in self.cameras
            ),
            exits=(Zone((0.0, middle - DOOR_HALF_WIDTH_M - 0.1), (0.8, middle + DOOR_HALF_WIDTH_M + 0.1)),),
            rest_zones=tuple(self._rest_zone(piece) for piece in self.furniture if piece.restful),
        )

    @property
    def pieces(self) -> list[Furniture]:
        """The furniture, with the moves that actors give it."""
        pushed = {piece: moved for actor in self.actors for piece, moved in actor.pushed.items()}
        return [pushed.get(piece, piece) for piece in self.furniture]

    @property
    def falls(self) -> list[tuple[Fall, int]]:
        """In order of time, each with the id of who fell."""
        end_s = self.times[-1]
        numbered = enumerate(self.actors, start=1)
        return sorted(
            (fall, number) for number, actor in numbered for fall in actor.falls if fall.time <= end_s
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

    def brightness_at(self, time: float) -> float:
        return [1.0, *(level for start, level in sorted(self.lights) if start <= time)][-1]

    def frames_at(self, time: float) -> list[Frame]:
        rng = np.random.default_rng([self.seed, 0, round(time * 1e6)])
        frames = []
        for index, canvas in enumerate(self._painter.canvases_at(time)):
            if index < len(self.infrared) and self.infrared[index] <= time:
                image = self._sensor.in_infrared(canvas, rng)
            else:
                image = self._sensor.in_colour(canvas, self.brightness_at(time), rng)
            frames.append(Frame(canvas.camera, time, image))
        return frames

    def empty_frames(self, count: int = 10) -> Iterator[list[Frame]]:
        """The room before anyone comes, at times before zero."""
        rng = np.random.default_rng([self.seed, 1])
        canvases = Painter(self._empty_rooms, [piece for piece in self.pieces if piece.move]).canvases_at(0)
        for index in range(-count, 0):
            yield [
                Frame(canvas.camera, index / self.rate_hz, self._sensor.in_colour(canvas, 1, rng))
                for canvas in canvases
            ]

    def truth(self) -> Truth:
        """Ids count from 1, in the order of `actors`. Anyone in the doorway or beyond is ignored."""
        people: list[TargetRow] = []
        ignored: list[TargetRow] = []
        for frame, time in enumerate(self.times):
            for number, actor in enumerate(self.actors, start=1):
                if self._present(actor, time):
                    body = actor.body_at(time)
                    x, y, z = body.head.tolist()
                    row = TargetRow(
                        frame, time, number, x, y, z, wrap_angle(body.yaw), actor.posture_at(time), actor.name
                    )
                    (ignored if body.hips[0] < DOORWAY_M or x < 0 else people).append(row)
        falls = self.falls
        return Truth(
            self.room.bounds,
            tuple(people),
            tuple(ignored),
            tuple(fall.time for fall, _ in falls),
            fall_ids=tuple(number for _, number in falls),
        )

    @staticmethod
    def _present(actor: Actor, time: float) -> bool:
        return actor.stance_at(time).x > -DOORWAY_M or actor.posture_at(time) in (TRANSITION, "fallen")

    def _rest_zone(self, piece: Furniture) -> Zone:
        low, high = (
            np.subtract(piece.footprint.min, self.rest_margin_m),
            np.add(piece.footprint.max, self.rest_margin_m),
        )
        return Zone(*(tuple(corner.clip(0, self.size).tolist()) for corner in (low, high)))

    @cached_property
    def _empty_rooms(self) -> list[Canvas]:
        fixed = [piece for piece in self.pieces if not piece.move]
        return [empty_room(camera, self.size, fixed, self.decor, self.door_y) for camera in self.cameras]

    @cached_property
    def _things(self) -> list[Thing]:
        moved = [piece for piece in self.pieces if piece.move]
        brought = [prop for actor in self.actors for prop in actor.props]
        return [*moved, *self.props, *brought, *self.actors]

    @cached_property
    def _painter(self) -> Painter:
        return Painter(self._empty_rooms, self._things)

    @cached_property
    def _sensor(self) -> Sensor:
        return Sensor(self.image_size, self.noise, self.seed)
