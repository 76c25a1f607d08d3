"""The stories of `homes`, as a robot sees them that drives about and looks at one person after another."""

import math
from dataclasses import dataclass, fields, replace
from functools import cached_property

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.evaluation.truth import Truth
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.lens import Lens
from facetrack_ros.geometry.room import CameraEntry, Room
from facetrack_ros.observations import Frame
from facetrack_ros.particles import wrap_angle
from facetrack_ros.rendering.viewpoint import looking_at, pinhole
from facetrack_ros.simulation.actors import Actor
from facetrack_ros.simulation.depth_sensor import sensed_depth
from facetrack_ros.simulation.homes import home
from facetrack_ros.simulation.interior import empty_room
from facetrack_ros.simulation.painter import Painter
from facetrack_ros.simulation.routes import route
from facetrack_ros.simulation.scene import Scene
from facetrack_ros.simulation.shapes import Point
from facetrack_ros.simulation.sight import boxes_of, crosses, seen

NAME, DEPTH_FOLDER = "robot", "robot_depth"
DRIVES_MPS, TURNS_RAD_PER_S = 0.45, 0.9
WATCHES_S, WATCHES_FROM_M = (4.0, 7.0), 2.7
CLEAR_M, CLEAR_OF_PEOPLE_M = 0.35, 0.9
STATIONS = 150
SHOWN_SHARE, FALLEN_SHOWN_SHARE = 0.35, 0.7  # of a body
SHOWN_FOR_S = 3.0  # a fall counts once the body has been in view for so long
BEHIND_M = 0.28


