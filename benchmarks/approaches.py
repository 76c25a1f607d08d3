"""Judges the places from which a robot would approach people, against what is truly there."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from facetrack_ros.common.errors import InputError
from facetrack_ros.evaluation import Truth
from facetrack_ros.geometry.room import Room
from facetrack_ros.navigation.approach import Approaches
from facetrack_ros.navigation.settings import NavigationSettings
from facetrack_ros.observations import Step
from facetrack_ros.pipeline import Pipeline
from facetrack_ros.simulation.scene import Scene
from facetrack_ros.simulation.sight import boxes_of

HEADER = ("approach poses", "free", "refused", "moved over 0.3 m, of still spells")
ASK_EVERY_S, STILL_M, STILL_RAD, LEAST_SPELL_S, STEADY_M = 0.5, 0.1, 0.3, 1.0, 0.3
RADIUS_M, BODY_M = NavigationSettings.robot_radius_m, 0.2


@dataclass
class Tally:
    poses: int = 0
    free: int = 0
    refused: int = 0
    moves_m: list[float] = field(default_factory=list)  # the farthest in each spell of keeping still


class Asker:
    """Asks twice a second about everyone. Without the `scene`, only walls, beds and heads are known."""

    def __init__(self, room: Room, truth: Truth, scene: Scene | None = None) -> None:
        self.tally, self._room, self._scene = Tally(), room, scene
        self._approaches, self._asked_at = Approaches(room, NavigationSettings()), -math.inf
        self._people = defaultdict(list)
        for row in truth.people:
            self._people[row.frame].append(row)
        self._frame = -1
        self._spells: dict[int, tuple[float, np.ndarray, float, tuple[float, float] | None, int]] = {}

    def __call__(self, pipeline: Pipeline, step: Step) -> None:
        self._frame, time = self._frame + 1, step.targets.time
        if time - self._asked_at < ASK_EVERY_S - 1e-3:
            return
        self._asked_at = time
        for person in self._people[self._frame]:
            head = np.array([person.x, person.y, person.z])
            began, first, yaw, place, spell = self._spells.get(person.id, (time, head, person.yaw, None, -1))
            if math.dist(head, first) > STILL_M or math.cos(person.yaw - yaw) < math.cos(STILL_RAD):
                began, first, yaw, place, spell = time, head, person.yaw, None, -1
            near = (each for each in step.targets.targets if math.dist(each.position[:2], head[:2]) < 0.5)
            target = min(near, key=lambda each: math.dist(each.position, head), default=None)
            try:
                pose = target and self._approaches.pose(
                    time, target, step.bodies, pipeline.layout.floor_share
                )
            except InputError:
                pose, self.tally.refused = None, self.tally.refused + 1
            if pose:
                self.tally.poses += 1
                self.tally.free += self._is_free(np.array(pose[:2]), time)
            if pose and time - began >= LEAST_SPELL_S:
                if place is None:
                    place, spell = pose[:2], len(self.tally.moves_m)
                    self.tally.moves_m.append(0.0)
                self.tally.moves_m[spell] = max(self.tally.moves_m[spell], math.dist(place, pose[:2]))
            self._spells[person.id] = began, first, yaw, place, spell

    def _is_free(self, place: np.ndarray, time: float) -> bool:
        if self._scene:
            boxes = boxes_of(self._scene.pieces, time)[..., :2]
            limbs = [limb for actor in self._scene.actors for limb in actor.body_at(time).limbs]
            gaps_m = [math.dist(place, limb.end[:2]) - limb.end_radius_m for limb in limbs]
        else:
            boxes = np.reshape([(zone.min, zone.max) for zone in self._room.rest_zones], (-1, 2, 2))
            gaps_m = [math.dist(place, (row.x, row.y)) - BODY_M for row in self._people[self._frame]]
        gaps_m += np.linalg.norm(place - place.clip(boxes[:, 0], boxes[:, 1]), axis=1).tolist()
        return min([self._room.bounds.inset_m(*place), *gaps_m]) > RADIUS_M


def figures(tallies: list[Tally]) -> list[object]:
    poses, moves_m = sum(each.poses for each in tallies), [move for each in tallies for move in each.moves_m]
    return [
        poses,
        sum(each.free for each in tallies) / max(poses, 1),
        sum(each.refused for each in tallies),
        f"{sum(move > STEADY_M for move in moves_m)} of {len(moves_m)}",
    ]
