"""Notice a camera whose pictures say nothing about the room."""

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.observations import ViewState

VIEW_FAULTS = {
    "flooded": "Nearly all of its picture has changed, so it is not counted. If it was moved, calibrate it.",
    "covered": "Its lens is covered or the room is dark, so it is not counted. Uncover it or add light.",
    "frozen": "Its picture is frozen, so it is not counted. Restart the camera or its driver.",
}
TOO_FEW = "Too few fixed cameras count, so people and falls may be missed. See what is said of each camera."
NO_WAY_UP = (
    "Nobody has been seen upright in its picture, so falls may be missed. If it is on its side or upside "
    "down, walk across its view. It must look across the room, and not straight down."
)
FROM_ABOVE = (
    "It looks straight down, and alone cannot tell who lies from who stands. Tilt it, or add a camera."
)
TOO_FEW_AFTER_S, SILENT_AFTER_S = 0.7, 2.0
BLIND = ("covered", "frozen")  # a flooded picture is of no use as a mask, but still shows people
SAMPLES_ACROSS = 80
OVERLAY_MARGIN, OVERLAY_HEIGHT = 0.2, 0.13  # of the picture: where a camera prints its clock, and how tall
COVERED_SPREAD = 4.0  # grey levels
BLANK_CONTRAST = 1.0  # grey levels between neighbouring patches
COVERED_SHARE = 0.3  # of the room's usual contrast


class ViewHealth:
    def __init__(self, moving: bool = False) -> None:
        self._moving = moving
        self._previous: Array | None = None
        self._changed_at = 0.0
        self._usual_contrast = 0.0  # relative to the brightness

    def state(self, time: float, image: Array, frozen_after_s: float) -> ViewState:
        if self._moving:
            step = max(image.shape[1] // SAMPLES_ACROSS, 1)
            image = image[::step, ::step].copy()
        if self._previous is None or time < self._changed_at or _has_changed(self._previous, image):
            self._changed_at, self._previous = time, image
        if self._is_covered(image):
            return "covered"
        return "frozen" if time - self._changed_at > frozen_after_s else "ok"

    def _is_covered(self, image: Array) -> bool:
        if self._moving:  # it has no usual contrast: it may face a bare wall next
            return bool(image.mean(axis=2).std() < COVERED_SPREAD)
        steps, level = _contrast(image)
        if steps < max(BLANK_CONTRAST, COVERED_SHARE * self._usual_contrast * level):
            return True
        self._usual_contrast += 0.02 * (steps / level - self._usual_contrast)
        return False


def _has_changed(before: Array, now: Array) -> bool:
    """A line of text along the top or the bottom does not count: a camera's clock ticks on regardless."""
    margin = round(OVERLAY_MARGIN * len(now))
    if before.shape != now.shape or before[margin:-margin].tobytes() != now[margin:-margin].tobytes():
        return True
    for band in (np.s_[:margin], np.s_[-margin:]):
        rows = np.flatnonzero((before[band] != now[band]).any(axis=(1, 2)))
        if len(rows) and np.ptp(rows) > OVERLAY_HEIGHT * len(now):
            return True
    return False


def _contrast(image: Array) -> tuple[float, float]:
    """The mean step between neighbouring patches, and their brightness. Patches average the noise away."""
    grey = cv2.cvtColor(cv2.resize(image, None, fx=0.25, fy=0.25), cv2.COLOR_BGR2GRAY)
    patches = cv2.resize(grey, None, fx=0.5, fy=0.5)
    return float(cv2.mean(cv2.absdiff(patches[1:, 1:], patches[:-1, :-1]))[0]), cv2.mean(patches)[0] + 10
