"""Brightness and colour distortion (Breton 5.1.4), judged against the camera's own measured noise."""

import math

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.compiled import kernel

NOISE_FLOOR = np.array([0.8, 0.7], np.float32)  # grey levels that rounding and compression always leave
# Allowances for what the lighting fit, vibration and a shadow's own tint leave behind.
BRIGHTNESS_SLACK = 0.015
EDGE_SLACK = 0.06
SHADOW_TINT = 0.025
FAINT_SHARE = 0.7  # of the threshold
BRIGHTEST_GLOW = 1.2


@kernel()
def _distortion(colours: Array, expected: Array, pixel: int) -> tuple[float, float, float, float]:
    """The expected brightness, the ratio to it, and the offsets in brightness and in colour."""
    light, red, blue = _opponents(colours, pixel)
    expected_light, expected_red, expected_blue = _opponents(expected, pixel)
    ratio = (light + 2) / (expected_light + 2)
    scale = min(ratio, 1.5)  # never magnify the colour noise of a dark background
    colour_offset = math.sqrt((red - scale * expected_red) ** 2 + (blue - scale * expected_blue) ** 2)
    return expected_light, ratio, abs(light - expected_light), colour_offset


@kernel()
def _opponents(colours: Array, pixel: int) -> tuple[float, float, float]:
    blue, green, red = float(colours[pixel, 0]), float(colours[pixel, 1]), float(colours[pixel, 2])
    return (blue + green + red) * (1 / 3), (red - green) * 0.5, blue * 0.5 - (green + red) * 0.25


@kernel("u1[][] u1[][] +f8[][]")
def _distortions(colours: Array, expected: Array, table: Array) -> None:
    for pixel in range(len(colours)):
        table[0, pixel], _, table[1, pixel], table[2, pixel] = _distortion(colours, expected, pixel)


@kernel("u1[] u1[] u1[] +u1[]")
def _find_excess(colours: Array, expected: Array, limits: Array, excess: Array) -> None:
    """A quick first test, of whether any channel is past its pixel's limit."""
    for pixel in range(len(excess)):
        is_past = False
        for channel in range(3):
            now, then = colours[3 * pixel + channel], expected[3 * pixel + channel]
            is_past |= np.uint8(max(now, then) - min(now, then)) > limits[pixel]
        excess[pixel] = is_past


@kernel("u1[][] u1[][] u1[] f4[] f8 f8 f8 f8 +i8[] +b1[][]")
def _compare(
    colours: Array,
    expected: Array,
    excess: Array,
    slack: Array,
    brightness_noise: float,
    colour_noise: float,
    sigmas: float,
    darkest_shadow: float,
    where: Array,
    verdicts: Array,
) -> int:
    """Fills `where` and `verdicts` (plain, certain), and returns how far."""
    count = 0
    for pixel in range(len(colours)):
        if not excess[pixel]:
            continue
        expected_light, ratio, brightness_offset, colour_offset = _distortion(colours, expected, pixel)
        brightness_z = brightness_offset / (
            BRIGHTNESS_SLACK * expected_light + slack[pixel] + brightness_noise
        )
        colour_z = colour_offset / (SHADOW_TINT * brightness_offset + 0.3 * slack[pixel] + colour_noise)
        beyond_shadow = (ratio < darkest_shadow) | (ratio > BRIGHTEST_GLOW)
        where[count] = pixel
        verdicts[0, count] = max(brightness_z, colour_z) > sigmas
        verdicts[1, count] = (colour_z > sigmas) | ((brightness_z > sigmas) & beyond_shadow)
        count += max(brightness_z, colour_z) > FAINT_SHARE * sigmas
    return count


def measure_noise(colours: Array, expected: Array) -> Array:
    """Standard deviations of brightness and of colour, from pixels that mostly show the background."""
    table = np.empty((3, len(colours)))
    _distortions(np.ascontiguousarray(colours), np.ascontiguousarray(expected), table)
    expected_light, offsets = table[0], table[1:]
    usable = (expected_light > 8) & (expected_light < 250)
    if usable.sum() < 30:
        return NOISE_FLOOR
    ordered = np.sort(offsets[:, usable])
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
        now, then = (np.ascontiguousarray(each).reshape(-1, 3) for each in (image, self.picture))
        excess = np.empty(len(now), np.uint8)
        _find_excess(now.ravel(), then.ravel(), self._worth_a_look.ravel(), excess)
        where, verdicts = np.empty(len(now), np.int64), np.empty((2, len(now)), bool)
        limits = (float(self.noise[0]), float(self.noise[1]), self._sigmas, darkest_shadow)
        count = _compare(now, then, excess, self._slack.ravel(), *limits, where, verdicts)
        return where[:count], verdicts[0, :count], verdicts[1, :count]


def pixels_at(picture: Array, where: Array) -> Array:
    return picture.reshape(-1, 3).take(where, axis=0)
