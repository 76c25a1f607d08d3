"""Search one camera's picture, a crop at a time, for people who leave no foreground."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from facetrack_ros.bodies.joints import KNEES, SHOULDERS
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.observations import BodyView
from facetrack_ros.particles import wrap_angle
from facetrack_ros.tracking.aiming import Aim, aim_about, turned
from facetrack_ros.tracking.evidence import UP
from facetrack_ros.tracking.sensors.pose_fit import GUESS_SCORE, strength_of

PROBE_AT_M = 3.0
UNCOVERED_RAD = 0.17
PROMISING, LEAD_S = 0.16, 0.35
GLANCE_S, FIXED_SWEEP_S, MOVING_SWEEP_S = 0.25, 1.0, 0.06
# Of the picture's width: the radius of a probe, and where the probes lie across and down the picture.
UPRIGHT_PROBES = [(0.42, 0.5, 0.5), *((0.27, x, 0.5) for x in (0.5, 0.22, 0.78))]
HALVES = [(0.33, x, 0.5) for x in (0.26, 0.74)]
DISTANT_PROBES = [(0.17, x, 0.4) for x in (0.38, 0.62, 0.14, 0.86)]
LYING_PROBES = [*((0.3, x, 0.72) for x in (0.5, 0.25, 0.75)), *((0.19, x, 0.55) for x in (0.5, 0.24, 0.76))]


class PictureSweep:
    def __init__(self) -> None:
        self.round = 0
        self._steps, self._halves = self._plan(), itertools.cycle(HALVES)
        self._heading: float | None = None
        self._swept_at = self._glanced_at = self._followed_at = -math.inf
        self._lead: Aim | None = None

    def follow_up(self, view: BodyView) -> None:
        """A faint body in a wide probe gets one look of its own."""
        found = view.scores > GUESS_SCORE
        if view.time > self._followed_at + LEAD_S and strength_of(view) > PROMISING and found.sum() > 3:
            points = view.camera.pose.position + PROBE_AT_M * view.camera.rays(view.pixels)
            up = points[SHOULDERS].mean(axis=0) - points[KNEES].mean(axis=0)
            self._lead, self._followed_at = aim_about(points[found], up, view.camera, 0.4), view.time

    def wanted(self, time: float, camera: Camera, is_hurried: bool) -> Iterator[Aim]:
        """The most pressing first. Take only what can be paid for."""
        if camera.moving and time - self._glanced_at >= GLANCE_S - 0.01:
            self._glanced_at = time
            yield _probe(camera, next(self._halves), 0)
        if camera.moving and (edge := self._leading_edge(camera)):
            yield edge
        if lead := self._lead:
            self._lead = None
            yield lead
        wait_s = MOVING_SWEEP_S if camera.moving else FIXED_SWEEP_S
        if (is_hurried and self.round == 0) or time - self._swept_at >= wait_s - 0.01:
            self._swept_at = time
            yield _probe(camera, *next(self._steps))

    def _leading_edge(self, camera: Camera) -> Aim | None:
        """The side of the picture that a turning camera has uncovered since it was last tried."""
        heading = math.atan2(camera.pose.matrix[1, 2], camera.pose.matrix[0, 2])
        turn = wrap_angle(heading - self._heading) if self._heading is not None else 0.0
        if self._heading is not None and abs(turn) < UNCOVERED_RAD:
            return None
        self._heading = heading
        return _probe(camera, (0.26, 0.15 if turn > 0 else 0.85, 0.5), 0)

    def _plan(self) -> Iterator[tuple[tuple[float, float, float], int]]:
        for self.round in itertools.count():  # noqa: B020
            yield from ((probe, 0) for probe in UPRIGHT_PROBES + DISTANT_PROBES)
            for quarters in (1, -1):
                yield from ((probe, quarters) for probe in LYING_PROBES)
                yield from ((probe, 0) for probe in UPRIGHT_PROBES[1:] if quarters == 1)


def _probe(camera: Camera, probe: tuple[float, float, float], quarters: int) -> Aim:
    radius, x, y = probe
    width, height = camera.lens.width, camera.lens.height
    sight, edge = camera.rays(np.array([(x * width, y * height), (x * width, y * height - radius * width)]))
    radius_m = PROBE_AT_M * math.tan(min(math.acos(min(sight @ edge, 1.0)), 0.75))
    return Aim(
        camera.pose.position + PROBE_AT_M * sight, turned(UP + (1e-6, 0, 0), sight, quarters), radius_m
    )
