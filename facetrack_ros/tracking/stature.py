"""How tall one person is, so that a child's or a wheelchair user's posture is judged by their own body."""

import math
import statistics
from collections import deque

from facetrack_ros.bodies.skeleton import Skeleton3D
from facetrack_ros.geometry import human

SAMPLES = 15
STRAIGHT = 0.9  # the sine of the slope of a standing person's thigh and trunk
PLUMB = 0.16  # of the head's height: how far standing feet may be from under the hips
SEATED_AT_MOST = 0.76
SAMPLE_EVERY_S = 0.4


class Stature:
    """The head's height when upright is the best measure. Bones serve for someone never seen standing."""

    def __init__(self) -> None:
        self.metres = human.USUAL_STATURE_M
        self._upright: deque[float] = deque(maxlen=SAMPLES)
        self._bones: deque[float] = deque(maxlen=SAMPLES)
        self._walked_s = 0.0

    @property
    def samples(self) -> int:
        return len(self._upright) + len(self._bones)

    @property
    def is_known(self) -> bool:
        return self.samples >= 3

    def learn_skeleton(self, skeleton: Skeleton3D) -> None:
        shoulders, hips, knees, ankles = skeleton.shoulders, skeleton.hips, skeleton.knees, skeleton.ankles
        if shoulders is None or hips is None or knees is None or skeleton.stature_m is None:
            return
        self._bones.append(skeleton.stature_m)
        straight = all(
            upper[2] - lower[2] > STRAIGHT * math.dist(upper, lower)
            for upper, lower in ((shoulders, hips), (hips, knees))
        )
        head_m = skeleton.head[2]
        on_feet = ankles is not None and ankles[2] < 0.25 and math.dist(ankles[:2], hips[:2]) < PLUMB * head_m
        if straight and on_feet:
            self._upright.append(head_m / human.HEAD_STANDING)
        elif head_m < human.ABOVE_SEATS_M and hips[2] < 0.55 * head_m:
            # Bent legs come out short, and a seated head is never higher than this.
            self._bones[-1] = max(skeleton.stature_m, head_m / SEATED_AT_MOST)
        self._estimate()

    def learn_height(self, stature_m: float) -> None:
        self._upright.append(stature_m)
        self._estimate()

    def learn_walking(self, elapsed_s: float, head_m: float) -> None:
        self._walked_s += elapsed_s
        if head_m > human.ABOVE_SEATS_M and self._walked_s >= SAMPLE_EVERY_S:
            self._walked_s = 0.0
            self.learn_height(head_m / human.HEAD_STANDING)

    def _estimate(self) -> None:
        # One stray view of straight legs must not outweigh many of a seated person's bones.
        samples = self._upright if 3 * len(self._upright) > len(self._bones) else self._bones
        self.metres = min(max(statistics.median(samples), human.STATURES_M[0]), human.STATURES_M[1])
