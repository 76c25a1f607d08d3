"""Everything known about one person."""

import math
from collections.abc import Sequence

import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.geometry.room import Room
from facetrack_ros.observations import Blob, EventKind, Occupancy, Target
from facetrack_ros.tracking.clothing import Clothing
from facetrack_ros.tracking.face_geometry import Sighting
from facetrack_ros.tracking.head_filter import FACING, HeadFilter, head_error_m
from facetrack_ros.tracking.posture import PostureJudge
from facetrack_ros.tracking.reliability import Credentials
from facetrack_ros.tracking.settings import TrackerSettings

VELOCITY_MEMORY_S = 0.25
COAST_MEMORY_S = 0.7
FAINTEST_SUPPORT = 0.02
SETTLED_S = 1.5
FALLING_MPS = 0.9
FLOOR_HEAD_M = 0.25
FLAT_HEAD_M = 0.4
LOW_TOP_M = 0.5
FRAGMENT_M = 0.9
ROOTED_M = 0.5
FASTEST_MPS = 2.5
MOBILE_MPS = 0.2
FACE_LASTS_S = 1.6  # faces are looked for only now and then
FACE_ONLY_ERROR_M = 0.08


class Track:
    def __init__(
        self,
        id: int,
        time: float,
        head: Array,
        room: Room,
        settings: TrackerSettings,
        rng: np.random.Generator,
    ) -> None:
        self.id = id
        self.filter = HeadFilter(head, settings.particles, rng)
        self.clothing = Clothing()
        self.judge = PostureJudge(room.rest_zones)
        self.confirmed = False
        self.credentials = Credentials()
        self.contacts = 0
        self.seen_at = self.time = time
        self.face_at = self.blob_at = -math.inf
        self.birthplace = head[:2].copy()
        self.has_walked = False
        self.centre: Array = head[:2].copy()
        self.velocity: Array = np.zeros(3)
        self.blob: Blob | None = None  # the latest that was this person's
        self._witnesses: set[str] = set()  # the cameras that saw that blob
        self._settled_s = 0.0
        self._error_m = FACE_ONLY_ERROR_M

    @property
    def head(self) -> Array:
        return self.filter.state[:3]

    @property
    def speed_mps(self) -> float:
        return math.hypot(self.velocity[0], self.velocity[1])

    @property
    def unseen_s(self) -> float:
        return self.time - self.seen_at

    @property
    def resting(self) -> bool:
        """Standing still, seated, lying or low down: someone who stays where they were last seen."""
        return bool(self._settled_s > SETTLED_S or self.judge.posture == "fallen" or self.head[2] < 1.0)

    @property
    def _is_flat(self) -> bool:
        return bool(self.confirmed and self.head[2] < FLAT_HEAD_M)

    def update(
        self,
        time: float,
        occupancy: Occupancy | None,
        blob_index: int | None,
        views: Sequence[Sequence[Sighting]],
        settings: TrackerSettings,
    ) -> EventKind | None:
        elapsed_s, self.time = max(time - self.time, 1e-3), time
        before = self.head.copy()
        blob = None if occupancy is None or blob_index is None else occupancy.blobs[blob_index]
        # A foot that shows beside the furniture says that someone is still there, but not where the head is.
        glimpsed = (
            self._is_flat and blob is not None and blob.top_m < LOW_TOP_M and blob.length_m < FRAGMENT_M
        )
        if occupancy is not None and blob is not None and not glimpsed:
            voxels = occupancy.voxels[occupancy.owners == blob_index]
            self.filter.follow_foreground(elapsed_s, self.velocity, blob, voxels, occupancy, settings)
        else:
            # Whoever drops out of sight while falling goes on falling.
            falling = self.velocity[2] < -FALLING_MPS and self.head[2] > FLOOR_HEAD_M
            walking = math.exp(-elapsed_s / COAST_MEMORY_S) * (not falling and not self._is_flat)
            self.velocity = self.velocity * (walking, walking, falling)
            self.filter.coast(elapsed_s, self.velocity)
        self.filter.follow_faces(time, elapsed_s, self.velocity, views, settings)

        if views:
            self.face_at = time
        if occupancy is not None and blob is not None and not glimpsed:
            self._take(blob, occupancy.cameras, before, elapsed_s)
        else:
            self.centre = self.centre + (self.head - before)[:2]
            self._error_m = FACE_ONLY_ERROR_M
        face_lately = time - self.face_at < FACE_LASTS_S
        if face_lately or (blob is not None and blob.support > FAINTEST_SUPPORT):
            self.seen_at = time
        elif self.confirmed and self._is_unwatched(occupancy):
            self.seen_at += elapsed_s
            return None
        self.credentials.update(elapsed_s, blob, face_lately, bool(views), self.speed_mps > MOBILE_MPS)
        if not self.confirmed:
            return None
        return self.judge.update(elapsed_s, self.head, self.speed_mps, blob, self.unseen_s, settings)

    def _is_unwatched(self, occupancy: Occupancy | None) -> bool:
        """Not being seen means nothing while the cameras that could see this person are out."""
        working = set(occupancy.cameras if occupancy else ())
        lost_sight = len(self._witnesses & working) < 2 <= len(self._witnesses)
        return len(working) < 2 or (lost_sight and self.resting)

    def _take(self, blob: Blob, cameras: Sequence[str], before: Array, elapsed_s: float) -> None:
        gap_s = self.time - self.blob_at
        if gap_s < 1.5:
            # What the prediction missed built up over the whole time since the last blob.
            missed = self.head - before - self.velocity * elapsed_s
            velocity = self.velocity + missed / max(gap_s, 1e-3) * (1 - math.exp(-gap_s / VELOCITY_MEMORY_S))
            self.velocity = velocity * min(1.0, FASTEST_MPS / max(float(np.linalg.norm(velocity)), 1e-6))
        self.contacts += int(0.7 < gap_s < math.inf)
        self.blob, self.blob_at, self.centre = blob, self.time, blob.centre[:2]
        self._error_m = head_error_m(blob)
        self.has_walked |= math.dist(self.head[:2], self.birthplace) > ROOTED_M
        self._witnesses = {
            name for name, seen in zip(cameras, blob.colours[..., 3].sum(axis=1), strict=True) if seen
        }
        off_feet = self.judge.posture not in ("standing", "unknown")
        still = self.speed_mps < MOBILE_MPS and self.credentials.plain_s > SETTLED_S
        self._settled_s = self._settled_s + elapsed_s if off_feet or still else 0.0
        self.clothing.learn(cameras, blob.colours, min(max(elapsed_s, 0.03), 0.5))

    def as_target(self, reliable: bool) -> Target:
        # Errors of shape and calibration repeat from frame to frame, so no filter averages them away.
        covariance = self.filter.covariance[:3, :3] + np.eye(3) * (0.4 * self._error_m) ** 2
        length_m = self.blob.length_m if self.blob else 0.0
        return Target(
            id=self.id,
            position=self.head.copy(),
            yaw=float(self.filter.state[FACING]),
            velocity=self.velocity.copy(),
            covariance=covariance,
            yaw_variance=float(self.filter.covariance[FACING, FACING]),
            reliability=self.credentials.reliability,
            reliable=reliable,
            body_centre=self.centre.copy(),
            body_radius_m=float(np.clip(0.6 * length_m, 0.35, 1.15)),
            posture=self.judge.posture,
            mobile=self.speed_mps > MOBILE_MPS,
            contacts=self.contacts,
        )
