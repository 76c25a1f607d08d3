"""Search one camera's picture, a crop at a time, for people who leave no foreground."""

import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from facetrack_ros.bodies.joints import KNEES, SHOULDERS
from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.upright import UprightPicture
from facetrack_ros.observations import BodyView
from facetrack_ros.tracking.evidence import UP
from facetrack_ros.tracking.pose_requests import Aim, aim_about, turned
from facetrack_ros.tracking.sensors.pose_fit import GUESS_SCORE, strength_of

PROBE_AT_M = 3.0
BEARINGS, COLUMNS = 120, np.linspace(0.02, 0.98, 17)
GLANCE_REACH = 0.16  # of the width, to each side
WORTH_A_GLANCE_S, STALE_S = 0.13, 2.0  # how long the picture has gone unsearched
PROMISING, LEAD_S = 0.16, 0.35
FIXED_SWEEP_S, MOVING_SWEEP_S = 1.0, 0.06
# Of the picture's width: the radius of a probe, and where the probes lie across and down the picture.
UPRIGHT_PROBES = [(0.42, 0.5, 0.5), *((0.27, x, 0.5) for x in (0.5, 0.22, 0.78))]
JITTER = (0.25, 0.1, 0.45)  # of the radius, of the width, and in quarter turns
GLANCE_RADII = (0.33, 0.26, 0.33, 0.18)
DISTANT_PROBES = [(0.17, x, 0.4) for x in (0.38, 0.62, 0.14, 0.86)]
LYING_PROBES = [*((0.3, x, 0.72) for x in (0.5, 0.25, 0.75)), *((0.19, x, 0.55) for x in (0.5, 0.24, 0.76))]


class PictureSweep:
    def __init__(self, rng: np.random.Generator) -> None:
        self.round, self._rng = 0, rng
        self._steps, self._radii = self._plan(), itertools.cycle(GLANCE_RADII)
        self._searched_at = np.full(BEARINGS, -math.inf)
        self._swept_at = self._followed_at = -math.inf
        self._lead: Aim | None = None

    def follow_up(self, view: BodyView) -> None:
        """A faint body in a wide probe gets one look of its own."""
        found = view.scores > GUESS_SCORE
        if view.time > self._followed_at + LEAD_S and strength_of(view) > PROMISING and found.sum() > 3:
            points = view.camera.pose.position + PROBE_AT_M * view.camera.rays(view.pixels)
            up = points[SHOULDERS].mean(axis=0) - points[KNEES].mean(axis=0)
            self._lead, self._followed_at = aim_about(points[found], up, view.camera, 0.4), view.time

    def wanted(self, time: float, camera: Camera, is_hurried: bool, known: Sequence[Array]) -> Iterator[Aim]:
        """The most pressing first. Take only what can be paid for."""
        if camera.moving and (glance := self._glance(time, camera, known)):
            yield glance
        if lead := self._lead:
            self._lead = None
            yield lead
        wait_s = MOVING_SWEEP_S if camera.moving else FIXED_SWEEP_S
        if (is_hurried and self.round == 0) or time - self._swept_at >= wait_s - 0.01:
            self._swept_at = time
            yield _probe(camera, *next(self._steps))

    def _glance(self, time: float, camera: Camera, known: Sequence[Array]) -> Aim | None:
        """At the bearings that have gone unsearched for longest, as a turn has just uncovered them.

        The model marks whoever is nearest to the middle of a crop, so a known person shields what is beyond.
        """
        picture = UprightPicture(camera)
        rays = camera.rays(picture.to_camera(np.outer(COLUMNS, (picture.width, 0)) + (0, picture.height / 2)))
        bearings = (np.arctan2(rays[:, 1], rays[:, 0]) % math.tau * BEARINGS / math.tau).astype(
            int
        ) % BEARINGS
        apart = np.abs(COLUMNS[:, None] - COLUMNS)
        reach = np.exp(-0.5 * (apart / GLANCE_REACH) ** 2)
        for pixel, is_shown in map(camera.project, known):
            if is_shown:
                reach *= apart < np.abs(COLUMNS - picture.from_camera(pixel)[0] / picture.width)[:, None]
        unsearched_s = np.minimum(time - self._searched_at[bearings], STALE_S)
        best = int((gains := reach @ unsearched_s / len(COLUMNS)).argmax())
        if gains[best] < WORTH_A_GLANCE_S:
            return None
        self._searched_at[bearings] = time - unsearched_s * (1 - reach[best])
        return _probe(camera, (next(self._radii), float(COLUMNS[best].clip(0.12, 0.88)), 0.5), 0)

    def _plan(self) -> Iterator[tuple[tuple[float, float, float], float]]:
        for self.round in itertools.count():  # noqa: B020
            yield from ((probe, 0) for probe in UPRIGHT_PROBES + DISTANT_PROBES)
            for quarters in (1, -1):
                # The model misses a lying body in one crop and finds it in a slightly different one.
                for radius, x, y in LYING_PROBES:
                    size, aside, turn = self._rng.uniform(-1, 1, 3) * JITTER * (self.round > 0)
                    yield (radius * (1 + size), x + aside, y), quarters + turn
                yield from ((probe, 0) for probe in UPRIGHT_PROBES[1:] if quarters == 1)


def _probe(camera: Camera, probe: tuple[float, float, float], quarters: float) -> Aim:
    radius, x, y = probe
    picture = UprightPicture(camera)
    middle = np.array([x * picture.width, y * picture.height])
    sight, edge = camera.rays(picture.to_camera(np.array([middle, middle - (0, radius * picture.width)])))
    radius_m = PROBE_AT_M * math.tan(min(math.acos(min(sight @ edge, 1.0)), 0.75))
    return Aim(
        camera.pose.position + PROBE_AT_M * sight, turned(UP + (1e-6, 0, 0), sight, quarters), radius_m
    )
