"""Pictures of a chessboard through a known lens."""

import functools

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

FINE = 2  # samples a pixel, along each side


@functools.cache
def _rays(lens):
    fine = lens.resized(FINE * lens.width, FINE * lens.height)
    return fine.rays(np.dstack(np.meshgrid(np.arange(fine.width), np.arange(fine.height)))).astype(np.float32)


def photo(lens, toward, distance, tilt_deg):
    """A board of 9x6 inner corners, so many squares away toward a share of the picture."""
    sight = lens.rays(np.multiply(toward, (lens.width, lens.height)))
    facing = Rotation.align_vectors([sight, (0, 1, 0)], [(0, 0, 1), (0, 1, 0)], [100, 1])[0]
    axes = (facing * Rotation.from_euler("xy", tilt_deg, degrees=True)).as_matrix()
    rays, middle = _rays(lens) @ axes, distance * sight @ axes
    reach = middle[2] / np.maximum(rays[..., 2], 1e-6)
    x, y = (reach * rays[..., axis] - middle[axis] for axis in (0, 1))
    is_black = (abs(x) < 5) & (abs(y) < 3.5) & ((np.floor(x) + np.floor(y + 0.5)) % 2 == 0)
    grey = np.where(is_black, 30, 220).astype(np.uint8)
    small = cv2.resize(grey, (lens.width, lens.height), interpolation=cv2.INTER_AREA)
    return cv2.cvtColor(cv2.GaussianBlur(small, (0, 0), 0.6), cv2.COLOR_GRAY2BGR)


@functools.cache
def all_over(lens, distance):
    rng = np.random.default_rng(0)
    places = [(x, y) for x in (0.25, 0.5, 0.75) for y in (0.27, 0.5, 0.73)]
    return [photo(lens, place, distance, rng.choice((-1, 1), 2) * rng.uniform(10, 28, 2)) for place in places]
