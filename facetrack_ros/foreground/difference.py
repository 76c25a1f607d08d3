"""Brightness and colour distortion (Breton 5.1.4), judged against the camera's own measured noise."""

import cv2
import numpy as np

from facetrack_ros.arrays import Array

_OPPONENT = np.array([[1 / 3, 1 / 3, 1 / 3], [0, -0.5, 0.5], [0.5, -0.25, -0.25]], np.float32)
NOISE_FLOOR = np.array([0.8, 0.7], np.float32)  # grey levels that rounding and compression always leave
# Allowances for what the lighting fit, vibration and a shadow's own tint leave behind.
BRIGHTNESS_SLACK = 0.015
EDGE_SLACK = 0.06
SHADOW_TINT = 0.025
FAINT_SHARE = 0.7  # of the threshold
BRIGHTEST_GLOW = 1.2


def distortions(colours: Array, expected: Array) -> tuple[Array, Array, Array, Array]:
    """For pixels (n, 3): expected brightness, the ratio to it, and the offsets in brightness and colour."""
    light, red, blue = _OPPONENT @ colours.T.astype(np.float32)
    expected_light, expected_red, expected_blue = _OPPONENT @ expected.T.astype(np.float32)
    ratio = (light + 2) / (expected_light + 2)
    scale = np.minimum(ratio, 1.5)  # never magnify the colour noise of a dark background
    colour_offset = np.sqrt(np.square(red - scale * expected_red) + np.square(blue - scale * expected_blue))
    return expected_light, ratio, np.abs(light - expected_light), colour_offset


def measure_noise(colours: Array, expected: Array) -> Array:
    """Standard deviations of brightness and of colour, from pixels that mostly show the background."""
    expected_light, _, *offsets = distortions(colours, expected)
    usable = (expected_light > 8) & (expected_light < 250)
    if usable.sum() < 30:
        return NOISE_FLOOR
    ordered = np.sort(np.array(offsets)[:, usable])
    low, high = (ordered[:, int(share * usable.sum())] for share in (0.25, 0.7))
    # Percentiles of a half-normal and of a Rayleigh variable. Compression rounds the low one to nothing, and
    # a crowd that nobody expected swamps the high one, so the low one only sets a ceiling.
    from_high, from_low = high / (1.04, 1.55), (low + 0.4) / (0.32, 0.76)
    return np.maximum(np.minimum(from_high, 1.3 * from_low), NOISE_FLOOR).astype(np.float32)


class Expectation:
    """The empty room as it would look now, and how far each pixel may stray from that."""

    def __init__(self, picture: Array, slack: Array, noise: Array, sigmas: float) -> None:
        self.picture, self.noise = picture, noise
        self._slack, self._sigmas = slack, sigmas
        reach = FAINT_SHARE * sigmas
        self._worth_a_look = cv2.convertScaleAbs(
            slack, alpha=0.6 * reach, beta=reach * max(noise[0], 1.5 * noise[1])
        )

    def compare(self, image: Array, darkest_shadow: float) -> tuple[Array, Array, Array]:
        """Flat indices of all that differs, whether each does so plainly, and whether it is no shadow."""
        blue, green, red = cv2.split(cv2.absdiff(image, self.picture))
        where = np.flatnonzero(cv2.max(cv2.max(blue, green), red) > self._worth_a_look)
        expected_light, ratio, brightness_offset, colour_offset = distortions(
            pixels_at(image, where), pixels_at(self.picture, where)
        )
        slack = self._slack.take(where)
        brightness_z = brightness_offset / (BRIGHTNESS_SLACK * expected_light + slack + self.noise[0])
        colour_z = colour_offset / (SHADOW_TINT * brightness_offset + 0.3 * slack + self.noise[1])
        beyond_shadow = (ratio < darkest_shadow) | (ratio > BRIGHTEST_GLOW)
        certain = (colour_z > self._sigmas) | ((brightness_z > self._sigmas) & beyond_shadow)
        strength = np.maximum(brightness_z, colour_z) / self._sigmas
        faint = strength > FAINT_SHARE
        return where[faint], strength[faint] > 1, certain[faint]


def pixels_at(picture: Array, where: Array) -> Array:
    return picture.reshape(-1, 3).take(where, axis=0)
