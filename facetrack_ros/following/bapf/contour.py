"""The likelihood of an elliptical contour, from edges along its normals (Zheng eq. 3-1 to 3-3)."""

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.following.boxes import window

FACE_PX = 32  # the picture is scaled so that a face has this size; the lengths below are in its pixels
SIDE_PX = 5 * FACE_PX
NORMALS = 16
LINE_PX = 9  # T
SIGMA_PX = 1.5
MISS_PROBABILITY = 0.3  # q0
LEAST_CLUTTER = 0.03  # edges a pixel of line
CROSSING_COSINE = 0.8  # an edge running along a line is no feature of it

_ANGLES = np.arange(NORMALS) * 2 * np.pi / NORMALS
_DIRECTIONS = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)]).astype(np.float32)
_TABLE_STARTS = np.arange(NORMALS, dtype=np.int32)[:, None] % (NORMALS // 2) * SIDE_PX**2


def _line_kernel(direction: Array) -> Array:
    """A Gaussian along one measurement line, one pixel wide."""
    rows, columns = np.mgrid[:LINE_PX, :LINE_PX] - LINE_PX // 2
    along, across = columns * direction[0] + rows * direction[1], rows * direction[0] - columns * direction[1]
    kernel = np.exp(-0.5 * (along / SIGMA_PX) ** 2) * np.maximum(1 - np.abs(across), 0)
    return (kernel / kernel.sum()).astype(np.float32)


_KERNELS = [_line_kernel(direction) for direction in _DIRECTIONS[: NORMALS // 2]]


class ContourLikelihood:
    """Normals have fixed directions, so each line's term is tabulated once and particles only look it up.

    Eq. 3-2 is divided by the likelihood of clutter alone, which cancels its Poisson factor.
    """

    def __init__(self, image: Array, centre: Array, size: float) -> None:
        self._centre, self._zoom = centre, FACE_PX / size
        patch = window(image, centre, np.full(2, SIDE_PX / self._zoom), (SIDE_PX, SIDE_PX))
        grey = cv2.GaussianBlur(cv2.cvtColor(patch, cv2.COLOR_BGR2GRAY), (3, 3), 0)
        across, down = cv2.spatialGradient(grey)
        magnitude = cv2.magnitude(across.astype(np.float32), down.astype(np.float32))
        threshold = max(2 * float(magnitude.mean()), 12.0)
        edges = np.flatnonzero(cv2.Canny(across, down, threshold / 2, threshold, L2gradient=True))
        gradients = np.stack([across.take(edges), down.take(edges)]) / magnitude.take(edges)
        features = np.zeros_like(magnitude)
        self._terms = np.empty((len(_KERNELS), SIDE_PX, SIDE_PX), np.float32)
        for term, direction, kernel in zip(self._terms, _DIRECTIONS, _KERNELS, strict=False):
            crossing = np.abs(direction @ gradients) > CROSSING_COSINE
            features.put(edges, crossing)
            clutter = max(np.count_nonzero(crossing) / features.size, LEAST_CLUTTER)  # lambda
            density = cv2.filter2D(features, -1, kernel)
            np.log(MISS_PROBABILITY + (1 - MISS_PROBABILITY) / clutter * density, out=term)

    def log_ratio(self, centres: Array, extents: Array) -> Array:
        """For ellipses given as (n, 2) centres and (n, 2) widths and heights. Zero is as good as clutter."""
        a, b = (extents.T * self._zoom / 2).astype(np.float32)
        x, y = ((centres - self._centre).T * self._zoom + SIDE_PX / 2).astype(np.float32)
        # An ellipse has the normal (cos, sin) at (a² cos, b² sin) / |(a cos, b sin)|.
        across, down = _DIRECTIONS[:, :1] * a, _DIRECTIONS[:, 1:] * b
        length = np.sqrt(across * across + down * down)
        columns = np.clip(x + a * across / length, 0, SIDE_PX - 1).astype(np.int32)
        rows = np.clip(y + b * down / length, 0, SIDE_PX - 1).astype(np.int32)
        return self._terms.take(_TABLE_STARTS + rows * SIDE_PX + columns).sum(axis=0, dtype=float)
