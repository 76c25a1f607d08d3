"""Where the head is in a hull, which may take a foot or a wheelchair for it, or lack the part that has it.

A logistic model chooses between three guesses. `benchmarks.fit_hull_head` fits its tables in rendered homes.
"""

import math
from dataclasses import dataclass

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry import human
from facetrack_ros.observations import Blob
from facetrack_ros.tracking.track import Track

AS_EXPECTED, BY_SHAPE, BY_JOINTS = range(3)
HEAD_M = 0.12  # the unit of the model's distances
# A row for each guess: its log odds, and what each of the circumstances adds to that.
ODDS = np.array([[0.0] * 7, [0.9, 0.5, 0.8, 2.0, -5.9, 1.5, 0.1], [0.0, -1.0, -2.5, -1.2, -3.4, -1.6, 2.0]])
COSTS = np.array([3.3, 1.9, 1.2, 4.3, 1.4, 1.0, 3.1])  # of each of the misfits


@dataclass(frozen=True)
class Guesses:
    heads: Array
    circumstances: Array
    misfits: Array  # a row for each head

    def chances(self, odds: Array = ODDS, costs: Array = COSTS) -> Array:
        """It takes stacks of guesses too."""
        scores = self.circumstances @ odds.T - self.misfits @ costs
        chances = np.exp(scores - scores.max(axis=-1, keepdims=True))
        return chances / chances.sum(axis=-1, keepdims=True)


class HeadFinder:
    def __init__(self) -> None:
        self.checked: tuple[Array, Blob] | None = None  # the head by the last joints, and the hull then
        self._last: Blob | None = None

    def find(self, track: Track, blob: Blob, points: Array, is_crowded: bool) -> tuple[Array | None, bool]:
        """The head, and whether joints should check it. `points` are the hull's.

        The head is `blob.head` itself if the hull's shape is believed, and None if the hull has no news.
        """
        last, self._last = self._last or blob, blob
        is_tall = min(blob.head[2], track.head[2]) > human.ABOVE_SEATS_M  # and so has an unmistakable head
        if skeleton := track.triangulated:
            self.checked = skeleton.head, blob
            agrees = math.dist(blob.head, skeleton.head) < HEAD_M * (3.5 if is_tall else 1.2)
            return blob.head if agrees else None, False
        if not (track.life.is_person or self.checked) or (
            is_tall and abs(blob.head[2] - track.head[2]) < 0.2
        ):
            return blob.head, False
        guesses = self.guess(track, blob, last, points, is_crowded)
        best = int(guesses.chances().argmax())
        head = blob.head if best == BY_SHAPE else guesses.heads[best]
        is_disputed = np.linalg.norm(guesses.heads[:BY_JOINTS] - head, axis=1).max() >= 2 * HEAD_M
        return None if np.array_equal(head, track.head) else head, is_disputed and self._holds(blob) <= 0.6

    def guess(self, track: Track, blob: Blob, last: Blob, points: Array, is_crowded: bool) -> Guesses:
        heads, holds = np.array([track.head, blob.head, track.head]), self._holds(blob)
        if self.checked:
            heads[BY_JOINTS] = self.checked[0] + (blob.centre - self.checked[1].centre)
        beneath = points[np.square(points[:, :2] - track.head[:2]).sum(axis=1) < (2 * HEAD_M) ** 2, 2]
        if len(beneath) > 3 and beneath.max() < track.head[2] - HEAD_M:  # nothing holds it up
            heads[AS_EXPECTED, 2] = beneath.max()
        # A head that is fast, or has not been placed for a while, is harder to predict.
        doubt = 1 + 5 * min(track.time - track.placed_at, 0.5) + math.hypot(*track.velocity) / 2
        steps, reaches_m = heads - track.head, np.linalg.norm(heads - blob.centre, axis=1)
        risen_m = steps[:, 2] + track.velocity[2] * track.elapsed_s
        outside_m = np.sqrt(np.square(points - heads[:, None]).sum(axis=2).min(axis=1, initial=1.0))
        distances_m, weights = zip(
            (np.hypot(*steps.T[:2]) / doubt, 1.0),
            (np.minimum(steps[:, 2], 0) / doubt, 1.0),
            (risen_m - 2 * (blob.centre[2] - last.centre[2]), 1.0),  # a sinking body takes its middle along
            (np.linalg.norm(heads - heads[BY_JOINTS], axis=1), holds),
            (outside_m, 1.0),
            (outside_m, blob.support),
            (np.maximum(reaches_m[0] - reaches_m, 0), track.alarm.is_down),  # parts vanish more than appear
            strict=True,
        )
        size = min(max(blob.length_m, blob.top_m) / track.stature_m, 1.0)
        missed = min(track.missed_looks / 4, 1.0)
        circumstances = np.array([1.0, blob.support, track.alarm.is_down, size, is_crowded, missed, holds])
        return Guesses(heads, circumstances, np.log1p((np.transpose(distances_m) / HEAD_M) ** 2) * weights)

    def _holds(self, blob: Blob) -> float:
        """From 0 to 1: how little the hull has stirred since joints checked it."""
        if self.checked is None:
            return 0.0
        then = self.checked[1]
        return math.exp(
            -max(math.dist(blob.centre, then.centre), abs(blob.top_m - then.top_m)) / (2 * HEAD_M)
        )
