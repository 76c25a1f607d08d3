"""What someone's clothes look like."""

import math
from collections.abc import Sequence

import numpy as np

from facetrack_ros.bodies.outfit import Outfit
from facetrack_ros.common.arrays import Array
from facetrack_ros.common.compiled import kernel
from facetrack_ros.tracking.evidence import Evidence

SPREAD = np.array([0.045, 0.014, 0.014], np.float32)  # of one person's band: brightness and two hues
WELL_SEEN_M3, WELL_SEEN_S = 0.004, 0.3
MEMORY_S = 15.0
PLAINLY_OTHER, PLAINLY_SAME = 0.5, -0.3
SAME_COST = 1.0  # the cost per band at which a match is as likely as not


class Appearance:
    """From the hull's colours where there is a hull, and from between the joints where there is one view."""

    def __init__(self) -> None:
        self.clothing, self.outfit = Clothing(), Outfit()

    def note(self, evidence: Evidence, elapsed_s: float, missed_looks: int) -> None:
        if evidence.colours:  # a hull in which the pose model finds nobody may be a ghost, or someone else
            self.clothing.learn(*evidence.colours, min(elapsed_s, 0.5) / (1 + missed_looks) ** 3)
        self.outfit.learn(evidence.outfit, evidence.weight)

    def differs_from(self, other: "Appearance") -> bool:
        by_hull = self.clothing.mismatch_of(other.clothing) > PLAINLY_OTHER
        return by_hull or self.outfit.differs_from(other.outfit.colours)

    def matches(self, other: "Appearance") -> bool:
        """Not the opposite of `differs_from`: with too little seen, neither holds."""
        by_hull = self.clothing.mismatch_of(other.clothing) < PLAINLY_SAME
        return by_hull or self.outfit.matches(other.outfit.colours)


class Clothing:
    """Kept for each camera, since cameras disagree about colour."""

    def __init__(self) -> None:
        self._by_camera: dict[str, Array] = {}  # (bands, 4): the colour, and the seconds it was seen for

    def learn(self, cameras: Sequence[str], colours: Array, elapsed_s: float) -> None:
        known = self._table(cameras, colours.shape[-2])
        _learn(known, np.ascontiguousarray(colours, np.float32), elapsed_s)
        self._by_camera.update(zip(cameras, known, strict=True))

    def mismatch(self, cameras: Sequence[str], colours: Array) -> Array:
        """For a stack of blobs' colours: negative where they are this person's, positive where not."""
        known, costs = self._table(cameras, colours.shape[-2]), np.empty(colours.shape[:-3])
        stack = np.ascontiguousarray(colours, np.float32).reshape(costs.size, *known.shape)
        _compare(known, stack, costs.reshape(-1))
        return costs

    def mismatch_of(self, other: "Clothing") -> float:
        cameras = list(other._by_camera)
        if not cameras:
            return 0.0
        colours = np.stack(list(other._by_camera.values())) * (1, 1, 1, WELL_SEEN_M3 / WELL_SEEN_S)
        return float(self.mismatch(cameras, colours))

    def _table(self, cameras: Sequence[str], bands: int) -> Array:
        blank = np.zeros((bands, 4), np.float32)
        return np.array([self._by_camera.get(camera, blank) for camera in cameras])


@kernel("+f4[][][] f4[][][] f8")
def _learn(known: Array, colours: Array, elapsed_s: float) -> None:
    for view in range(min(len(known), len(colours))):
        for band in range(known.shape[1]):
            seen_s = min(colours[view, band, 3] / WELL_SEEN_M3, 1) * elapsed_s
            known[view, band, 3] = min(known[view, band, 3] + seen_s, MEMORY_S)
            share = seen_s / max(known[view, band, 3], 1e-6)
            for axis in range(3):
                known[view, band, axis] += share * (colours[view, band, axis] - known[view, band, axis])


@kernel("f4[][][] f4[][][][] +f8[]")
def _compare(known: Array, stack: Array, costs: Array) -> None:
    for blob in range(len(costs)):
        cost = weights = 0.0
        for view in range(known.shape[0]):
            for band in range(known.shape[1]):
                weight = min(stack[blob, view, band, 3] / WELL_SEEN_M3, 1) * min(known[view, band, 3], 1)
                squared = 0.0
                for axis in range(3):
                    squared += ((stack[blob, view, band, axis] - known[view, band, axis]) / SPREAD[axis]) ** 2
                cost, weights = cost + weight * (math.log1p(squared / 2) - SAME_COST), weights + weight
        costs[blob] = cost / (weights + 2)
