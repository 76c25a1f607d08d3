"""Finds a wrongly calibrated camera by joints: its rays pass those of every other camera at a distance.

Outlines are too blunt for that where cameras hang close together, or a focal length is wrong.
"""

import itertools
import statistics
from collections import defaultdict, deque
from collections.abc import Iterable

import numpy as np

from facetrack_ros.bodies.joints import JOINT_COUNT, MIRRORED
from facetrack_ros.observations import BodyView

CLEAR_SCORE, FEWEST_JOINTS, SAME_INSTANT_S, BURST_S = 0.3, 8, 0.06, 0.5
FEWEST_LOOKS, MOST_LOOKS, MOST_WAITING = 4, 20, 32
WRONG_M, TIMES_THE_REST = 0.05, 3.0  # healthy pairs miss by 1 to 4 cm


class JointCheck:
    def __init__(self) -> None:
        self._waiting: deque[BodyView] = deque(maxlen=MOST_WAITING)
        self._misses_m: dict[frozenset[str], deque[float]] = defaultdict(lambda: deque(maxlen=MOST_LOOKS))
        self._noted_at: dict[frozenset[str], float] = {}
        self.wrong: str | None = None

    def hear(self, views: Iterable[BodyView]) -> None:
        is_news = False
        for view in (each for each in views if not each.camera.moving):
            for other in self._waiting:
                if other.look == view.look and (miss_m := _miss_m(view, other)) is not None:
                    self._note(frozenset((view.camera.name, other.camera.name)), view.time, miss_m)
                    is_news = True
            self._waiting.append(view)
        if is_news:
            self.wrong = self._odd_one_out()

    def forget(self, camera: str) -> None:
        for pair in [each for each in self._misses_m if camera in each]:
            del self._misses_m[pair]
        self.wrong = self._odd_one_out()

    def _note(self, pair: frozenset[str], time: float, miss_m: float) -> None:
        """A burst of looks meets one and the same crowd, so it counts as one."""
        misses_m = self._misses_m[pair]
        if misses_m and 0 <= time - self._noted_at[pair] < BURST_S:
            misses_m[-1] = min(misses_m[-1], miss_m)
        else:
            misses_m.append(miss_m)
            self._noted_at[pair] = time

    def _odd_one_out(self) -> str | None:
        # In a crowd two views often show different people, so only the best fifth of the looks count.
        misses_m = {
            pair: sorted(each)[len(each) // 5]
            for pair, each in self._misses_m.items()
            if len(each) >= FEWEST_LOOKS
        }
        excess = {}
        for name in sorted(set(itertools.chain(*misses_m))):
            own = [each for pair, each in misses_m.items() if name in pair]
            rest = [each for pair, each in misses_m.items() if name not in pair]
            if len(own) >= 2 and rest:
                limit_m = max(WRONG_M, TIMES_THE_REST * statistics.median(rest))
                excess[name] = (
                    min(statistics.median(own), 2 * min(own)) / limit_m * (1 + (name == self.wrong) / 3)
                )
        worst = max(excess, key=excess.__getitem__, default=None)
        return worst if worst and excess[worst] > 1 else None


def _miss_m(one: BodyView, other: BodyView) -> float | None:
    """The median distance between two views' rays to the same joints. Either may swap left and right."""
    if one.camera.name == other.camera.name or abs(one.time - other.time) > SAME_INSTANT_S:
        return None
    rays, other_rays = one.camera.rays(one.pixels), other.camera.rays(other.pixels)
    baseline, misses_m = other.camera.pose.position - one.camera.pose.position, []
    for order in (np.arange(JOINT_COUNT), MIRRORED):
        if (clear := np.minimum(one.scores, other.scores[order]) > CLEAR_SCORE).sum() >= FEWEST_JOINTS:
            normals = np.cross(rays, other_rays[order])[clear]
            misses_m.append(
                float(np.median(np.abs(normals @ baseline) / (np.linalg.norm(normals, axis=1) + 1e-9)))
            )
    return min(misses_m, default=None)
