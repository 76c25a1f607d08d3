"""Cameras that send pictures and still see nothing."""

import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.observations import Frame, ViewState

VIEW_FAULTS = {
    "flooded": "Nearly all of its picture has changed, so it is not counted. If it was moved, calibrate it.",
    "covered": "Its lens is covered or the room is dark, so it is not counted. Uncover it or add light.",
    "frozen": "Its picture is frozen, so it is not counted. Restart the camera or its driver.",
}
SAMPLES_ACROSS = 80
COVERED_SPREAD = 4.0  # grey levels


class MovingViewCheck:
    """A fixed camera is judged against its background by the foreground stage. A moving one has none."""

    def __init__(self, frozen_after_s: float) -> None:
        self._frozen_after_s = frozen_after_s
        self._sample: Array = np.zeros(0)
        self._changed_at = 0.0

    def state(self, frame: Frame) -> ViewState:
        step = max(frame.image.shape[1] // SAMPLES_ACROSS, 1)
        sample = frame.image[::step, ::step].copy()
        if not np.array_equal(sample, self._sample):
            self._sample, self._changed_at = sample, frame.time
        if sample.mean(axis=2).std() < COVERED_SPREAD:
            return "covered"
        return "frozen" if frame.time - self._changed_at > self._frozen_after_s else "ok"
