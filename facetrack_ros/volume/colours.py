"""A body's colours, band by band from the head down, in each view."""

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.compiled import kernel
from facetrack_ros.foreground.labels import FIRST_COLOUR, PALETTE
from facetrack_ros.volume.carving import Hull

# Distances below the head's centre that part hair, chest, waist, thighs and shins.
BAND_EDGES_M = np.array([0.15, 0.45, 0.8, 1.15])


def body_colours(
    hull: Hull, labels: Array, cover: Array, members: Array, covers: Array, points: Array, head: Array
) -> Array:
    """(views, bands, 4): a mean colour, and the voxels behind it. A pixel under more than a voxel's `covers`
    columns may be someone else's."""
    sums = np.zeros((hull.pixels.shape[1], len(BAND_EDGES_M) + 1, 4), np.float32)
    _add_up(members, covers, points, head, hull.weights, hull.pixels, labels, cover, PALETTE, sums)
    sums[..., :3] /= np.maximum(sums[..., 3:], 1e-6)
    return sums


@kernel("i8[] u1[] f8[][] f8[] f8[] i4[][] u1[] u1[] f4[][] +f4[][][]")
def _add_up(
    members: Array,
    covers: Array,
    points: Array,
    head: Array,
    weights: Array,
    pixels: Array,
    labels: Array,
    cover: Array,
    palette: Array,
    sums: Array,
) -> None:
    for index in range(len(members)):
        squared, band = 0.0, 0
        for axis in range(3):
            squared += (points[index, axis] - head[axis]) ** 2
        for edge in range(len(BAND_EDGES_M)):
            band += squared > BAND_EDGES_M[edge] ** 2
        weight = weights[members[index]] ** 2
        for view in range(pixels.shape[1]):
            pixel = pixels[members[index], view]
            if labels[pixel] >= FIRST_COLOUR and cover[pixel] <= covers[index]:
                for channel in range(3):
                    sums[view, band, channel] += weight * palette[labels[pixel], channel]
                sums[view, band, 3] += weight
