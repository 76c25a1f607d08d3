"""Notice a camera whose pictures say nothing about the room."""

import cv2
import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.foreground.background import brightness
from facetrack_ros.observations import ViewState

BLANK_CONTRAST = 1.0  # grey levels between neighbouring patches
COVERED_SHARE = 0.3  # of the room's usual contrast


class ViewHealth:
    def __init__(self) -> None:
        self._previous: Array | None = None
        self._changed_at = 0.0
        self._usual_contrast = 0.0  # relative to the brightness

    def state(self, time: float, image: Array, frozen_after_s: float) -> ViewState:
        if self._previous is None or time < self._changed_at or not np.array_equal(image, self._previous):
            self._changed_at = time
        self._previous = image
        steps, level = _contrast(image)
        if steps < max(BLANK_CONTRAST, COVERED_SHARE * self._usual_contrast * level):
            return "covered"
        self._usual_contrast += 0.02 * (steps / level - self._usual_contrast)
        return "frozen" if time - self._changed_at > frozen_after_s else "ok"


def _contrast(image: Array) -> tuple[float, float]:
    """The mean step between neighbouring patches, and their brightness. Patches average the noise away."""
    patches = cv2.resize(brightness(cv2.resize(image, None, fx=0.25, fy=0.25)), None, fx=0.5, fy=0.5)
    return float(cv2.mean(cv2.absdiff(patches[1:, 1:], patches[:-1, :-1]))[0]), cv2.mean(patches)[0] + 10
