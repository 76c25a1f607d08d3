"""A head's place and facing, from one camera: sharp across the line of sight, and rough along it."""

import math
import statistics
from collections import deque

import numpy as np

from facetrack_ros import human
from facetrack_ros.arrays import Array
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.particles import wrap_angle
from facetrack_ros.tracking.moving.face_size import FaceSize
from facetrack_ros.tracking.moving.fix import Fix
from facetrack_ros.tracking.moving.head_motion import HeadMotion
from facetrack_ros.tracking.moving.person import TURN_RAD_PER_S, YAW_NOISE, YAW_SMOOTHING_S
from facetrack_ros.tracking.one_view.body import CROWN_M
from facetrack_ros.tracking.one_view.fitting import Fit
from facetrack_ros.tracking.stance import Stance
from facetrack_ros.tracking.track import UNSEEN_M2_PER_S, WIDEST_M2

JOINTS_M, OUTLINE_M = 0.04, 0.15
JOINTS_DEPTH, OUTLINE_DEPTH, LASTING_DEPTH = 0.05, 0.15, 0.06  # errors, as shares of the distance
BUST_DEPTH, PLAIN_STRENGTH = 0.25, 0.52  # fainter joints give a worse distance than a face does
USUAL_MISFIT, BENT_DEPTH = 0.5, 1.6  # a bent body fits more poses, at more distances
FACE_SIZES, SIZES_KEPT, SIZES_TO_EQUAL = (0.7, 1.4), 25, 5  # so many weigh as much as parallax does
SPEEDS_MPS = np.array([0.7, 0.7, 0.5])
LOST_M = 0.3  # joints this far across the line of sight are no outlier: the filter has been left behind
COASTS_S, SETTLED_WEIGHT = 0.4, 0.8
FACE_LASTS_S = 0.5
BODY_YAW_NOISE = math.radians(40)


