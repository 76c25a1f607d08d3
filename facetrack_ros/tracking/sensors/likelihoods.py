"""Breton's foreground and face likelihoods, for all particles at once."""

import math
from collections.abc import Sequence

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.compiled import kernel
from facetrack_ros.tracking.sensors.sighting import Sighting

SIZE_STEP = 1  # k, in voxels


def foreground_likelihood(voxels: Array, places: Array, sizes: Array) -> Array:
    """Eq. 9.4, for squares of half side `sizes` about `places`. All is in voxel indices."""
    columns = voxels[:, :2].astype(np.int64, order="C")
    corner = np.array([columns[:, 0].min(), columns[:, 1].min()])
    columns -= corner
    integral, likelihood = np.zeros((columns[:, 0].max() + 2, columns[:, 1].max() + 2)), np.empty(len(places))
    _weigh_squares(
        columns,
        np.ascontiguousarray(np.rint(places - corner), float),
        np.rint(sizes).astype(float),
        integral,
        likelihood,
    )
    return likelihood


@kernel("i8[][] f8[][] f8[] +f8[][] +f8[]")
def _weigh_squares(columns: Array, centres: Array, halves: Array, integral: Array, likelihood: Array) -> None:
    tallest = 0.0
    for voxel in range(len(columns)):
        integral[columns[voxel, 0] + 1, columns[voxel, 1] + 1] += 1
    for x in range(1, integral.shape[0]):
        for y in range(1, integral.shape[1]):
            tallest = max(tallest, integral[x, y])
            integral[x, y] += integral[x - 1, y] + integral[x, y - 1] - integral[x - 1, y - 1]
    for index in range(len(centres)):
        x, y, half = int(centres[index, 0]), int(centres[index, 1]), max(int(halves[index]), SIZE_STEP)
        within, about = _volume(integral, x, y, half - SIZE_STEP), _volume(integral, x, y, half + SIZE_STEP)
        inner = within / (tallest * (2 * (half - SIZE_STEP) + 1) ** 2)  # eq. 9.1
        outer = about / (tallest * (2 * (half + SIZE_STEP) + 1) ** 2)
        slope = (outer - inner) / (2 * SIZE_STEP)  # eq. 9.2
        likelihood[index] = max(-(inner**2) * math.sqrt(about) * slope, 0.0)


@kernel()
def _volume(integral: Array, x: int, y: int, half: int) -> float:
    width, depth = integral.shape[0] - 1, integral.shape[1] - 1
    left, right = min(max(x - half, 0), width), min(max(x + half + 1, 0), width)
    low, high = min(max(y - half, 0), depth), min(max(y + half + 1, 0), depth)
    return integral[right, high] - integral[left, high] - integral[right, low] + integral[left, low]


def face_likelihood(heads: Array, sightings: Sequence[Sighting], variance: float) -> Array:
    """Eq. 10.3 over one camera's faces. Distances run to the centre of the head behind each face."""
    pixels, seen = sightings[0].camera.project(heads)
    likelihood = np.zeros(len(heads))
    for sighting in sightings:
        face = sighting.face
        squared = np.square(pixels - sighting.head_pixel).sum(axis=1)
        likelihood += face.multiplicity * np.exp(-squared / (2 * variance * face.box[2] * face.box[3]))
    return likelihood * seen
