"""Search the whole floor, a crop at a time, for people who leave no foreground because they never moved."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from facetrack_ros.bodies.joints import ANKLES, FACE, HIPS, KNEES, SHOULDERS
from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry import human
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.room import Zone
from facetrack_ros.observations import BodyView
from facetrack_ros.tracking.evidence import UP
from facetrack_ros.tracking.pose_requests import Aim, best_cameras

SPACING_M = 1.5
RADIUS_M = 1.35
UPRIGHT_AT_M, LYING_AT_M = 0.85, 0.3
ON_A_BED_M, BED_RADIUS_M = 0.6, 1.15
PROMISING_SCORE = 0.3
FORESHORTENED = 0.85


class Sweep:
    """Each place is tried upright and turned to either side, and in each round from another camera."""

    def __init__(self, bounds: Zone) -> None:
        counts = [
            max(round((high - low) / SPACING_M), 1)
            for low, high in zip(bounds.min[:2], bounds.max[:2], strict=True)
        ]
        shares = itertools.product(*((np.arange(count) + 0.5) / count for count in counts))
        low, size = np.array(bounds.min[:2]), np.subtract(bounds.max[:2], bounds.min[:2])
        middle = low + size / 2
        self._places = sorted(
            (low + size * share for share in shares), key=lambda place: math.dist(place, middle)
        )
        self._steps = self._plan()
        self.round = 0

    def next_probe(self, cameras: Sequence[Camera]) -> tuple[Aim, str] | None:
        place, turn = next(self._steps)
        aim = Aim(np.array([*place, LYING_AT_M if turn else UPRIGHT_AT_M]), UP, RADIUS_M)
        names = best_cameras(aim, cameras, (), {}, len(cameras))
        if not names:
            return None
        name = names[self.round % len(names)]
        if turn:
            eye = next(camera.pose.position for camera in cameras if camera.name == name)
            across = np.cross(aim.centre - eye, UP) + (1e-6, 0, 0)
            aim = Aim(aim.centre, turn * across / np.linalg.norm(across), RADIUS_M)
        return aim, name

    def _plan(self) -> Iterator[tuple[Array, int]]:
        for self.round in itertools.count():  # noqa: B020
            for turn in (0, 1, -1):
                yield from ((place, turn) for place in self._places)


def along_rest_zones(zones: Sequence[Zone]) -> list[Aim]:
    """Beds and sofas are where people lie still, and their shape says how: with the head at either end."""
    aims = []
    for zone in zones:
        size = np.subtract(zone.max[:2], zone.min[:2])
        centre, along = np.array([*(zone.min[:2] + size / 2), ON_A_BED_M]), np.eye(3)[size.argmax()]
        aims += [Aim(centre, (end * along + 0.3 * UP) / math.hypot(1, 0.3), BED_RADIUS_M) for end in (1, -1)]
    return aims


def lead_from(view: BodyView) -> Aim | None:
    """Where the other cameras should look, if one saw what may be a body. Its size gives its distance."""
    if view.scores.mean() < PROMISING_SCORE:
        return None
    rays = view.camera.rays(view.pixels)
    head, shoulders, hips, knees, ankles = (
        rays[part].mean(axis=0) for part in (FACE, SHOULDERS, HIPS, KNEES, ANKLES)
    )
    angle = math.dist(shoulders, hips) + math.dist(hips, knees) + math.dist(knees, ankles)
    distance_m = (
        FORESHORTENED * (human.TRUNK + human.THIGH + human.SHIN) * human.USUAL_STATURE_M / max(angle, 0.01)
    )
    eye = view.camera.pose.position
    if hips[2] < -0.05:  # hips are between the floor and a standing person's
        distance_m = float(np.clip(distance_m, (1.0 - eye[2]) / hips[2], (0.15 - eye[2]) / hips[2]))
    centre = eye + max(distance_m, 0.5) * hips
    up = (head - hips) / max(math.dist(head, hips), 1e-6)
    if centre[2] < 0.65 and up[2] < 0.5:
        up = up * (1, 1, 0) + 0.3 * UP
    return Aim(centre, UP if up[2] >= 0.5 else up / np.linalg.norm(up), RADIUS_M)
