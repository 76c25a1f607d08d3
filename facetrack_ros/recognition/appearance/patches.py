"""The small grey vectors that the subspace methods compare, and virtual samples of them (Seo §2.3.4)."""

import math

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.faces.chips import CHIP_SIDE
from facetrack_ros.faces.regions import square_to_image

NEIGHBOURHOOD = 0.15  # of the side: the scale over which lighting is evened out
SHIFT = 0.025  # deviations of a virtual sample: of the side,
ZOOM = 0.04  # of the scale,
TURN_DEG = 4.0  # of the roll,
SIDE_LIGHT = 0.15  # and of the gain from the centre to an edge


class Patches:
    def __init__(self, side: int, even_lighting: bool) -> None:
        self.side = side
        self._even_lighting = even_lighting
        self._axis = np.linspace(-1, 1, side, dtype=np.float32)
        blur = np.exp(-0.5 * np.square((self._axis[:, None] - self._axis) / (2 * NEIGHBOURHOOD)))
        self._blur = blur / blur.sum(axis=1, keepdims=True)
        self._window = np.exp(-0.5 * np.square(self._axis[:, None]) - np.square(self._axis))

    def normalised(self, greys: Array) -> Array:
        """Vectors (n, side²) of zero mean and unit variance, from pictures (n, side, side)."""
        patches = greys.astype(np.float32)
        if self._even_lighting:
            patches -= self._blurred(patches)
            energy = np.square(patches)
            floor = 0.1 * energy.mean(axis=(1, 2), keepdims=True) + 1e-3
            patches *= self._window / np.sqrt(self._blurred(energy) + floor)
        vectors = patches.reshape(len(patches), -1)
        vectors -= vectors.mean(axis=1, keepdims=True)
        return vectors / np.sqrt(np.square(vectors).mean(axis=1, keepdims=True) + 1e-6)

    def of_chips(self, chips: Array) -> Array:
        return self.normalised(np.array([self._shrunk(_grey(chip)) for chip in chips]))

    def virtual(self, chips: Array, at_least: int, rng: np.random.Generator) -> Array:
        """(views, copies, side²): each chip as it is, then moved, blurred and lit from one side."""
        copies = max(4, math.ceil(at_least / len(chips)))
        greys = []
        for chip in chips:
            grey = cv2.resize(_grey(chip), (CHIP_SIDE // 2,) * 2, interpolation=cv2.INTER_AREA)
            greys += [self._shrunk(grey), *(self._varied(grey, rng) for _ in range(copies - 1))]
        return self.normalised(np.array(greys)).reshape(len(chips), copies, -1)

    def _varied(self, grey: Array, rng: np.random.Generator) -> Array:
        side = len(grey)
        centre = side * rng.normal(0.5, SHIFT, 2)
        to_image = square_to_image(centre, side * rng.normal(1, ZOOM), rng.normal(0, TURN_DEG), side)
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        moved = cv2.warpAffine(grey, to_image, (side, side), flags=flags, borderMode=cv2.BORDER_REPLICATE)
        across, down = rng.normal(0, SIDE_LIGHT, 2)
        light = 1 + across * self._axis + down * self._axis[:, None]
        return self._shrunk(cv2.GaussianBlur(moved, (0, 0), rng.uniform(0.3, 1.5))) * light

    def _shrunk(self, grey: Array) -> Array:
        return cv2.resize(grey, (self.side, self.side), interpolation=cv2.INTER_AREA)

    def _blurred(self, patches: Array) -> Array:
        return self._blur @ patches @ self._blur.T


def _grey(chip: Array) -> Array:
    return cv2.cvtColor(chip, cv2.COLOR_BGR2GRAY)
