"""A two-Gaussian mixture per pixel (Breton 5.1.2-5.1.3).

OpenCV's MOG2 cannot be told to leave some pixels unlearnt, and a still person must never fade.
"""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.foreground.difference import pixels_at

ESTABLISHED_WEIGHT = 0.35  # from here on, the second Gaussian is background too
MEAN_MEMORY_S = 8.0
RESTLESS_MEMORY_S = 6.0
RESTLESS_SHARE = 0.25
RESTLESS_DEVIATION = 15.0
_THIRDS = np.full(3, 1 / 3, np.float32)


class Background:
    """Colours are stored as they would look under the light of the first picture."""

    def __init__(self, images: Sequence[Array]) -> None:
        self.mean: Array = np.sort(images, axis=0, kind="stable")[len(images) // 2].astype(np.float32)
        spread = np.mean([np.square(brightness(image - self.mean)) for image in images], axis=0)
        self.variance: Array = np.maximum(spread - np.median(spread), 0)  # of brightness
        self._second_mean: Array = self.mean.copy()
        self._second_weight: Array = np.zeros_like(self.variance)
        self._restlessness: Array = np.zeros_like(self.variance)
        self._summarise()

    def learn(
        self,
        picture: Array,
        differing: Array,
        free: Array,
        tolerance: float,
        elapsed_s: float,
        absorb_s: float,
    ) -> None:
        """One step toward `picture` where the 0/1 mask `free` allows. `differing` holds flat indices."""
        novel = differing[free.take(differing) > 0]
        matching = free.copy()
        matching.put(novel, 0)
        rate = min(elapsed_s / MEAN_MEMORY_S, 0.2)
        cv2.accumulateWeighted(np.square(brightness(picture - self.mean)), self.variance, rate, matching)
        cv2.accumulateWeighted(picture, self.mean, rate, matching)

        colours = pixels_at(picture, novel)
        steady = self.fits_second(colours, novel, tolerance)
        growth = min(-math.log(1 - ESTABLISHED_WEIGHT) * elapsed_s / absorb_s, 0.5)
        _follow(self._second_weight, novel[steady], growth, free)
        _follow(self._restlessness, novel[~steady], min(elapsed_s / RESTLESS_MEMORY_S, 0.2), free)
        first, second, weight = (
            self.mean.reshape(-1, 3),
            self._second_mean.reshape(-1, 3),
            self._second_weight.ravel(),
        )
        replaced = ~steady & (weight[novel] < ESTABLISHED_WEIGHT)
        second[novel] += (colours - second[novel]) * (0.3 * steady + replaced)[:, None]
        weight[novel[replaced]] = 0
        overtaken = novel[weight[novel] > 0.5]
        first[overtaken], second[overtaken] = second[overtaken], first[overtaken]
        weight[overtaken] = 1 - weight[overtaken]
        self._summarise()

    def replace(self, picture: Array, where: Array) -> None:
        """Take the pixels of a 0/1 mask as background at once."""
        cv2.copyTo(picture, where, self.mean)
        self._second_weight[where > 0] = 0
        self._summarise()

    def established(self, where: Array) -> Array:
        """Which of these flat pixels have a second Gaussian that counts as background."""
        return self._second_weight.take(where) > ESTABLISHED_WEIGHT

    def fits_second(self, colours: Array, where: Array, tolerance: float) -> Array:
        return np.abs(colours - pixels_at(self._second_mean, where)) @ _THIRDS < tolerance

    def _summarise(self) -> None:
        self.edges: Array = edge_strength(self.mean)
        self.has_seconds = bool(self._second_weight.max() > ESTABLISHED_WEIGHT)
        # A screen or a curtain in a draught: nothing can be told from such pixels.
        self.restless: Array = (self._restlessness > RESTLESS_SHARE) | (self.variance > RESTLESS_DEVIATION**2)


def _follow(share: Array, hits: Array, rate: float, free: Array) -> None:
    """Move a running share toward 1 at `hits`, and toward 0 on the other free pixels."""
    cv2.accumulateWeighted(np.zeros_like(share), share, rate, free)
    share.ravel()[hits] += rate


def brightness(picture: Array) -> Array:
    return cv2.cvtColor(picture, cv2.COLOR_BGR2GRAY)


def edge_strength(picture: Array) -> Array:
    """The range of brightness around each pixel."""
    return cv2.morphologyEx(brightness(picture), cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