@dataclass(frozen=True)
class RobotScene(Scene):
    """Nothing tells the robot of a fall. It turns to each person in turn, and so comes upon whoever lies."""

    eye_m: float = 1.2
    tilt: float = 0.15
    field_of_view_deg: float = 80.0
    depth: bool = False  # whether the camera is an RGB-D one

    @cached_property
    def room(self) -> Room:
        depth = DEPTH_FOLDER if self.depth else None
        entry = CameraEntry(NAME, f"{NAME}.mp4", lens=self._lens, moving=True, depth=depth)
        return replace(super().room, cameras=(entry,))

    def camera_at(self, frame: int) -> Camera:
        x, y, heading = self._path[frame]
        ahead = (x + math.cos(heading), y + math.sin(heading), self.eye_m - math.tan(self.tilt))
        return Camera(NAME, self._lens, looking_at((x, y, self.eye_m), ahead), moving=True)

    def frames_at(self, time: float) -> list[Frame]:
        camera = self.camera_at(round(time * self.rate_hz))
        empty = empty_room(
            camera, self.size, [each for each in self.pieces if not each.move], self.decor, self.door_y
        )
        (canvas,) = Painter([empty], self._things).canvases_at(time)
        rng = np.random.default_rng([self.seed, 0, round(time * 1e6)])
        image = self._sensor.in_colour(canvas, self.brightness_at(time), rng)
        return [Frame(camera, time, image, depth=sensed_depth(canvas, rng) if self.depth else None)]

    def truth(self) -> Truth:
        """Whoever shows their head and a third of their body counts, whichever way they face.

        Of someone lying, most must show, with no blanket.
        A fall is dated from when it can be seen, if it ever can.
        """
        whole = super().truth()
        shown = {
            (row.frame, row.id) for row in whole.people if self._is_shown(row.frame, row.id, row.posture)
        }
        falls = []
        for fall, number in self.falls:
            down = (row for row in whole.people if row.id == number and row.posture == "fallen")
            frames = {row.frame for row in down if (row.frame, number) in shown and row.time >= fall.time}
            spell = range(round(SHOWN_FOR_S * self.rate_hz))
            if starts := [frame for frame in frames if all(frame + step in frames for step in spell)]:
                falls.append((min(starts) / self.rate_hz, number))
        return replace(
            whole,
            people=tuple(row for row in whole.people if (row.frame, row.id) in shown),
            ignored=(*whole.ignored, *(row for row in whole.people if (row.frame, row.id) not in shown)),
            fall_times=tuple(time for time, _ in falls),
            fall_ids=tuple(number for _, number in falls),
        )

    def _is_shown(self, frame: int, number: int, posture: str) -> bool:
        time, camera, actor = self.times[frame], self.camera_at(frame), self.actors[number - 1]
        if actor.stance_at(time).cover:
            return False
        points = _points_of(actor, time)
        visible = seen([camera], points, boxes_of(self.pieces, time))[0]
        eye = camera.pose.position
        rays = (points - eye) / np.linalg.norm(points - eye, axis=1, keepdims=True)
        for other in self.actors:
            if other is not actor:
                offsets = _points_of(other, time) - eye
                along = rays @ offsets.T
                close = np.square(offsets).sum(axis=1) - along**2 < (BEHIND_M / 2) ** 2
                visible &= ~(
                    close & (along > 0) & (along < np.linalg.norm(points - eye, axis=1)[:, None])
                ).any(axis=1)
        return bool(
            visible[0]
            and visible.mean() >= (FALLEN_SHOWN_SHARE if posture in ("fallen", "lying") else SHOWN_SHARE)
        )

    @cached_property
    def _lens(self) -> Lens:
        return pinhole(*self.image_size, self.field_of_view_deg)

    @cached_property
    def _path(self) -> Array:
        """x, y and heading at each frame."""
        rng, step_s = np.random.default_rng([self.seed, 2]), 1 / self.rate_hz
        place, heading = self._station(rng, 0.0, None, None), 0.0
        path: list[tuple[float, ...]] = []
        way: list[Point] = []
        subject, until_s, turn = self.actors[0], 0.0, 0
        for time in self.times:
            inside = [each for each in self.actors if each.body_at(time).hips[0] > 0.4]
            if inside and (time >= until_s or subject not in inside):
                subject, until_s, turn = inside[turn % len(inside)], time + rng.uniform(*WATCHES_S), turn + 1
                goal = self._station(rng, time + 2, subject, place)
                way = route(tuple(place), tuple(goal), self._obstacles(time), self.size)
            if way:
                step = np.subtract(way[0], place)
                ahead = place + step * min(DRIVES_MPS * step_s / max(math.hypot(*step), 1e-9), 1)
                if self._from_people_m(ahead[None], time)[0] >= min(
                    CLEAR_OF_PEOPLE_M, self._from_people_m(place[None], time)[0]
                ):
                    place = ahead
                way = way[math.dist(place, way[0]) < 1e-3 :]
            x, y = (subject.body_at(time).hips[:2] if inside else np.divide(self.size, 2)) - place
            wanted = wrap_angle(math.atan2(y, x) - heading)
            heading += (
                float(np.clip(0.3 * wanted, -TURNS_RAD_PER_S * step_s, TURNS_RAD_PER_S * step_s))
                if path
                else wanted
            )
            path.append((*place, heading))
        return np.array(path)

    def _station(
        self, rng: np.random.Generator, time: float, subject: Actor | None, start: Array | None
    ) -> Array:
        """A free place, not far off, with a good view of `subject`."""
        places = rng.uniform(CLEAR_M, np.subtract(self.size, CLEAR_M), (STATIONS, 2))
        boxes = self._obstacles(time)
        gaps_m = np.linalg.norm(places[:, None] - places[:, None].clip(boxes[:, 0], boxes[:, 1]), axis=-1)
        costs = 100.0 * (gaps_m.min(axis=1, initial=9) < CLEAR_M)
        costs += 5 * sum(self._from_people_m(places, time + later) < CLEAR_OF_PEOPLE_M for later in range(6))
        if subject is not None and start is not None:
            points = _points_of(subject, time)
            eyes = np.column_stack([places, np.full(STATIONS, self.eye_m)])
            costs += 5 * crosses(eyes[:, None], points[None], boxes_of(self.pieces, time)).mean(axis=1)
            costs += np.abs(np.linalg.norm(places - points.mean(axis=0)[:2], axis=1) - WATCHES_FROM_M)
            costs += 0.3 * np.linalg.norm(places - start, axis=1)
        return places[costs.argmin()]

    def _obstacles(self, time: float) -> Array:
        return boxes_of(self.pieces, time)[..., :2]

    def _from_people_m(self, places: Array, time: float) -> Array:
        points = np.concatenate([_points_of(each, time)[:, :2] for each in self.actors])
        return np.linalg.norm(places[:, None] - points, axis=-1).min(axis=1)


def robot_home(seed: int) -> RobotScene:
    """The room and the story of `home(seed)`. The lamps may dim, but never go out."""
    scene, rng = home(seed), np.random.default_rng([seed, 3])
    story = {field.name: getattr(scene, field.name) for field in fields(scene)}
    story |= {"lights": () if scene.infrared else scene.lights, "infrared": ()}
    mounting = rng.uniform((0.9, 0.1, 70), (1.4, 0.25, 90)).tolist()
    return RobotScene(**story, eye_m=mounting[0], tilt=mounting[1], field_of_view_deg=mounting[2])


def _points_of(actor: Actor, time: float) -> Array:
    """The head first."""
    body = actor.body_at(time)
    return np.array([body.head, *(limb.end for limb in body.limbs)])
