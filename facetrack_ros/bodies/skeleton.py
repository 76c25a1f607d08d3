"""What joints in the room say about a body: where its parts are, how tall it is, and which way it faces."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from facetrack_ros.bodies.joints import ANKLES, BONES, EARS, FACE, HIPS, KNEES, NOSE, SHOULDERS
from facetrack_ros.bodies.triangulation import WORTH
from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry import human

PLACED_ABOVE = 0.15  # a joint of less confidence is left out
FACE_PULL = np.array([0.5, 0.5, 0.5, 2.0, 2.0])  # the head's centre lies between the ears
TRUNK_LIMITS_M = (0.18, 0.8)
LONGEST_NECK_M = 0.45
UNDER_THE_FLOOR_M = -0.2


@dataclass(frozen=True, eq=False)
class Skeleton3D:
    time: float
    joints: Array  # (17, 3)
    confidence: Array  # (17,)

    @cached_property
    def placed(self) -> Array:
        return (self.confidence > PLACED_ABOVE) & (self.joints[:, 2] > UNDER_THE_FLOOR_M)

    @cached_property
    def strength(self) -> float:
        """The mean confidence over a whole body."""
        return float(WORTH @ (self.confidence * self.placed) / WORTH.sum())

    @cached_property
    def shoulders(self) -> Array | None:
        return self._middle(SHOULDERS)

    @cached_property
    def hips(self) -> Array | None:
        return self._middle(HIPS)

    @cached_property
    def knees(self) -> Array | None:
        return self._middle(KNEES)

    @cached_property
    def ankles(self) -> Array | None:
        return self._middle(ANKLES)

    @cached_property
    def face(self) -> Array | None:
        """The head's centre, if the head itself was placed."""
        weights = (self.confidence * self.placed)[FACE] * FACE_PULL
        if not weights.any() or self.shoulders is None:
            return None
        face = weights @ self.joints[FACE] / weights.sum()
        return face if math.dist(face, self.shoulders) < LONGEST_NECK_M else None

    @cached_property
    def is_whole(self) -> bool:
        """Shoulders with a head, or a trunk of a human size. Else `head` and `centre` are guesses."""
        if self.shoulders is None or self.hips is None:
            return self.face is not None
        return TRUNK_LIMITS_M[0] < math.dist(self.shoulders, self.hips) < TRUNK_LIMITS_M[1]

    @cached_property
    def head(self) -> Array:
        if self.face is not None:
            return self.face
        if self.shoulders is None or self.hips is None:
            return self.joints[FACE].mean(axis=0)
        return self.shoulders + (self.shoulders - self.hips) * human.NECK / human.TRUNK

    @cached_property
    def centre(self) -> Array:
        """The middle of the trunk, or of as much of it as is known."""
        if self.shoulders is None:
            return self.joints[SHOULDERS + HIPS].mean(axis=0)
        return self.shoulders if self.hips is None else (self.shoulders + 2 * self.hips) / 3

    @cached_property
    def stature_m(self) -> float | None:
        """From the lengths of the bones, so that it is the same in any posture."""
        if self.shoulders is None or self.hips is None:
            return None
        length_m, share = math.dist(self.shoulders, self.hips), human.TRUNK
        for upper, lower, bone in ((HIPS, KNEES, human.THIGH), (KNEES, ANKLES, human.SHIN)):
            for one, other in zip(upper, lower, strict=True):
                if self.placed[one] and self.placed[other]:
                    length_m += math.dist(self.joints[one], self.joints[other]) / 2
                    share += bone / 2
        return length_m / share

    @cached_property
    def facing(self) -> float | None:
        """Of the head, about z."""
        x, y, _ = self.joints[NOSE] - self.joints[EARS].mean(axis=0)
        return math.atan2(y, x) if self.placed[[NOSE, *EARS]].all() and math.hypot(x, y) > 0.04 else None

    def distance_m(self, point: Array) -> float:
        """From a point to the nearest bone, or to the head."""
        starts, ends = self.joints[BONES[self.placed[BONES].all(axis=1)].T]
        spans = ends - starts
        shares = ((point - starts) * spans).sum(axis=1) / np.maximum(np.square(spans).sum(axis=1), 1e-9)
        nearest = np.vstack([starts + np.clip(shares, 0, 1)[:, None] * spans, self.head, self.centre])
        return float(np.linalg.norm(nearest - point, axis=1).min())

    def shifted(self, offset: Array, time: float) -> "Skeleton3D":
        return Skeleton3D(time, self.joints + offset, self.confidence)

    def _middle(self, pair: list[int]) -> Array | None:
        placed = self.placed[pair]
        return self.joints[pair][placed].mean(axis=0) if placed.any() else None


Figure = Skeleton3D  # its name in 0.2.0
