"""How much the face has grown: a correlation filter along a ladder of sizes (Danelljan et al. 2014)."""

import cv2
import numpy as np
from scipy import fft

from facetrack_ros.common.arrays import Array
from facetrack_ros.following.boxes import window
from facetrack_ros.following.fused.features import gradient_cells

RUNGS = 13
LOG_STEP = 0.045
SIDE_PX = 28
MARGIN = 1.1
LABEL_SIGMA_RUNGS = 0.8
RATE = 0.025
REFINEMENT = 16


class ScaleFilter:
    def __init__(self, image: Array, centre: Array, extent: Array) -> None:
        self._spectrum = _ladder(image, centre, extent)
        self._numerator, self._denominator = self._fit(0.0)

    def growth(self, image: Array, centre: Array, extent: Array) -> float:
        """The logarithm of the factor by which the face is larger than `extent`."""
        self._spectrum = _ladder(image, centre, extent)
        ratio = (self._numerator * self._spectrum).sum(axis=1) / (self._denominator + 1e-2)
        response = fft.irfft(ratio, RUNGS * REFINEMENT)
        return float(fft.fftfreq(len(response), 1 / RUNGS)[np.argmax(response)] * LOG_STEP)

    def learn(self, growth: float, frames: float) -> None:
        """Learn from the last ladder, in which the face is now held to have grown by `growth`."""
        numerator, denominator = self._fit(growth / LOG_STEP)
        rate = min(RATE * frames, 1.0)
        self._numerator += rate * (numerator - self._numerator)
        self._denominator += rate * (denominator - self._denominator)

    def _fit(self, rung: float) -> tuple[Array, Array]:
        label = fft.rfft(np.exp(-0.5 * ((fft.fftfreq(RUNGS, 1 / RUNGS) - rung) / LABEL_SIGMA_RUNGS) ** 2))
        conjugate = self._spectrum.conj()
        return label.astype(np.complex64)[:, None] * conjugate, (conjugate * self._spectrum).real.sum(axis=1)


def _ladder(image: Array, centre: Array, extent: Array) -> Array:
    factors = np.exp((np.arange(RUNGS) - RUNGS // 2) * LOG_STEP)
    side = 2 * SIDE_PX
    largest = window(image, centre, extent * MARGIN * factors[-1], (side, side))
    grey = cv2.GaussianBlur(cv2.cvtColor(largest, cv2.COLOR_BGR2GRAY).astype(np.float32), (3, 3), 0)
    steps = np.linspace(-0.5, 0.5, 2 * SIDE_PX + 1)[1::2] * side
    places = (np.outer(factors / factors[-1], steps) + (side - 1) / 2).astype(np.float32)
    across, down = np.repeat(places, SIDE_PX, axis=0), np.repeat(places.reshape(-1, 1), SIDE_PX, axis=1)
    rungs = cv2.remap(grey, across, down, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    cells = gradient_cells(rungs).transpose(1, 0, 2).reshape(RUNGS, -1)
    return fft.rfft(cells * np.hanning(RUNGS + 2)[1:-1, None].astype(np.float32), axis=0)
