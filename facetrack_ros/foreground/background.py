"""A two-Gaussian mixture per pixel (Breton 5.1.2-5.1.3).

OpenCV's MOG2 cannot be told to leave some pixels unlearnt, and a still person must never fade.
"""

import cv2
import numpy as np

from facetrack_ros.arrays import Array

ESTABLISHED_WEIGHT = 0.35  # from here on, the second Gaussian is background too
MEAN_MEMORY_S = 8.0
RESTLESS_MEMORY_S = 6.0


class Background:
    """Colours are stored as they would look under the lighting of the first picture."""

    def __init__(self, picture: Array) -> None:
        self.mean: Array = picture.copy()
        self.variance: Array = np.zeros(picture.shape[:2], np.float32)  # of brightness, beyond the camera's
        self.second_mean: Array = picture.copy()
        self.second_weight: Array = np.zeros(picture.shape[:2], np.float32)
        self.restlessness: Array = np.zeros(picture.shape[:2], np.float32)
        self.edges: Array = edge_strength(picture)

    def learn(
        self, picture: Array, differs: Array, free: Array, tolerance: float, elapsed_s: float, absorb_s: float
    ) -> None:
        """One step toward `picture`, on the `free` pixels only. Both masks are boolean."""
        rate = min(elapsed_s / MEAN_MEMORY_S, 0.2)
        matching = (free & ~differs).view(np.uint8)
        offset = brightness(picture - self.mean)
        cv2.accumulateWeighted(offset * offset, self.variance, rate, matching)
        cv2.accumulateWeighted(picture, self.mean, rate, matching)

        novel = free & differs
        steady = novel & self.matches_second(picture, tolerance)
        changing = novel & ~steady
        growth = min(elapsed_s / absorb_s * -np.log(1 - ESTABLISHED_WEIGHT), 0.5)
        cv2.accumulateWeighted(steady.astype(np.float32), self.second_weight, growth, free.view(np.uint8))
        cv2.accumulateWeighted(picture, self.second_mean, 0.3, steady.view(np.uint8))
        replaced = (changing & (self.second_weight < ESTABLISHED_WEIGHT)).view(np.uint8)
        cv2.copyTo(picture, replaced, self.second_mean)
        self.second_weight[replaced > 0] = 0
        restless_rate = min(elapsed_s / RESTLESS_MEMORY_S, 0.2)
        cv2.accumulateWeighted(
            changing.astype(np.float32), self.restlessness, restless_rate, free.view(np.uint8)
        )

        overtaken = np.nonzero(self.second_weight > 0.5)
        self.mean[overtaken], self.second_mean[overtaken] = self.second_mean[overtaken], self.mean[overtaken]
        self.second_weight[overtaken] = 1 - self.second_weight[overtaken]
        self.edges = edge_strength(self.mean)

    def matches_second(self, picture: Array, tolerance: float) -> Array:
        return brightness(cv2.absdiff(picture, self.second_mean)) < tolerance

    def replace(self, picture: Array, where: Array) -> None:
        """Take these pixels as background at once."""
        cv2.copyTo(picture, where, self.mean)
        self.second_weight[where > 0] = 0


def brightness(picture: Array) -> Array:
    return cv2.transform(picture, np.full((1, 3), 1 / 3, np.float32))


def edge_strength(picture: Array) -> Array:
    """The range of brightness around each pixel."""
    return cv2.morphologyEx(brightness(picture), cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
