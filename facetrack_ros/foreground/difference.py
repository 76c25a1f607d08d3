"""Brightness and colour distortion (Breton 5.1.4), judged against the camera's own measured noise."""

from dataclasses import dataclass

import cv2
import numpy as np

from facetrack_ros.arrays import Array

_OPPONENT = np.array([[1 / 3, 1 / 3, 1 / 3], [0, -0.5, 0.5], [0.5, -0.25, -0.25]], np.float32)
NOISE_FLOOR = np.array([0.8, 0.5], np.float32)  # grey levels that rounding and compression always leave
# Allowances for what the lighting fit, vibration and a shadow's own tint leave behind.
BRIGHTNESS_SLACK = 0.015
EDGE_SLACK = 0.06
SHADOW_TINT = 0.025


@dataclass(frozen=True)
class Difference:
    """Boolean masks."""

    certain: Array
    faint: Array  # includes `certain`


class NoiseGauge:
    """Standard deviations of brightness and of colour where the picture shows the background."""

    def __init__(self) -> None:
        self.levels: Array = NOISE_FLOOR
        self._readings = 0

    def measure(self, brightness_offset: Array, colour_offset: Array, usable: Array) -> None:
        grid = np.s_[2::7, 2::7]
        chosen = usable[grid]
        if np.count_nonzero(chosen) < 30:
            return
        # Medians of a half-normal and of a Rayleigh variable.
        reading = np.float32(
            [_median(brightness_offset[grid][chosen]) / 0.675, _median(colour_offset[grid][chosen]) / 1.18]
        )
        self._readings += 1
        rate = np.where(reading > self.levels, 0.6, max(0.2, 1 / self._readings))
        self.levels = np.maximum(self.levels + rate * (reading - self.levels), NOISE_FLOOR).astype(np.float32)


def _median(values: Array) -> float:
    return float(np.partition(values, len(values) // 2)[len(values) // 2])


def compare(
    picture: Array,
    expected: Array,
    slack: Array,
    noise: NoiseGauge,
    usable: Array,
    sigmas: float,
    darkest_shadow: float,
) -> Difference:
    """`slack` is each pixel's own extra deviation in brightness; noise is measured on `usable` pixels."""
    light, red, blue = cv2.split(cv2.transform(picture, _OPPONENT))
    expected_light, expected_red, expected_blue = cv2.split(cv2.transform(expected, _OPPONENT))
    ratio = (light + 2) / (expected_light + 2)
    brightness_offset = cv2.absdiff(light, expected_light)
    # Never magnify the colour noise of a dark background.
    scale = np.minimum(ratio, 1.5)
    colour_offset = cv2.magnitude(red - scale * expected_red, blue - scale * expected_blue)
    noise.measure(brightness_offset, colour_offset, usable & (expected_light > 8) & (expected_light < 250))

    brightness_noise, colour_noise = noise.levels
    brightness_z = brightness_offset / (
        cv2.scaleAdd(expected_light, BRIGHTNESS_SLACK, slack) + brightness_noise
    )
    colour_z = colour_offset / (
        cv2.addWeighted(brightness_offset, SHADOW_TINT, slack, 0.3, float(colour_noise))
    )
    beyond_shadow = (ratio < darkest_shadow) | (ratio > 1.2)
    certain = (colour_z > sigmas) | ((brightness_z > sigmas) & beyond_shadow)
    return Difference(certain, cv2.max(brightness_z, colour_z) > 0.7 * sigmas)