class Head:
    def __init__(self, time: float, position: Array) -> None:
        self._motion = HeadMotion(time, position, np.eye(3), SPEEDS_MPS)
        self._origin: Array = position + (1.0, 0, 0)
        self._yaw, self._yaw_at, self._yaw_noise = 0.0, -math.inf, BODY_YAW_NOISE
        self.size = FaceSize()  # of the face, from parallax
        self._sizes: deque[float] = deque(maxlen=SIZES_KEPT)  # and from the body's distance
        self._measured = (-math.inf, 0.0, 0.0)  # when whole joints last gave a distance, it, and their trust
        self._faced_at, self._lying_weight = -math.inf, 0.0

    @property
    def position(self) -> Array:
        return self._motion.position

    @property
    def velocity(self) -> Array:
        return self._motion.velocity

    @property
    def is_mobile(self) -> bool:
        return math.hypot(*self.velocity[:2]) > human.WALKING_MPS

    @property
    def has_settled(self) -> bool:
        """Whether joints have shown where it came down."""
        return self._lying_weight > SETTLED_WEIGHT

    @property
    def _face_size(self) -> float:
        share = len(self._sizes) / (len(self._sizes) + SIZES_TO_EQUAL)
        return self.size.ratio + share * (statistics.median(self._sizes or [0.0]) - self.size.ratio)

    def shift(self, step: Array) -> None:
        self._motion.shift(step)

    def take_fit(self, fit: Fit) -> None:
        time = fit.view.time
        measures = fit.shows_legs and (fit.strength > PLAIN_STRENGTH or time - self._faced_at > FACE_LASTS_S)
        self._lying_weight *= 1 - fit.trust * (0.2 if fit.is_lying else 1.0)
        if fit.is_lying:
            self._settle(fit)
        else:
            self._follow(fit, measures)
        if measures:
            self._measured = time, math.dist(fit.head, self._origin), fit.trust
        if time - self._faced_at > FACE_LASTS_S:
            self._turn(time, fit.facing, 3 * YAW_SMOOTHING_S, BODY_YAW_NOISE)

    def take_outline(self, time: float, camera: Camera, points: Array, top_m: float) -> None:
        """The head is the part near the top that is nearest to where it was going."""
        high = points[points[:, 2] > top_m - 2.5 * CROWN_M] if top_m > 0.7 else points
        high = high if len(high) else points
        nearest = high[np.square(high - self._motion.predicted(time)[0][:3]).sum(axis=1).argmin()]
        x, y, _ = (nearest + high.mean(axis=0)) / 2 if top_m > 0.7 else nearest
        self._correct(
            time, camera, np.array([x, y, max(top_m - 1.5 * CROWN_M, CROWN_M)]), OUTLINE_M, OUTLINE_DEPTH
        )

    def take_face(self, face: Fix) -> None:
        """While a whole body gives the distance, the face learns its own size from it."""
        time, (measured_at, distance_m, trust) = face.sighting.time, self._measured
        if measured_at == time and face.measures_size and trust > 0.5:
            self._sizes.append(float(np.clip(distance_m / face.distance_m, *FACE_SIZES)))
        self.size.observe(face)
        noise = face.covariance(face.size_noise * (3 if time - measured_at < FACE_LASTS_S else 1))
        self._origin = face.origin
        self._motion.correct(time, face.position(self._face_size), noise)
        if (facing := face.sighting.facing(self.position)) is not None:
            self._faced_at = time
            self._turn(time, facing, YAW_SMOOTHING_S, YAW_NOISE)

    def place_of(self, face: Fix) -> Array:
        return face.position(self._face_size)

    def surprise(self, face: Fix) -> float:
        """How many standard deviations a face lies from where this head should be."""
        state, covariance = self._motion.predicted(face.sighting.time)
        offset = face.position(self._face_size) - state[:3]
        spread = covariance[:3, :3] + face.covariance(math.hypot(face.size_noise, LASTING_DEPTH))
        return math.sqrt(offset @ np.linalg.solve(spread + JOINTS_M**2 * np.eye(3), offset))

    def at(self, time: float, unseen_s: float) -> tuple[Array, Array, Array]:
        """Position, velocity and covariance."""
        state, covariance = self._motion.predicted(min(time, self._motion.time + COASTS_S))
        sight = state[:3] - self._origin
        lasting = LASTING_DEPTH**2 * np.outer(sight, sight)
        lasting += np.eye(3) * (JOINTS_M**2 + min(UNSEEN_M2_PER_S * unseen_s, WIDEST_M2))
        return state[:3], state[3:] * (time - self._motion.time < 2 * COASTS_S), covariance[:3, :3] + lasting

    def facing(self, time: float) -> tuple[float, float]:
        """With its variance."""
        noise = self._yaw_noise + TURN_RAD_PER_S * max(time - self._yaw_at, 0.0)
        return self._yaw, min(noise, math.pi / math.sqrt(3)) ** 2

    def _settle(self, fit: Fit) -> None:
        """A head that has come down stays put, so its place is the mean of the looks."""
        self._lying_weight += fit.trust
        place = self.position + (fit.head - self.position) * fit.trust / (self._lying_weight + 0.05)
        self._origin = fit.view.camera.pose.position
        sight = place - self._origin
        spread = JOINTS_M**2 * np.eye(3) + JOINTS_DEPTH**2 * np.outer(sight, sight)
        self._motion = HeadMotion(fit.view.time, place, spread, SPEEDS_MPS)

    def _follow(self, fit: Fit, measures: bool) -> None:
        """`measures` is whether the joints give the distance."""
        doubt, ray = 1 / max(fit.trust, 0.25), fit.rays.directions[0]
        step = fit.head - self._motion.predicted(fit.view.time)[0][:3]
        if fit.trust > 0.4 and np.linalg.norm(np.cross(step, ray)) > LOST_M:
            self._motion.shift(step - (step @ ray) * ray * (1 - fit.trust * measures))
        depth = (JOINTS_DEPTH if measures else BUST_DEPTH) * doubt * max(fit.misfit / USUAL_MISFIT, 1.0)
        depth *= 1.0 if fit.stance is Stance.STANDING else BENT_DEPTH
        self._correct(fit.view.time, fit.view.camera, fit.head, JOINTS_M * doubt, depth)

    def _correct(self, time: float, camera: Camera, head: Array, across_m: float, depth: float) -> None:
        self._origin = camera.pose.position
        sight = head - self._origin
        self._motion.correct(time, head, across_m**2 * np.eye(3) + depth**2 * np.outer(sight, sight))

    def _turn(self, time: float, yaw: float, smoothing_s: float, noise: float) -> None:
        share = -math.expm1(-max(time - self._yaw_at, 0.03) / smoothing_s)
        self._yaw = wrap_angle(self._yaw + share * wrap_angle(yaw - self._yaw))
        self._yaw_at, self._yaw_noise = time, noise
