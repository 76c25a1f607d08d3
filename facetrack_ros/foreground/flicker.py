"""Mains flicker: under lamps that pulse, a rolling shutter draws bands across the picture, which drift."""

import math

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.foreground.background import brightness
from facetrack_ros.foreground.lighting import DARK_OFFSET, SATURATED

COLUMNS, STRIPS = 48, 4
LEAST_DEPTH, LEAST_LIKENESS = 0.015, 0.8  # of the bands, as a share of the brightness; and of two strips
LOOK_EVERY_S, LASTS_S = 0.3, 3.0


class Flicker:
    def __init__(self) -> None:
        self._seen_at = self._looked_at = -math.inf

    def removed(self, time: float, image: Array, expected: Array, busy: Array | None) -> Array:
        """The picture with the bands of `expected`, if any. `busy` marks with 1 where people were last."""
        is_flickering = 0 <= time - self._seen_at < LASTS_S
        if not is_flickering and 0 <= time - self._looked_at < LOOK_EVERY_S:
            return image
        self._looked_at = time
        ratios = _log_ratios(image, expected)
        if _are_banded(ratios):
            self._seen_at = time
        elif not is_flickering:
            return image
        return _levelled(image, ratios, _columns(image), None if busy is None else _columns(busy) > 0)


def steadied(images: list[Array]) -> list[Array]:
    """Pictures of the empty room, without the bands that they do not share."""
    mean = cv2.convertScaleAbs(np.mean(images, axis=0, dtype=np.float32))
    return [Flicker().removed(0.0, image, mean, None) for image in images]


def _columns(picture: Array) -> Array:
    return cv2.resize(picture, (COLUMNS, len(picture)), interpolation=cv2.INTER_NEAREST)


def _log_ratios(image: Array, expected: Array) -> Array:
    now, then = (brightness(_columns(each)) + np.float32(DARK_OFFSET) for each in (image, expected))
    return np.log(now / then)


def _are_banded(ratios: Array) -> bool:
    """Bands are the same all across the picture, and go up and down. People and a lamp's glow do neither."""
    rows = len(ratios)
    profiles = np.sort(ratios.reshape(rows, STRIPS, -1), axis=2)[..., COLUMNS // STRIPS // 2]
    ramp = np.linspace(-1, 1, rows)[:, None]
    profiles = profiles - profiles.mean(axis=0) - ramp * (ramp * profiles).sum(axis=0) / np.square(ramp).sum()
    depths = profiles.std(axis=0)
    likeness = profiles.T @ profiles / (rows * np.outer(depths, depths) + 1e-9)
    alike = (likeness > LEAST_LIKENESS) & (depths > LEAST_DEPTH)
    return bool(alike.sum(axis=1).max() >= STRIPS - 1)


def _levelled(image: Array, ratios: Array, samples: Array, busy: Array | None) -> Array:
    usable = samples.max(axis=2) < SATURATED
    if busy is not None:
        clear = usable & ~busy
        usable = np.where((clear.sum(axis=1) > COLUMNS // 6)[:, None], clear, usable)
    usable |= ~usable.any(axis=1, keepdims=True)
    ordered = np.sort(np.where(usable, ratios, np.inf), axis=1)
    bands = ordered[np.arange(len(ratios)), usable.sum(axis=1) // 2]
    gains = np.exp(bands.mean() - cv2.blur(bands[:, None], (1, 3)))[..., None]
    level = cv2.convertScaleAbs(np.maximum((image + np.float32(DARK_OFFSET)) * gains - DARK_OFFSET, 0))
    return np.where(image < SATURATED, level, np.maximum(image, level))  # what is burnt out stays so
