"""From a drawn picture to what a camera gives: brightness, infrared and noise."""

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.simulation.raycast import Canvas

NOISE_MARGIN_PX = 64
# Grey from blue, green, red and one. Dyes differ little in the near infrared, and red ones look pale.
INFRARED_RESPONSE = np.array([[0.15, 0.15, 0.55, 28]])
INFRARED_GAIN, INFRARED_LOSS_PER_M = 1.05, 0.085


class Sensor:
    def __init__(self, image_size: tuple[int, int], noise: float, seed: int) -> None:
        # Each picture takes its own window of one field, which is far quicker than fresh numbers.
        shape = (image_size[1] + NOISE_MARGIN_PX, image_size[0] + NOISE_MARGIN_PX, 3)
        self._noise: list[Array] = []  # what to add and what to take away, as bytes are quickest
        if noise:
            field = np.random.default_rng(seed).normal(0, noise, shape).round()
            self._noise = [(sign * field).clip(0, 255).astype(np.uint8) for sign in (1, -1)]
        self._grey_noise = [np.ascontiguousarray(field[..., 0]) for field in self._noise]

    def in_colour(self, canvas: Canvas, brightness: float, rng: np.random.Generator) -> Array:
        image = (
            canvas.image.copy() if brightness == 1 else cv2.convertScaleAbs(canvas.image, alpha=brightness)
        )
        return _with_noise(image, self._noise, rng)

    def in_infrared(self, canvas: Canvas, rng: np.random.Generator) -> Array:
        """Lit by the camera's own lamp, so what is near is bright."""
        gain = cv2.convertScaleAbs(
            np.minimum(canvas.depth, 9), alpha=-200 * INFRARED_LOSS_PER_M, beta=200 * INFRARED_GAIN
        )
        grey = cv2.multiply(cv2.transform(canvas.image, INFRARED_RESPONSE), gain, scale=1 / 200)
        return cv2.cvtColor(_with_noise(grey, self._grey_noise, rng), cv2.COLOR_GRAY2BGR)


def _with_noise(image: Array, noise: list[Array], rng: np.random.Generator) -> Array:
    if not noise:
        return image
    top, left = rng.integers(NOISE_MARGIN_PX, size=2)
    more, less = (field[top : top + image.shape[0], left : left + image.shape[1]] for field in noise)
    return cv2.subtract(cv2.add(image, more, image), less, image)
