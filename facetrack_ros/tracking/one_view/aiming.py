"""Where one camera should look for a body, and which way up."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.particles import wrap_angle
from facetrack_ros.tracking.aiming import UP, Aim

MARGIN, MARGIN_M = 1.12, 0.15
PROBE_AT_M = 3.0
UNCOVERED_RAD = 0.17
# Of the picture's width: the radius of a probe, and where the probes lie across and down the picture.
UPRIGHT_PROBES = [(0.42, 0.5, 0.5), *((0.27, x, 0.5) for x in (0.5, 0.22, 0.78))]
HALVES = [(0.33, x, 0.5) for x in (0.26, 0.74)]
DISTANT_PROBES = [(0.17, x, 0.4) for x in (0.38, 0.62, 0.14, 0.86)]
LYING_PROBES = [*((0.3, x, 0.72) for x in (0.5, 0.25, 0.75)), *((0.19, x, 0.55) for x in (0.5, 0.24, 0.76))]


def aim_about(points: Array, up: Array, camera: Camera, least_m: float) -> Aim:
    """The smallest ball that shows all the points."""
    origin = camera.pose.position
    distance_m = math.dist(points.mean(axis=0), origin)
    rays = (points - origin) / np.linalg.norm(points - origin, axis=1, keepdims=True)
    forward = _unit(rays.mean(axis=0))
    right = _unit(np.cross(forward, up + 1e-3 * UP + (1e-6, 2e-6, 0)))
    axes = np.array([right, np.cross(right, forward)])
    across = (rays / np.maximum(rays @ forward, 0.2)[:, None]) @ axes.T
    low, high = across.min(axis=0), across.max(axis=0)
    radius_m = MARGIN * distance_m * float((high - low).max()) / 2 + MARGIN_M
    return Aim(
        origin + distance_m * _unit(forward + (low + high) / 2 @ axes), axes[1], max(radius_m, least_m)
    )


def turned(up: Array, sight: Array, quarters: float) -> Array:
    """`up`, turned about the line of sight."""
    right = _unit(np.cross(sight, up))
    angle = quarters * math.pi / 2
    return math.cos(angle) * _unit(np.cross(right, sight)) + math.sin(angle) * right


class PictureSweep:
    """Tries the whole picture, a crop at a time, for people who leave no foreground."""

    def __init__(self) -> None:
        self.round = 0
        self._steps, self._halves = self._plan(), itertools.cycle(HALVES)
        self._heading: float | None = None

    def leading_edge(self, camera: Camera) -> Aim | None:
        """The side of the picture that a turning camera has uncovered since it was last tried."""
        heading = math.atan2(camera.pose.matrix[1, 2], camera.pose.matrix[0, 2])
        turn = wrap_angle(heading - self._heading) if self._heading is not None else 0.0
        if self._heading is not None and abs(turn) < UNCOVERED_RAD:
            return None
        self._heading = heading
        return _probe(camera, (0.26, 0.15 if turn > 0 else 0.85, 0.5), 0)

    def next_half(self, camera: Camera) -> Aim:
        return _probe(camera, next(self._halves), 0)

    def next_probe(self, camera: Camera) -> Aim:
        return _probe(camera, *next(self._steps))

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


def _unit(vector: Array) -> Array:
    return vector / max(float(np.linalg.norm(vector)), 1e-9)
