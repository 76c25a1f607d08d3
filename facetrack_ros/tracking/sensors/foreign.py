"""Foreground that is not one person's, such as a door that they opened, or the hall that it shows."""

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.foreground.labels import FIRST_COLOUR, PALETTE
from facetrack_ros.observations import Mask
from facetrack_ros.tracking.sensors.ghosts import THICK_M, drawn
from facetrack_ros.tracking.sensors.outlines import Foreground
from facetrack_ros.tracking.track import Track

LIKE_COLOUR = 0.12
WORN_SHARE = 0.05  # of the body. A head is little more, and must not be cut off
_ARE_ALIKE = np.linalg.norm(PALETTE[:, None] - PALETTE, axis=2) < LIKE_COLOUR


class Foreign:
    def __init__(self) -> None:
        self._place: Array = np.zeros(0, np.uint8)  # of the body, when joints last showed it plainly
        self._worn: Array = self._place  # the labels along its bones then
        self._beside: Array = self._place  # what has lasted since joints showed the body to be elsewhere

    def update(self, track: Track, mask: Mask, foreground: Foreground, core: Array) -> Array | None:
        """A 0/1 picture of it."""
        solid = foreground.solid
        self._beside = self._beside & solid if self._place.shape == solid.shape else np.zeros_like(solid)
        if skeleton := next((e.skeleton for e in track.evidence if e.skeleton and e.weight > 0.5), None):
            margins = np.ptp(core, axis=0).max() * np.array([[-0.1], [0.1]])
            self._place = foreground.within([core + margins])
            self._worn = mask.labels[(drawn(skeleton, mask, THICK_M) > 0) & (mask.labels >= FIRST_COLOUR)]
            self._beside |= solid & ~self._place
        if self._place.shape != solid.shape:
            return None
        if not (track.missed_looks and len(self._worn)):
            return self._beside
        # The model no longer finds them there. What is left, and lacks their colours, was behind them.
        is_unworn = _ARE_ALIKE[self._worn].mean(axis=0) < WORN_SHARE
        return self._beside | (solid & self._place & is_unworn[mask.labels])
