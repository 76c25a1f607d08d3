"""A video's picture as its decoder leaves it. Converting all of it to BGR costs half as much as decoding.

The sums are rounded as FFmpeg and OpenCV round them on x86, so the pixels are those of `cv2.VideoCapture`.
"""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.compiled import kernel

BT601, BT709 = (0.299, 0.114), (0.2126, 0.0722)  # the shares of red and of blue in brightness
GAIN_UNIT, WEIGHT_UNIT = 2**13, 2**11

Gains = tuple[int, int, int, int, int, int]


@functools.cache
def colour_gains(standard: tuple[float, float], is_full_range: bool) -> Gains:
    """Black's level, then the gains of Y, of U in blue, of U and V in green, and of V in red."""
    red, blue = standard
    black, of_y, span = (0, 1.0, 2.0) if is_full_range else (16, 255 / 219, 2 * 255 / 224)
    to_blue, to_red, green = span * (1 - blue), span * (1 - red), 1 - red - blue
    gains = (of_y, to_blue, -to_blue * blue / green, -to_red * red / green, to_red)
    a, b, c, d, e = (round(GAIN_UNIT * gain) for gain in gains)
    return black, a, b, c, d, e


@dataclass(frozen=True, eq=False)
class Planes:
    """Y, and U and V at half its even size. Rows may be padded. Indexing gives BGR, as a picture's does."""

    y: Array
    u: Array
    v: Array
    width: int
    gains: Gains

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.y), self.width, 3

    def __getitem__(self, where: tuple[Any, Any]) -> Array:
        """Takes two slices, or two arrays of one length."""
        rows, columns = np.arange(len(self.y))[where[0]], np.arange(self.width)[where[1]]
        if not isinstance(where[0], slice):
            return self._at(rows, columns)
        if where[0].step or where[1].step or not (len(rows) and len(columns)):
            return self._at(rows[:, None], columns)
        left, right = columns[0] & ~1, (columns[-1] | 1) + 1  # two pixels share each U and V
        window = np.empty((len(rows), right - left, 3), np.uint8)
        _convert(self.y, self.u, self.v, np.array(self.gains), rows[0], left, window.reshape(len(rows), -1))
        return window[:, columns[0] - left : columns[-1] + 1 - left]

    def shrunk(self, size: tuple[int, int]) -> Array:
        """As by `cv2.resize` with `INTER_LINEAR`, which reads only four pixels for each that it makes."""
        width, height = size
        picture = np.empty((height, width, 3), np.uint8)
        lines = np.empty((3, 4 * width), np.uint8), np.empty((3, 4 * width), np.uint8)
        taps = (*_taps(len(self.y), height), *_taps(self.width, width))
        _shrink(self.y, self.u, self.v, np.array(self.gains), *taps, *lines, picture.reshape(height, -1))
        return picture

    def _at(self, rows: Array, columns: Array) -> Array:
        y = self.y[rows, columns]
        samples = np.stack([y, self.u[rows // 2, columns // 2], self.v[rows // 2, columns // 2]])
        colours = np.empty((3, y.size), np.uint8)
        _convert_samples(samples.reshape(3, y.size), np.array(self.gains), colours)
        return colours.T.reshape(*y.shape, 3)


Pixels = Array | Planes


def whole(pixels: Pixels) -> Array:
    return pixels[:, :] if isinstance(pixels, Planes) else pixels


def window_about(pixels: Pixels, low: Array, high: Array) -> tuple[Array, tuple[int, int]]:
    """All that sampling between two corners (x, y) can read, and its own first corner. It is never empty."""
    last = np.array(pixels.shape[1::-1]) - 1
    left, top = np.fmax(np.fmin(low - 1, last), 0).astype(int).tolist()
    right, bottom = np.fmax(np.fmin(high + 2, last), 0).astype(int).tolist()
    return pixels[top : bottom + 1, left : right + 1], (left, top)


@functools.lru_cache(16)
def _taps(side: int, new_side: int) -> tuple[Array, Array]:
    """For each new pixel, the first of the two old ones that it lies between, and the second's weight."""
    places = ((np.arange(new_side) + 0.5) * (side / new_side) - 0.5).astype(np.float32).clip(0, side - 1)
    firsts = np.minimum(places.astype(np.int32), side - 2)
    return firsts.astype(np.uint32), np.rint((places - firsts) * WEIGHT_UNIT).astype(np.int16)


@kernel()
def _scaled(level: int, zero: int, gain: int) -> Any:
    """The casts keep the sums in 16 bits, of which a processor does many at once."""
    return np.int16(np.int32(np.int32(np.int16(8 * (level - zero))) * np.int32(np.int16(gain))) >> 16)


@kernel()
def _bgr(y: int, u: int, v: int, gains: Gains) -> tuple[Any, Any, Any]:
    light = _scaled(y, gains[0], gains[1])
    blue, red = np.int16(light + _scaled(u, 128, gains[2])), np.int16(light + _scaled(v, 128, gains[5]))
    green = np.int16(light + _scaled(u, 128, gains[3]) + _scaled(v, 128, gains[4]))
    low, high = np.int16(0), np.int16(255)
    return min(max(blue, low), high), min(max(green, low), high), min(max(red, low), high)


@kernel()
def _held(gains: Array) -> Gains:
    """Out of the array, so that the compiler knows that no write changes them."""
    return gains[0], gains[1], gains[2], gains[3], gains[4], gains[5]


@kernel("u1[][] u1[][] u1[][] i8[] i8 i8 +u1[][]")
def _convert(y: Array, u: Array, v: Array, gains: Array, top: int, left: int, window: Array) -> None:
    held = _held(gains)
    for row in range(len(window)):
        ys, line = y[top + row, left:], window[row]
        us, vs = u[(top + row) // 2, left // 2 :], v[(top + row) // 2, left // 2 :]
        for pair in range(len(line) // 6):
            first = _bgr(ys[2 * pair], us[pair], vs[pair], held)
            second = _bgr(ys[2 * pair + 1], us[pair], vs[pair], held)
            line[6 * pair], line[6 * pair + 1], line[6 * pair + 2] = first
            line[6 * pair + 3], line[6 * pair + 4], line[6 * pair + 5] = second


@kernel("u1[][] i8[] +u1[][]")
def _convert_samples(samples: Array, gains: Array, colours: Array) -> None:
    held, (ys, us, vs) = _held(gains), (samples[0], samples[1], samples[2])
    blues, greens, reds = colours[0], colours[1], colours[2]
    for each in range(len(ys)):
        blues[each], greens[each], reds[each] = _bgr(ys[each], us[each], vs[each], held)


@kernel()
def _blend(corners: Array, first: int, across: int, down: int) -> Any:
    upper = np.int32(corners[first] * (WEIGHT_UNIT - across) + corners[first + 1] * across) >> 4
    lower = np.int32(corners[first + 2] * (WEIGHT_UNIT - across) + corners[first + 3] * across) >> 4
    return ((np.int32(upper * (WEIGHT_UNIT - down)) >> 16) + (np.int32(lower * down) >> 16) + 2) >> 2


@kernel("u1[][] u1[][] u1[][] i8[] u4[] i2[] u4[] i2[] +u1[][] +u1[][] +u1[][]")
def _shrink(
    y: Array,
    u: Array,
    v: Array,
    gains: Array,
    rows: Array,
    downs: Array,
    columns: Array,
    acrosses: Array,
    samples: Array,
    colours: Array,
    picture: Array,
) -> None:
    """A row at a time: gathers each new pixel's four corners, converts them, and blends them."""
    for row in range(len(rows)):
        _gather(y, rows[row], columns, 0, samples[0])
        _gather(u, rows[row], columns, 1, samples[1])
        _gather(v, rows[row], columns, 1, samples[2])
        _convert_samples(samples, gains, colours)
        line, down, blues, greens, reds = picture[row], downs[row], colours[0], colours[1], colours[2]
        for column in range(len(columns)):
            line[3 * column] = _blend(blues, 4 * column, acrosses[column], down)
            line[3 * column + 1] = _blend(greens, 4 * column, acrosses[column], down)
            line[3 * column + 2] = _blend(reds, 4 * column, acrosses[column], down)


@kernel()
def _gather(plane: Array, row: int, columns: Array, halvings: int, corners: Array) -> None:
    upper, lower = plane[row >> halvings], plane[(row + 1) >> halvings]
    for column in range(len(columns)):
        left, right = columns[column] >> halvings, (columns[column] + 1) >> halvings
        corners[4 * column], corners[4 * column + 1] = upper[left], upper[right]
        corners[4 * column + 2], corners[4 * column + 3] = lower[left], lower[right]
