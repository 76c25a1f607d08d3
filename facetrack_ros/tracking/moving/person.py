"""One person known by their face."""

import math

import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.geometry.room import Room
from facetrack_ros.observations import EventKind, Target
from facetrack_ros.particles import wrap_angle
from facetrack_ros.tracking.moving.face_size import FaceSize
from facetrack_ros.tracking.moving.fix import Fix
from facetrack_ros.tracking.moving.head_height import HeadHeight
from facetrack_ros.tracking.moving.head_motion import HeadMotion
from facetrack_ros.tracking.moving.presence import Presence
from facetrack_ros.tracking.settings import TrackerSettings

SHOWN_S = 0.5  # how long someone unseen is still reported
LASTING_SIZE_NOISE = 0.03  # the part of a box's error that goes with the pose, and does not average out
YAW_NOISE = math.radians(12)
YAW_SMOOTHING_S = 0.1
TURN_RAD_PER_S = 1.5
WALKING_MPS = 0.35
BODY_RADIUS_M = 0.3


class FacePerson:
    def __init__(self, target_id: int, fix: Fix, size: FaceSize, room: Room) -> None:
        self.id = target_id
        self.size = size
        self.presence = Presence(room.bounds)
        self.height = HeadHeight(room.rest_zones)
        self.entered = False
        self.contacts = 0
        self.fix = fix
        self._placed_with = size.ratio
        self._motion = HeadMotion(fix.sighting.time, fix.position(size.ratio), fix.covariance(fix.size_noise))
        self._yaw, self._yaw_at = math.atan2(-fix.ray[1], -fix.ray[0]), -math.inf

    @property
    def head(self) -> Array:
        """Where the head was last seen."""
        return self._motion.position

    @property
    def seen_at(self) -> float:
        return self._motion.time

    def observe(self, fix: Fix, settings: TrackerSettings) -> EventKind | None:
        time, elapsed_s = fix.sighting.time, fix.sighting.time - self.seen_at
        self.size.observe(fix)
        ratio = self.size.ratio
        self._motion.shift((ratio / self._placed_with - 1) * (self.head - self.fix.origin))
        self._motion.correct(time, fix.position(ratio), fix.covariance(fix.size_noise))
        self.fix, self._placed_with = fix, ratio
        if (facing := fix.sighting.facing(self.head)) is not None:
            share = -math.expm1(-max(time - self._yaw_at, 0.03) / YAW_SMOOTHING_S)
            self._yaw, self._yaw_at = wrap_angle(self._yaw + share * wrap_angle(facing - self._yaw)), time
        self.presence.observe(fix, self.head, ratio)
        return self.height.observe(elapsed_s, self.head, settings) if self.entered else None

    def surprise(self, fix: Fix) -> float:
        """How many standard deviations a fix lies from where this head should be."""
        state, covariance = self._motion.predicted(fix.sighting.time)
        offset = fix.position(self.size.ratio) - state[:3]
        spread = covariance[:3, :3] + fix.covariance(math.hypot(fix.size_noise, self.size.spread))
        return math.sqrt(offset @ np.linalg.solve(spread + 0.05**2 * np.eye(3), offset))

    def as_target(self, time: float) -> Target:
        state, covariance = self._motion.predicted(time)
        unseen_s = max(time - self.seen_at, 0.0)
        # Someone on the floor stays reported: looking away must not make them vanish.
        shown = self.entered and (unseen_s <= SHOWN_S or self.height.posture == "fallen")
        lasting = self.fix.covariance(math.hypot(self.size.spread, LASTING_SIZE_NOISE))
        yaw_noise = min(YAW_NOISE + TURN_RAD_PER_S * max(time - self._yaw_at, 0.0), math.pi / math.sqrt(3))
        return Target(
            self.id,
            state[:3],
            self._yaw,
            state[3:],
            covariance[:3, :3] + lasting,
            yaw_noise**2,
            reliability=(1.0 if self.entered else 0.3) * math.exp(-unseen_s),
            reliable=shown,
            body_centre=state[:2],
            body_radius_m=BODY_RADIUS_M,
            posture=self.height.posture,
            mobile=math.hypot(*state[3:5]) > WALKING_MPS,
            contacts=self.contacts,
        )
