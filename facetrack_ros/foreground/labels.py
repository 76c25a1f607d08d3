"""How one byte a pixel codes a mask: background, undecided, shaded, or foreground with a coarse colour."""

import math

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.compiled import kernel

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
    codes: Array = np.zeros((foreground.shape[0] // BLOCK_PX, foreground.shape[1] // BLOCK_PX), np.uint8)
    _colour_blocks(foreground, np.ascontiguousarray(image), gain.astype(float), codes)
    # A block that the sample missed takes a neighbour's colour.
    codes = np.where(codes > 0, codes, cv2.dilate(codes, np.ones((3, 3), np.uint8)))
    return cv2.copyTo(
        cv2.resize(codes, foreground.shape[::-1], interpolation=cv2.INTER_NEAREST), foreground, labels
    )


@kernel("i8[] b1[] b1[] b1[] +u1[] +u1[]")
def mark(differing: Array, plain: Array, certain: Array, familiar: Array, new: Array, doubts: Array) -> None:
    """Enters the differing pixels in two flat pictures. `doubts` comes with the restless ones marked."""
    for index in range(len(differing)):
        pixel = differing[index]
        is_news = not (familiar[index] or doubts[pixel])
        new[pixel] = is_news & certain[index]
        doubts[pixel] = SHADED if is_news & plain[index] else UNDECIDED


@kernel("u1[][] u1[][][] f8[] +u1[][]")
def _colour_blocks(foreground: Array, image: Array, gain: Array, codes: Array) -> None:
    for down in range(codes.shape[0]):
        for across in range(codes.shape[1]):
            count = blue = green = red = 0.0
            for step in range(4):  # one pixel in four is enough for a block's colour
                row, column = BLOCK_PX * down + (step & 2), BLOCK_PX * across + 2 * (step & 1)
                if foreground[row, column]:
                    count += 255
                    blue += image[row, column, 0]
                    green += image[row, column, 1]
                    red += image[row, column, 2]
            if not count:
                continue
            blue, green = math.sqrt(blue / (count * gain[0])), math.sqrt(green / (count * gain[1]))
            red, code = math.sqrt(red / (count * gain[2])), 0
            for axis in range(3):
                value = _OPPONENT[axis, 0] * blue + _OPPONENT[axis, 1] * green + _OPPONENT[axis, 2] * red
                level = (value - _LOW[axis]) / (_HIGH[axis] - _LOW[axis]) * (_LEVELS[axis] - 1)
                digit = int(level + _DITHER[down & 1, across & 1])
                code = code * _LEVELS[axis] + min(max(digit, 0), _LEVELS[axis] - 1)
            codes[down, across] = FIRST_COLOUR + code
