"""Part-wise colour and orientation histograms of many rotated boxes at once (Liu eq. 2 and 3)."""

import functools
from collections.abc import Sequence

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.following.boxes import window

CELLS = 4  # a side; each part is 2x2 cells, so neighbouring parts overlap by half
CELL_SAMPLES = 4
SAMPLES = CELLS * CELL_SAMPLES
MARGIN = 1.4  # the outline of the head is part of its look
FACES_ACROSS = 5
HUE_BINS, SATURATION_BINS, VALUE_BINS, ORIENTATION_BINS = 6, 4, 4, 8
COLOUR_BINS = HUE_BINS + SATURATION_BINS + VALUE_BINS

_STEPS = ((np.arange(SAMPLES) + 0.5) / SAMPLES - 0.5) * MARGIN
_GRID = (
    np.stack([*np.meshgrid(_STEPS, _STEPS), np.ones((SAMPLES, SAMPLES))]).reshape(3, -1).astype(np.float32)
)
_CELL_OF_LINE = np.arange(SAMPLES) // CELL_SAMPLES
_CELL_OF_SAMPLE = np.add.outer(_CELL_OF_LINE * CELLS, _CELL_OF_LINE).ravel()
_FOLD = (np.arange(256) % ORIENTATION_BINS).astype(np.uint8)
_PAIRS = np.eye(CELLS - 1, CELLS) + np.eye(CELLS - 1, CELLS, 1)
_CELLS_OF_PART = np.kron(_PAIRS, _PAIRS)


class Histograms:
    """The picture around a face. States are rows of u, v, width, height and angle in radians (eq. 1)."""

    def __init__(self, image: Array, centre: Array, size: float) -> None:
        self._zoom = 1.5 * SAMPLES / (MARGIN * size)
        side = round(FACES_ACROSS * 1.5 * SAMPLES / MARGIN)
        self._origin = centre - (side - 1) / 2 / self._zoom
        patch = cv2.GaussianBlur(
            window(image, centre, np.full(2, side / self._zoom), (side, side)), (3, 3), 0
        )
        grey = cv2.cvtColor(patch, cv2.COLOR_BGR2GRAY)
        self._gradients = cv2.merge([cv2.Sobel(grey, cv2.CV_32F, 1, 0), cv2.Sobel(grey, cv2.CV_32F, 0, 1)])
        hue, saturation, _ = cv2.split(cv2.cvtColor(patch, cv2.COLOR_BGR2HSV_FULL))
        # Brightness is the only colour that grey video has. Its rank nearby survives a change of light.
        middle = grey[side // 3 : -side // 3, side // 3 : -side // 3]
        edges = np.quantile(middle, np.arange(1, VALUE_BINS) / VALUE_BINS)
        levels = np.arange(256)
        bins = [
            (levels * HUE_BINS // 256)[hue],
            HUE_BINS + (np.sqrt(levels / 256) * SATURATION_BINS).astype(int)[saturation],
            HUE_BINS + SATURATION_BINS + np.searchsorted(edges, levels)[grey],
        ]
        self._colours = np.dstack(bins).astype(np.uint8)

    def of(self, states: Array) -> list[Array]:
        """The colour vectors and the orientation vectors, one row a state."""
        cos, sin = np.cos(states[:, 4]), np.sin(states[:, 4])
        width, height = states[:, 2:4].T
        u, v = (states[:, :2] - self._origin).T
        x = (np.column_stack([width * cos, -height * sin, u]) * self._zoom).astype(np.float32) @ _GRID
        y = (np.column_stack([width * sin, height * cos, v]) * self._zoom).astype(np.float32) @ _GRID

        colours = cv2.remap(self._colours, x, y, cv2.INTER_NEAREST, borderMode=cv2.BORDER_REPLICATE)
        gradients = cv2.remap(self._gradients, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        magnitude, angle = cv2.cartToPolar(*cv2.split(gradients))
        angle += (2 * np.pi - states[:, 4:] % (2 * np.pi)).astype(np.float32)
        turns = (angle * np.float32(ORIENTATION_BINS / np.pi) + np.float32(0.5)).astype(np.uint8)
        orientations = cv2.LUT(turns, _FOLD)
        return [_parts(cv2.split(colours), COLOUR_BINS), _parts([orientations], ORIENTATION_BINS, magnitude)]


def _parts(channels: Sequence[Array], bins: int, weights: Array | None = None) -> Array:
    """Each part's histogram sums to one. The square root makes distances between them Hellinger's."""
    count = len(channels[0])
    starts = _cell_starts(count, bins)
    cells = np.zeros(count * CELLS**2 * bins)
    for channel in channels:
        cells += np.bincount(
            starts + channel.ravel(), None if weights is None else weights.ravel(), len(cells)
        )
    parts = _CELLS_OF_PART @ cells.reshape(count, CELLS**2, bins) + 1e-6
    return np.sqrt(parts / parts.sum(axis=2, keepdims=True)).reshape(count, -1)


@functools.lru_cache(8)
def _cell_starts(count: int, bins: int) -> Array:
    return np.add.outer(np.arange(count) * CELLS**2, _CELL_OF_SAMPLE).ravel() * bins
