"""A video's picture as its decoder leaves it. Converting all of it to BGR costs half as much as decoding.

The sums are rounded as FFmpeg and OpenCV round them on x86, so the pixels are those of `cv2.VideoCapture`.
"""

import functools
from dataclasses import dataclass, field
from typing import Any

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.compiled import kernel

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
    _small: dict[tuple[int, int], Array] = field(default_factory=dict, init=False)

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
        if size in self._small:
            return self._small[size]
        width, height = size
        picture = np.empty((height, width, 3), np.uint8)
        lines, pairs = np.empty((2, 3 * self.width + 1), np.uint8), np.empty((2, 2, 3 * width + 1), np.uint8)
        columns, acrosses = _taps(self.width, width)
        taps = (*_taps(len(self.y), height), columns, acrosses.repeat(3))
        _shrink(
            self.y, self.u, self.v, np.array(self.gains), *taps, lines, pairs, picture.reshape(height, -1)
        )
        return self._small.setdefault(size, picture)

    def _at(self, rows: Array, columns: Array) -> Array:
        places = np.array(np.broadcast_arrays(rows, columns), np.int64)
        colours = np.empty((*places.shape[1:], 3), np.uint8)
        down, across = places[0].ravel(), places[1].ravel()
        _convert_at(self.y, self.u, self.v, np.array(self.gains), down, across, colours.reshape(-1, 3))
        return colours


Pixels = Array | Planes


def whole(pixels: Pixels) -> Array:
    return pixels[:, :] if isinstance(pixels, Planes) else pixels


def resized(pixels: Pixels, size: tuple[int, int]) -> Array:
    return pixels.shrunk(size) if isinstance(pixels, Planes) else cv2.resize(pixels, size)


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
    return firsts.astype(np.int64), np.rint((places - firsts) * WEIGHT_UNIT).astype(np.int16)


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


@kernel()
def _convert_row(y: Array, u: Array, v: Array, gains: Gains, row: int, left: int, line: Array) -> None:
    ys, us, vs = y[row, left:], u[row // 2, left // 2 :], v[row // 2, left // 2 :]
    for pair in range(len(line) // 6):
        first = _bgr(ys[2 * pair], us[pair], vs[pair], gains)
        second = _bgr(ys[2 * pair + 1], us[pair], vs[pair], gains)
        line[6 * pair], line[6 * pair + 1], line[6 * pair + 2] = first
        line[6 * pair + 3], line[6 * pair + 4], line[6 * pair + 5] = second


@kernel("u1[][] u1[][] u1[][] i8[] i8 i8 +u1[][]")
def _convert(y: Array, u: Array, v: Array, gains: Array, top: int, left: int, window: Array) -> None:
    for row in range(len(window)):
        _convert_row(y, u, v, _held(gains), top + row, left, window[row])


@kernel("u1[][] u1[][] u1[][] i8[] i8[] i8[] +u1[][]")
def _convert_at(
    y: Array, u: Array, v: Array, gains: Array, rows: Array, columns: Array, colours: Array
) -> None:
    for each in range(len(colours)):
        row, column = rows[each], columns[each]
        colour = _bgr(y[row, column], u[row // 2, column // 2], v[row // 2, column // 2], _held(gains))
        colours[each, 0], colours[each, 1], colours[each, 2] = colour


@kernel("u1[][] u1[][] u1[][] i8[] i8[] i2[] i8[] i2[] +u1[][] +u1[][][] +u1[][]")
def _shrink(
    y: Array,
    u: Array,
    v: Array,
    gains: Array,
    rows: Array,
    downs: Array,
    columns: Array,
    acrosses: Array,
    lines: Array,
    pairs: Array,
    picture: Array,
) -> None:
    """For each new row: converts two old ones, picks the pairs of pixels that count, and blends those."""
    for row in range(len(rows)):
        for side in range(2):
            line, lefts, rights = lines[side], pairs[side, 0], pairs[side, 1]
            _convert_row(y, u, v, _held(gains), rows[row] + side, 0, line[:-1])
            for column in range(len(columns)):
                _copy_pixel(line, 3 * columns[column], lefts, 3 * column)
                _copy_pixel(line, 3 * columns[column] + 3, rights, 3 * column)
        new, down = picture[row], downs[row]
        a, b, c, d = pairs[0, 0], pairs[0, 1], pairs[1, 0], pairs[1, 1]
        for each in range(len(new)):
            across = acrosses[each]
            upper = np.int32(a[each] * np.int16(WEIGHT_UNIT - across) + b[each] * across) >> 4
            lower = np.int32(c[each] * np.int16(WEIGHT_UNIT - across) + d[each] * across) >> 4
            new[each] = (
                (np.int32(upper * (WEIGHT_UNIT - down)) >> 16) + (np.int32(lower * down) >> 16) + 2
            ) >> 2


@kernel()
def _copy_pixel(source: Array, start: int, target: Array, place: int) -> None:
    """With the byte after it, as four are copied in one step. Unsigned indices are not tested for a wrap."""
    four = (
        source[np.uint64(start)],
        source[np.uint64(start + 1)],
        source[np.uint64(start + 2)],
        source[np.uint64(start + 3)],
    )
    for step in range(4):
        target[np.uint64(place + step)] = four[step]
