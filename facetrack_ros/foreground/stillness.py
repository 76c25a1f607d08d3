"""A home is empty or still for most of the day. The stages then pass over frames that show nothing new."""

import math

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.planes import Pixels, Planes
from facetrack_ros.observations import Target, TargetArray

CALM_AFTER_S, STIR_M = 30.0, 0.25
DOZE_S = 0.7  # often enough for a fall to be seen, even if it wakes nothing
SAMPLES_ACROSS = 80
LEAST_STEP = 12  # grey levels. A compressed stream holds most pixels still, and moves a few by nearly this
NOISE_TIMES, FEWEST_SAMPLES = 5, 3


class Doze:
    """Each stage has its own. They work on the same instants, as those are counted from time zero."""

    def __init__(self) -> None:
        self.is_calm = False  # nobody has come, gone or moved for a good while
        self._heads: dict[int, list[float]] = {}
        self._stirred_at = math.inf
        self._period = math.nan

    def may_skip(self, time: float, expected: TargetArray) -> bool:
        """Whether this instant can be passed over, if it holds nothing new. Ask at every instant."""
        people = [each for each in expected.targets if each.reliable]
        is_same = {each.id for each in people} == self._heads.keys() and time >= self._stirred_at
        if not is_same or any(_has_moved(each, self._heads[each.id]) for each in people):
            self._heads, self._stirred_at = {each.id: each.position.tolist() for each in people}, time
        self.is_calm = time - self._stirred_at > CALM_AFTER_S
        before, self._period = self._period, time // DOZE_S
        return self.is_calm and self._period == before


def _has_moved(person: Target, head: list[float]) -> bool:
    """One camera's guess at the range wavers, which is no movement."""
    beyond_m = math.dist(person.position.tolist(), head) - STIR_M
    return beyond_m > 0 and beyond_m > math.sqrt(person.covariance.trace())


class MotionProbe:
    """Compares a few thousand pixels, which costs a small part of what a mask does."""

    def __init__(self) -> None:
        self._samples: Array = np.zeros(0)

    def has_changed(self, pixels: Pixels, forgets: bool) -> bool:
        """Since the last picture that had changed, or that was given with `forgets`."""
        step = max(pixels.shape[1] // SAMPLES_ACROSS, 1)
        levels = pixels.y[:, : pixels.width] if isinstance(pixels, Planes) else pixels[..., 1]
        samples = levels[::step, ::step].astype(np.int16)
        if not forgets and samples.shape == self._samples.shape:
            steps = np.abs(samples - self._samples)
            # A body adds little to a mean of clipped steps, so that is the camera's noise.
            noise = np.minimum(steps, LEAST_STEP).mean()
            if np.count_nonzero(steps > LEAST_STEP + NOISE_TIMES * noise) < FEWEST_SAMPLES:
                return False
        self._samples = samples
        return True
