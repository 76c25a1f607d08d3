"""How late a camera's pictures are, from how its people move against the other views."""

from collections import deque

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.volume.agreement.comparison import NO_SHIFT, Finding

LONGEST_S, STEP_S, BLUR_S = 1.5, 0.02, 0.05
DELAYS_S = np.arange(-LONGEST_S, LONGEST_S + STEP_S / 2, STEP_S)
LEAST_S = 0.12
MEMORY_S, ENOUGH_S = 10.0, 3.0
LEAST_GAIN, NEAR_CEILING, GOOD_COVER = 0.04, 0.04, 0.7


class Lateness:
    """Each past picture of the others is tried against this camera's present one, and the other way round."""

    def __init__(self) -> None:
        self._past: deque[tuple[float, Finding]] = deque()
        self._covers: Array = np.zeros(len(DELAYS_S))
        self._weights: Array = np.zeros(len(DELAYS_S))
        self._shifted: Array = np.zeros([2 * reach + 1 for reach in NO_SHIFT])
        self._shifted_s = self._freely_shifted = 0.0

    def add(self, time: float, finding: Finding, elapsed_s: float) -> None:
        while self._past and (
            time - self._past[0][0] > LONGEST_S or self._past[0][1].shown.shape != finding.shown.shape
        ):
            self._past.popleft()
        rows = [(0.0, finding.cover, finding.worth)]
        for then, earlier in self._past:
            worth = min(earlier.worth, finding.worth)
            rows += [
                (time - then, finding.cover_by(earlier), worth),
                (then - time, earlier.cover_by(finding), worth),
            ]
        self._past.append((time, finding))
        delays_s, covers, worths = np.array(rows).T
        spread = np.exp(-0.5 * np.square((DELAYS_S[:, None] - delays_s) / BLUR_S)) * worths * elapsed_s
        seconds = finding.worth * elapsed_s
        kept = 1 - seconds / MEMORY_S
        self._covers = kept * self._covers + spread @ covers
        self._weights = kept * self._weights + spread.sum(axis=1)
        self._shifted = kept * self._shifted + seconds * finding.covers
        self._freely_shifted = kept * self._freely_shifted + seconds * float(finding.covers.max())
        self._shifted_s = kept * self._shifted_s + seconds

    @property
    def delay_s(self) -> float | None:
        """Negative for a camera that is early. None unless one delay plainly fits best.

        While someone walks straight on, a delay looks just like a camera that is turned. So it must also fit
        better than any steady shift of the picture, and about as well as the best shift of each instant.
        """
        tried = self._weights > ENOUGH_S
        means = np.where(tried, self._covers / np.maximum(self._weights, 1e-9), 0.0)
        best, margin = int(means.argmax()), round(LEAST_S / STEP_S)
        # At the end of what has been tried, the true peak may lie further on.
        is_peak = margin <= best < len(means) - margin and tried[best - margin] and tried[best + margin]
        rival = float(self._shifted.max()) / max(self._shifted_s, 1e-9)
        ceiling = self._freely_shifted / max(self._shifted_s, 1e-9)
        to_beat = max(GOOD_COVER, rival + LEAST_GAIN, ceiling - NEAR_CEILING)
        is_plain = is_peak and means[best] > to_beat and abs(DELAYS_S[best]) >= LEAST_S
        return round(float(DELAYS_S[best]), 2) if is_plain else None
