"""How fast one head moves, and whether its owner has come to rest."""

import math

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry import human

VELOCITY_MEMORY_S = 0.25
COAST_MEMORY_S = 0.7
SETTLED_S = 1.5
FLOOR_HEAD_M = 0.25
LONGEST_GAP_S = 1.5
JITTER_M = 0.3


class Motion:
    def __init__(self) -> None:
        self.velocity: Array = np.zeros(3)
        self._placed_at = -math.inf
        self._gap_s = math.inf
        self._settled_s = 0.0

    @property
    def speed_mps(self) -> float:
        return math.hypot(self.velocity[0], self.velocity[1])

    @property
    def is_settled(self) -> bool:
        return self._settled_s > SETTLED_S

    def follow(self, time: float, missed: Array, is_correction: bool) -> None:
        """The head was placed. A correction of where it was is no movement."""
        gap_s = self._gap_s = time - self._placed_at
        self._placed_at = time
        # What the prediction missed built up over the whole time since the head was last placed.
        sinking = self.velocity[2] < -human.WALKING_MPS
        is_correction |= bool(missed[2] < -human.farthest_drop_m(0.0, gap_s) and not sinking)
        is_correction |= bool(np.linalg.norm(missed) > JITTER_M + human.FASTEST_MPS * gap_s)
        if gap_s < LONGEST_GAP_S and not is_correction:
            velocity = self.velocity + missed / max(gap_s, 1e-3) * (1 - math.exp(-gap_s / VELOCITY_MEMORY_S))
            self.velocity = velocity * min(
                1.0, human.FASTEST_MPS / max(float(np.linalg.norm(velocity)), 1e-6)
            )

    def brake(self, elapsed_s: float) -> None:
        """Nobody glides on while lying."""
        self.velocity = self.velocity * math.exp(-2 * elapsed_s / VELOCITY_MEMORY_S)

    def settle(self, standing: bool, plainly_seen: bool) -> None:
        """After `follow`. A ghost in a crowd stands still too, so someone standing must be plainly seen."""
        still = plainly_seen and self.speed_mps < human.STILL_MPS
        if np.linalg.norm(self.velocity) > human.WALKING_MPS or (standing and not still):
            self._settled_s = 0.0
        else:
            self._settled_s += min(self._gap_s, 1.0)

    def coast(self, elapsed_s: float, head_m: float, may_fall: bool, is_low: bool) -> None:
        """The head was not placed. Whoever drops out of sight while falling goes on falling."""
        falling = may_fall and self.velocity[2] < -human.FALLING_MPS and head_m > FLOOR_HEAD_M
        walking = math.exp(-elapsed_s / COAST_MEMORY_S) * (falling or not (is_low or self.is_settled))
        self.velocity = self.velocity * (walking, walking, falling)
        self._settled_s += elapsed_s * (is_low and not falling)
