"""Exposure, white balance and lamps, as a smooth gain that carries the background to the present picture."""

import cv2
import numpy as np

from facetrack_ros.arrays import Array

SAMPLE_STEP_PX = 8
DARK_OFFSET = 4.0  # keeps ratios of nearly black pixels calm
SATURATED = 250


class Lighting:
    def __init__(self, shape: tuple[int, ...]) -> None:
        self._size = (shape[1], shape[0])
        self._grid = (shape[1] // SAMPLE_STEP_PX, shape[0] // SAMPLE_STEP_PX)
        self._log_field: Array = np.zeros((self._grid[1], self._grid[0], 3), np.float32)
        self.overall: Array = np.ones(3, np.float32)

    def sample(self, picture: Array) -> Array:
        return cv2.resize(picture, self._grid, interpolation=cv2.INTER_LINEAR)

    def fit(self, picture: Array, background: Array, hidden: Array) -> Array:
        """The gain per pixel and channel. `hidden` marks pixels that may show a person."""
        now, then = self.sample(picture), self.sample(background)
        ratio = np.log((now + DARK_OFFSET) / (then + DARK_OFFSET))
        brightest = np.maximum(np.maximum(now, then)[..., 1], np.maximum(now, then)[..., 2])
        lit = (then[..., 1] > 3 * DARK_OFFSET) & (brightest < SATURATED)
        usable = lit & (self.sample(hidden) == 0)
        if usable.mean() < 0.15:
            usable = lit
        if usable.any():
            field = self._log_field + np.median((ratio - self._log_field)[usable][::2], axis=0)
            self.overall = np.exp(np.median(field[usable][::2], axis=0))
            self._log_field = _refined(field, ratio, usable)
        return cv2.resize(np.exp(self._log_field), self._size, interpolation=cv2.INTER_LINEAR)


def _refined(field: Array, ratio: Array, usable: Array) -> Array:
    """Robust smoothing, wide then narrow. Outliers are people; where all is hidden, the wide fit stands."""
    for radius, tolerance in ((6, 0.25), (2, 0.08)):
        misfit = cv2.transform(np.square(ratio - field), np.full((1, 3), 1 / 3, np.float32))
        weights = (usable / np.square(1 + misfit / tolerance**2)).astype(np.float32)
        window = (2 * radius + 1, 2 * radius + 1)
        # The wide pass starts afresh, so that no old detail lingers under someone who sits still.
        base = np.broadcast_to(np.float32(cv2.mean(field)[:3]), field.shape) if radius > 2 else field
        sums = cv2.blur(cv2.blur((ratio - base) * weights[..., None], window), window)
        totals = cv2.blur(cv2.blur(weights, window), window)
        field = base + sums / (totals[..., None] + (0.001 if radius > 2 else 0.03))
    return field
