"""How one byte a pixel codes a mask: background, undecided, shaded, or foreground with a coarse colour."""

import cv2
import numpy as np

from facetrack_ros.arrays import Array

BACKGROUND = 0
UNDECIDED = 1  # a faint difference, or a place too restless to judge
SHADED = 2  # plainly darker or lighter, in the same colour: a shadow, or clothes like the room
FIRST_COLOUR = 3

# Colour is kept per block, so that a mask never shows a face.
BLOCK_PX = 4
_LEVELS = np.array([10, 5, 5])
_LOW = np.array([0.15, -0.10, -0.12], np.float32)
_HIGH = np.array([0.95, 0.14, 0.12], np.float32)
# Brightness, red against green and blue against yellow, from the square roots of B, G and R.
_OPPONENT = np.array([[1 / 3, 1 / 3, 1 / 3], [0, -1, 1], [1, -0.5, -0.5]], np.float32)
# Ordered dithering lets the mean over a garment be finer than one level.
_DITHER = np.array([[0.125, 0.625], [0.875, 0.375]], np.float32)


def _palette() -> Array:
    levels = np.indices(tuple(_LEVELS)).reshape(3, -1).T
    palette = np.zeros((256, 3), np.float32)
    palette[FIRST_COLOUR : FIRST_COLOUR + len(levels)] = _LOW + levels / (_LEVELS - 1) * (_HIGH - _LOW)
    return palette


PALETTE = _palette()


def encode(foreground: Array, doubts: Array, image: Array, gain: Array) -> Array:
    """Labels from the 0/1 foreground, the lesser labels and the picture, whose `gain` is undone."""
    labels = doubts.copy()
    if not cv2.countNonZero(foreground):
        return labels
    # One pixel in four is enough for a block's colour.
    rows, columns = np.divmod(np.flatnonzero(foreground[::2, ::2] > 0), foreground.shape[1] // 2)
    across = foreground.shape[1] // BLOCK_PX
    owners = rows // (BLOCK_PX // 2) * across + columns // (BLOCK_PX // 2)
    counts = np.bincount(owners)
    blocks = np.flatnonzero(counts)
    sums = np.array([np.bincount(owners, channel)[blocks] for channel in image[2 * rows, 2 * columns].T]).T
    colours = np.sqrt(sums / (255 * counts[blocks, None] * gain)) @ _OPPONENT.T
    levels = (colours - _LOW) / (_HIGH - _LOW) * (_LEVELS - 1) + _DITHER[
        blocks // across % 2, blocks % 2, None
    ]
    digits = np.minimum(np.maximum(levels.astype(int), 0), _LEVELS - 1)
    codes: Array = np.zeros((foreground.shape[0] // BLOCK_PX, across), np.uint8)
    codes.put(blocks, FIRST_COLOUR + np.ravel_multi_index(tuple(digits.T), tuple(_LEVELS)))
    # A block that the sample missed takes a neighbour's colour.
    codes = np.where(codes > 0, codes, cv2.dilate(codes, np.ones((3, 3), np.uint8)))
    return cv2.copyTo(
        cv2.resize(codes, foreground.shape[::-1], interpolation=cv2.INTER_NEAREST), foreground, labels
    )
