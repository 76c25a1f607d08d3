"""Exposure, white balance and lamps, as a smooth gain that carries the background to the present picture."""

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.foreground.difference import pixels_at

SAMPLE_STEP_PX = 8
DARK_OFFSET = 4.0  # keeps ratios of nearly black pixels calm
SATURATED = 250
LEAST_CLEAR_SHARE = 0.06  # with less of the picture free of people, all of it has to serve
_MEAN = np.full((1, 3), 1 / 3, np.float32)


def sample(picture: Array) -> Array:
    return np.ascontiguousarray(
        picture[SAMPLE_STEP_PX // 2 :: SAMPLE_STEP_PX, SAMPLE_STEP_PX // 2 :: SAMPLE_STEP_PX]
    )


def median(rows: Array) -> Array:
    return np.sort(rows, axis=0)[len(rows) // 2]


class Lighting:
    def __init__(self, shape: tuple[int, ...]) -> None:
        self._size = (shape[1], shape[0])
        self._log_field: Array = np.zeros(
            (shape[0] // SAMPLE_STEP_PX, shape[1] // SAMPLE_STEP_PX, 3), np.float32
        )
        self._gain: Array = np.ones(shape, np.float32)
        self.overall: Array = np.ones(3, np.float32)

    def fit(self, image: Array, background: Array, clear: Array) -> None:
        """`clear` marks the samples where nobody is expected."""
        now, then = sample(image).astype(np.float32), np.maximum(sample(background), 0)
        ratio = np.log((now + DARK_OFFSET) / (then + DARK_OFFSET))
        lit = (then[..., 1] > 3 * DARK_OFFSET) & (np.maximum(now, then)[..., 1:].max(axis=2) < SATURATED)
        usable = lit & clear if np.mean(lit & clear) > LEAST_CLEAR_SHARE else lit
        if usable.any():
            field = self._log_field + median((ratio - self._log_field)[usable][::3])
            self.overall = np.exp(median(field[usable][::3]))
            self._log_field = _refined(field, ratio, usable)
            self._gain = cv2.resize(np.exp(self._log_field), self._size, interpolation=cv2.INTER_LINEAR)

    def applied(self, background: Array) -> Array:
        """The background under the present light, in 8 bits."""
        return cv2.convertScaleAbs(cv2.multiply(background + DARK_OFFSET, self._gain), beta=-DARK_OFFSET)

    def undone_at(self, image: Array, where: Array) -> Array:
        return (pixels_at(image, where) + np.float32(DARK_OFFSET)) / pixels_at(
            self._gain, where
        ) - DARK_OFFSET

    def undone(self, image: Array) -> Array:
        """The picture under the background's light."""
        picture = image.astype(np.float32)
        picture += DARK_OFFSET
        picture /= self._gain
        picture -= DARK_OFFSET
        return picture


def _refined(field: Array, ratio: Array, usable: Array) -> Array:
    """Robust smoothing, in which people are the outliers.

    The wide pass starts afresh, so that no old detail lingers under someone who sits still.
    """
    flat = np.full_like(field, cv2.mean(field)[:3])
    wide = flat + _smoothed(ratio - flat, ratio - field, usable, tolerance=0.25, radius=6, damping=0.001)
    return wide + _smoothed(ratio - wide, ratio - wide, usable, tolerance=0.08, radius=2, damping=0.03)


def _smoothed(
    values: Array, misfit: Array, usable: Array, tolerance: float, radius: int, damping: float
) -> Array:
    weights = usable / np.square(1 + cv2.transform(misfit * misfit, _MEAN) / tolerance**2)
    window = (2 * radius + 1, 2 * radius + 1)
    sums = cv2.blur(cv2.blur(values * cv2.merge([weights] * 3), window), window)
    return sums / cv2.merge([cv2.blur(cv2.blur(weights, window), window) + damping] * 3)
