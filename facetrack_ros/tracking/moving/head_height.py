"""Posture and falls from the height of the head, which is all that a face tells of the body."""

from collections.abc import Sequence

from facetrack_ros.arrays import Array
from facetrack_ros.geometry.room import Zone
from facetrack_ros.observations import EventKind, Posture
from facetrack_ros.tracking.posture import (
    FLAT_M,
    LOW_M,
    RECOVER_S,
    RISEN_M,
    SEATED_SHARE,
    SETTLE_S,
    USUAL_STANDING_M,
)
from facetrack_ros.tracking.settings import TrackerSettings

LONGEST_STEP_S = 0.35  # time out of sight is no evidence of a posture


class HeadHeight:
    def __init__(self, rest_zones: Sequence[Zone]) -> None:
        self.posture: Posture = "unknown"
        self._rest_zones = rest_zones
        self._pending: Posture = "unknown"
        self._pending_s = 0.0

    def observe(self, elapsed_s: float, head: Array, settings: TrackerSettings) -> EventKind | None:
        seen = self._looks(head)
        self._pending_s = (
            self._pending_s + min(max(elapsed_s, 0.0), LONGEST_STEP_S) if seen == self._pending else 0.0
        )
        self._pending = seen
        if seen == self.posture:
            return None
        if seen == "fallen":
            needed_s = settings.fall_after_s if head[2] < FLAT_M else settings.slump_after_s
        else:
            needed_s = {"fallen": RECOVER_S, "unknown": 0.0}.get(self.posture, SETTLE_S)
        if self._pending_s < needed_s:
            return None
        before, self.posture = self.posture, seen
        return "fall" if seen == "fallen" else "recover" if before == "fallen" else None

    def _looks(self, head: Array) -> Posture:
        if head[2] > SEATED_SHARE * USUAL_STANDING_M:
            return "standing"
        if head[2] > (RISEN_M if self.posture == "fallen" else LOW_M):
            return "sitting"
        return "lying" if any(zone.contains(head[0], head[1]) for zone in self._rest_zones) else "fallen"
