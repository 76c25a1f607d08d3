"""How far each pixel of a mask is from the nearest that may be foreground."""

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.compiled import kernel
from facetrack_ros.foreground.labels import SHADED

UNITS_PER_PX = 64
STRAIGHT, DIAGONAL = 61, 88  # Borgefors's steps, 0.955 and 1.369 px, which come nearest to true distances
FAR = 30_000


@kernel("u1[][] +i2[][]")
def measure_distances(labels: Array, distances: Array) -> None:
    """The 3x3 chamfer distance. Any shortest path can take its level steps first, so the rest vectorise."""
    height, width = labels.shape
    for row in range(height):
        marks, line, brightest = labels[row], distances[row], np.uint8(0)
        for column in range(width):
            brightest, line[column] = max(brightest, marks[column]), FAR
        if brightest < SHADED:
            continue
        from_left = from_right = FAR
        for column in range(width):
            mirrored = np.uint64(width - 1 - column)
            from_left = (from_left + STRAIGHT) * (marks[column] < SHADED)
            from_right = (from_right + STRAIGHT) * (marks[mirrored] < SHADED)
            line[column] = min(line[column], from_left)
            line[mirrored] = min(line[mirrored], from_right)
    for row in range(1, height):
        _spread(distances[row - 1], distances[row])
    for row in range(height - 2, -1, -1):
        _spread(distances[row + 1], distances[row])


@kernel()
def _spread(before: Array, line: Array) -> None:
    for column in range(len(line)):
        line[column] = min(line[column], np.int16(before[column] + STRAIGHT))
    for column in range(len(line) - 1):
        line[column] = min(line[column], np.int16(before[column + 1] + DIAGONAL))
    for column in range(len(line) - 1):
        line[column + 1] = min(line[column + 1], np.int16(before[column] + DIAGONAL))
