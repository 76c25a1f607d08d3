"""Cameras that change between colour and infrared, under which every surface has another brightness."""

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.foreground.background import brightness

PATCH_PX = 16  # averages the noise of a dim picture away
MONOCHROME_BELOW = 0.006
CHANGED_BY = 3.0
COLOUR_LEVELS = 12
SMOOTH_PX = 31


def colourfulness(picture: Array) -> float:
    """How much the hue varies over a picture. One tint over all of it, as in infrared, does not count."""
    patches = cv2.resize(picture, None, fx=1 / PATCH_PX, fy=1 / PATCH_PX, interpolation=cv2.INTER_AREA)
    colours = patches.reshape(-1, 3).astype(np.float32)
    grey = colours.mean(axis=1, keepdims=True)
    tint = colours.sum(axis=0) / max(float(grey.sum()), 1.0)
    return float(np.abs(colours - grey * tint).mean()) / (float(grey.mean()) + 10)


def has_changed_mode(before: float, now: float) -> bool:
    """For two values of `colourfulness`."""
    low, high = sorted((before, now))
    return low < MONOCHROME_BELOW and high > max(CHANGED_BY * low, 1.5 * MONOCHROME_BELOW)


def empty_room_in(image: Array, old: Array, people: Array) -> Array:
    """The empty room in the camera's new mode: the picture itself, and a guess at what people hide.

    Surfaces that looked alike before will look alike again, apart from how the light falls off.
    """
    clear = people == 0
    if not clear.any():
        return image.copy()
    # The steps are even in the square root, as dark surfaces differ by few grey levels.
    levels = np.sqrt(np.clip(old, 0, None) / max(float(old.max()), 1.0)) * (2 * COLOUR_LEVELS - 1)
    guess = np.broadcast_to(image[clear].mean(axis=0), image.shape).astype(np.float32)
    for coarseness in (4, 2, 1):  # a colour that shows nowhere else borrows from those like it
        kinds = np.ravel_multi_index(
            tuple((levels // coarseness).astype(int).transpose(2, 0, 1)), (2 * COLOUR_LEVELS,) * 3
        )
        counts = np.bincount(kinds[clear], minlength=kinds.max() + 1)
        sums = np.array([np.bincount(kinds[clear], channel, len(counts)) for channel in image[clear].T]).T
        known = counts[kinds] >= 4
        guess[known] = sums[kinds[known]] / counts[kinds[known], None]
    seen, guessed = (
        cv2.blur(cv2.blur(brightness(each.astype(np.float32)) * clear, (SMOOTH_PX,) * 2), (SMOOTH_PX,) * 2)
        for each in (image, guess)
    )
    guess *= ((seen + 0.1) / (guessed + 0.1))[..., None]
    return np.where(clear[..., None], image, cv2.convertScaleAbs(guess))
