"""Posture, and the falls and recoveries that follow from it."""

import math
from collections.abc import Sequence

import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.geometry.room import Zone
from facetrack_ros.observations import Blob, EventKind, Posture
from facetrack_ros.tracking.settings import TrackerSettings

# Heights of the head's centre.
USUAL_STANDING_M = 1.58
LOWEST_STANDING_M = 1.40
SEATED_SHARE = 0.87  # of the person's own standing height
LOW_M = 0.92  # under this, nobody is on a chair
FLAT_M = 0.55
RISEN_M = 1.0

SETTLE_S = 0.25
RECOVER_S = 1.0
HIDDEN_FALL_S = 1.5
WALKING_MPS = 0.4
SINKING_S = 0.1
LEAST_SUPPORT = 0.05
BENT_OFFSET_M = 0.18


class PostureJudge:
    """A fallen person stays fallen until seen to be up, so that one fall raises one event."""

    def __init__(self, rest_zones: Sequence[Zone]) -> None:
        self.posture: Posture = "unknown"
        self._rest_zones = rest_zones
        self._standing_m = USUAL_STANDING_M
        self._walked_s = 0.0
        self._pending: Posture = "unknown"
        self._pending_s = 0.0
        self._low_s = 0.0
        self._seen_m = 0.0  # the head's height when last plainly seen
        self._down = 0.0  # progress toward a fall, 0 to 1

    def update(
        self,
        elapsed_s: float,
        head: Array,
        speed_mps: float,
        blob: Blob | None,
        unseen_s: float,
        settings: TrackerSettings,
    ) -> EventKind | None:
        if blob.support < LEAST_SUPPORT if blob is not None else unseen_s > 0:
            return self._while_hidden(elapsed_s, head)
        if blob is not None and speed_mps > WALKING_MPS and head[2] > LOWEST_STANDING_M - 0.15:
            self._walked_s = min(self._walked_s + elapsed_s, 10.0)
            self._standing_m += (head[2] - self._standing_m) * elapsed_s / self._walked_s
        self._low_s = self._low_s + elapsed_s if head[2] < LOW_M else 0.0
        self._seen_m = float(head[2])
        seen = self._looks(head, blob, settings)

        if seen == "fallen":
            self._down += elapsed_s / (settings.fall_after_s if head[2] < FLAT_M else settings.slump_after_s)
        elif blob is not None or seen != "unknown":
            self._down -= elapsed_s / settings.fall_after_s
        self._down = float(np.clip(self._down, 0, 1))
        self._pending_s = self._pending_s + elapsed_s if seen == self._pending else 0.0
        self._pending = seen

        if self.posture == "fallen":
            up = seen == "lying" or (seen in ("standing", "sitting") and head[2] > RISEN_M)
            if up and self._pending_s >= (3 if seen == "lying" else 1) * RECOVER_S:
                self.posture = seen
                return "recover"
        elif self._down >= 1:
            self.posture = "fallen"
            return "fall"
        elif seen not in ("fallen", "unknown") and (self._pending_s >= SETTLE_S or self.posture == "unknown"):
            self.posture = seen
        elif seen == "fallen" and self._pending_s >= SETTLE_S:
            self.posture = "unknown"
        return None

    def _while_hidden(self, elapsed_s: float, head: Array) -> EventKind | None:
        """Whoever sinks low and then drops out of sight is taken to lie behind the furniture."""
        sank = self._low_s > SINKING_S or (head[2] < FLAT_M and self._seen_m > FLAT_M)
        if not sank or self.posture in ("fallen", "lying") or self._in_rest_zone(head):
            return None
        self._down += elapsed_s / HIDDEN_FALL_S
        if self._down < 1:
            return None
        self.posture = "fallen"
        return "fall"

    def _looks(self, head: Array, blob: Blob | None, settings: TrackerSettings) -> Posture:
        """The posture by this moment alone. Bending is `unknown`: it changes nothing."""
        if head[2] > SEATED_SHARE * max(self._standing_m, LOWEST_STANDING_M):
            return "standing"
        if blob is None:
            if head[2] > LOW_M:
                return "sitting"
            return (
                "lying"
                if self._in_rest_zone(head)
                else "fallen"
                if head[2] < settings.furniture_height_m
                else "unknown"
            )
        if head[2] > LOW_M:
            # Bending takes the head out from over the body, and leaves the body's middle high.
            bent = math.dist(head[:2], blob.centre[:2]) > BENT_OFFSET_M and blob.centre[2] > 0.63 * head[2]
            return "unknown" if bent and self.posture == "standing" else "sitting"
        if self._in_rest_zone(blob.centre):
            return "lying"
        if blob.centre[2] < settings.furniture_height_m:
            return "fallen" if blob.top_m < LOW_M + 0.12 else "unknown"
        return "lying" if blob.length_m > 1.15 and blob.top_m - blob.centre[2] < 0.35 else "unknown"

    def _in_rest_zone(self, place: Array) -> bool:
        return any(zone.contains(place[0], place[1]) for zone in self._rest_zones)
