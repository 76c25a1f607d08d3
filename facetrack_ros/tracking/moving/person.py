"""One person known by their face."""

import math

import numpy as np

from facetrack_ros import human
from facetrack_ros.arrays import Array
from facetrack_ros.geometry.room import Room
from facetrack_ros.observations import EventKind, Target
from facetrack_ros.particles import wrap_angle
from facetrack_ros.tracking.lifecycle import Lifecycle, Patience, Signs
from facetrack_ros.tracking.moving.face_size import FaceSize
from facetrack_ros.tracking.moving.fix import Fix
from facetrack_ros.tracking.moving.head_motion import HeadMotion
from facetrack_ros.tracking.moving.presence import Presence
from facetrack_ros.tracking.posture import PostureMachine
from facetrack_ros.tracking.settings import TrackerSettings
from facetrack_ros.tracking.stance import Context, Stance, from_head

SHOWN_S = 0.5  # how long someone unseen is still reported
GLIMPSE_S = 1.5  # after this long unseen, a face that never became a person is dropped
REMEMBERED_S = 60.0
LASTING_SIZE_NOISE = 0.03  # the part of a box's error that goes with the pose, and does not average out
YAW_NOISE = math.radians(12)
YAW_SMOOTHING_S = 0.1
TURN_RAD_PER_S = 1.5
LONGEST_STEP_S = 0.35  # time out of sight is no evidence of a posture
BODY_RADIUS_M = 0.3


class FacePerson:
    def __init__(self, target_id: int, fix: Fix, size: FaceSize, room: Room) -> None:
        self.id = target_id
        self.size = size
        self.presence = Presence(room.bounds)
        self.life, self.posture = Lifecycle(), PostureMachine()
        self._room, self._reviewed_at, self._observed = room, fix.sighting.time, False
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
        self._observed = True
        if not self.life.is_person:
            return None
        in_rest_zone = any(zone.contains(*self.head[:2]) for zone in self._room.rest_zones)
        stance = from_head(
            self.head, Context(human.USUAL_STATURE_M, in_rest_zone, settings.furniture_height_m)
        )
        if self._room.is_rough and stance not in (Stance.STANDING, Stance.SITTING):
            return None  # with no calibration, a face alone says too little of its height
        return self.posture.update(min(max(elapsed_s, 0.0), LONGEST_STEP_S), stance, False, settings)

    def review(self, time: float) -> EventKind | None:
        """Once an instant, after any `observe`."""
        seen, self._observed = self._observed, False
        elapsed_s, self._reviewed_at = max(time - self._reviewed_at, 0.0), time
        if self.presence.is_person != self.life.is_person:
            event = self.life.end("leave") if self.life.is_person else self.life.admit()
        else:
            event = None
        # A face that turns away is not gone, so it is waited for even in an exit. So is a picture.
        patience = Patience(
            REMEMBERED_S if self.presence.is_picture else GLIMPSE_S, SHOWN_S, REMEMBERED_S, REMEMBERED_S
        )
        at_exit = any(zone.contains(*self.head[:2]) for zone in self._room.exits)
        signs = Signs(float(seen), recognised=seen, fallen=self.posture.is_fallen, in_exit=at_exit)
        return self.life.update(elapsed_s, signs, patience) or event

    def surprise(self, fix: Fix) -> float:
        """How many standard deviations a fix lies from where this head should be."""
        state, covariance = self._motion.predicted(fix.sighting.time)
        offset = fix.position(self.size.ratio) - state[:3]
        spread = covariance[:3, :3] + fix.covariance(math.hypot(fix.size_noise, self.size.spread))
        return math.sqrt(offset @ np.linalg.solve(spread + 0.05**2 * np.eye(3), offset))

    def as_target(self, time: float) -> Target:
        state, covariance = self._motion.predicted(time)
        lasting = self.fix.covariance(math.hypot(self.size.spread, LASTING_SIZE_NOISE))
        yaw_noise = min(YAW_NOISE + TURN_RAD_PER_S * max(time - self._yaw_at, 0.0), math.pi / math.sqrt(3))
        return Target(
            self.id,
            state[:3],
            self._yaw,
            state[3:],
            covariance[:3, :3] + lasting,
            yaw_noise**2,
            reliability=self.life.reliability * (1.0 if self.life.is_person else 0.3),
            reliable=self.life.is_reported,
            body_centre=state[:2],
            body_radius_m=BODY_RADIUS_M,
            posture=self.posture.posture,
            mobile=math.hypot(*state[3:5]) > human.WALKING_MPS,
            contacts=self.contacts,
        )
