"""Breton's foreground and face likelihoods, for all particles at once."""

from collections.abc import Sequence

import cv2
import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.tracking.face_geometry import Sighting

SIZE_STEP = 1  # k, in voxels


def foreground_likelihood(voxels: Array, places: Array, sizes: Array) -> Array:
    """Eq. 9.4, for squares of half side `sizes` about `places`. All is in voxel indices."""
    corner = voxels[:, :2].min(axis=0)
    columns = (voxels[:, :2] - corner).astype(int)
    shape = columns.max(axis=0) + 1
    counts = np.bincount(columns[:, 0] * shape[1] + columns[:, 1], minlength=shape.prod()).reshape(shape)
    integral = cv2.integral(counts.astype(np.float32))
    centres = np.rint(places - corner).astype(int)
    halves = np.maximum(np.rint(sizes).astype(int), SIZE_STEP) + np.array([[-SIZE_STEP], [SIZE_STEP]])
    low, high = (
        np.minimum(np.maximum(edge, 0), shape)
        for edge in (centres - halves[..., None], centres + halves[..., None] + 1)
    )
    volumes = (
        integral[high[..., 0], high[..., 1]]
        - integral[low[..., 0], high[..., 1]]
        - integral[high[..., 0], low[..., 1]]
        + integral[low[..., 0], low[..., 1]]
    )
    inner, outer = volumes / (counts.max() * np.square(2 * halves + 1))  # eq. 9.1
    slope = (outer - inner) / (2 * SIZE_STEP)  # eq. 9.2
    return np.maximum(-np.square(inner) * np.sqrt(volumes[1]) * slope, 0)


def face_likelihood(heads: Array, sightings: Sequence[Sighting], variance: float) -> Array:
    """Eq. 10.3 over one camera's faces. Distances run to the centre of the head behind each face."""
    pixels, seen = sightings[0].camera.project(heads)
    likelihood = np.zeros(len(heads))
    for sighting in sightings:
        face = sighting.face
        squared = np.square(pixels - sighting.head_pixel).sum(axis=1)
        likelihood += face.multiplicity * np.exp(-squared / (2 * variance * face.box[2] * face.box[3]))
    return likelihood * seen
