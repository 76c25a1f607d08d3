"""The column search's loops over the hull's voxels."""

import math

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.compiled import kernel
from facetrack_ros.foreground.labels import SHADED


@kernel("i2[][] i8 i8 f8 f8 f8 +i8[]")
def find_near(indices: Array, first: int, last: int, x: float, y: float, radius: float, found: Array) -> int:
    count = 0
    for voxel in range(first, last):
        found[count] = voxel
        count += (indices[voxel, 0] - x) ** 2 + (indices[voxel, 1] - y) ** 2 <= radius**2
    return count


@kernel("i8[] i4[][] u1[] u1[] i8 +u1[]")
def count_exposed(
    voxels: Array, pixels: Array, labels: Array, cover: Array, covers: int, counts: Array
) -> None:
    """How many views show foreground at each voxel, under at most `covers` columns."""
    for index in range(len(voxels)):
        count = 0
        for view in range(pixels.shape[1]):
            pixel = pixels[voxels[index], view]
            count += (cover[pixel] <= covers) & (labels[pixel] >= SHADED)
        counts[index] = count


@kernel("i8[] i2[][] f8[] f8[] f8[] f8 f8 f8 +f8[][][]")
def find_peak(
    voxels: Array,
    indices: Array,
    weights: Array,
    novelty: Array,
    taps: Array,
    x: float,
    y: float,
    reach: float,
    maps: Array,
) -> tuple[int, int, float]:
    """The floor point with the most novel volume about it, under a Gaussian prior, and that volume.

    `maps` is room for two of the whole floor. `taps` is the blur, from its middle outward.
    """
    sums, half_blurred = maps[0], maps[1]
    left, right = indices[voxels[0], 0] + 0, indices[voxels[-1], 0] + 1
    low, high = sums.shape[1], 0
    for voxel in voxels:
        low, high = min(low, indices[voxel, 1]), max(high, indices[voxel, 1] + 1)
    for i in range(left, right):
        for j in range(low, high):
            sums[i, j] = half_blurred[i, j] = 0
    for index in range(len(voxels)):
        sums[indices[voxels[index], 0], indices[voxels[index], 1]] += weights[voxels[index]] * novelty[index]
    for i in range(left, right):
        for j in range(low, high):
            if sums[i, j]:
                for k in range(max(j - len(taps) + 1, low), min(j + len(taps), high)):
                    half_blurred[i, k] += sums[i, j] * taps[abs(k - j)]
    best_i, best_j, best, volume = left, low, -1.0, 0.0
    for i in range(left, right):
        for j in range(low, high):
            blurred = 0.0
            for k in range(max(i - len(taps) + 1, left), min(i + len(taps), right)):
                blurred += half_blurred[k, j] * taps[abs(k - i)]
            if blurred <= best:
                continue
            score = blurred * math.exp(-((i - x) ** 2 + (j - y) ** 2) / (2 * reach**2))
            if score > best:
                best_i, best_j, best, volume = i, j, score, blurred
    return best_i, best_j, volume
