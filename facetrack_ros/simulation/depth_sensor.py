"""From a drawn picture to what an RGB-D camera gives as its aligned depth."""

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.simulation.raycast import Canvas

NEAREST_M, FURTHEST_M = 0.3, 8.0
NOISE_AT_1_M = 0.004  # standard deviation; it grows with the square of the distance
GRAIN_PX = 4  # a stereo matcher's errors are shared by neighbours, so they do not average away
EDGE_STEP, EDGE_HOLE_SHARE = 0.1, 0.7  # a step of this share of the distance is an edge
PATCH_PX, PATCH_ABOVE = 12, 1.6  # holes lie where a smooth random field passes so many deviations


def sensed_depth(canvas: Canvas, rng: np.random.Generator) -> Array:
    """As `Frame.depth`, at half the picture's size. The canvas holds ranges, and a camera gives z."""
    z = np.einsum("i,ihw->hw", canvas.camera.pose.matrix[:, 2].astype(np.float32), canvas.rays) * canvas.depth
    size = (z.shape[1] // 2, z.shape[0] // 2)
    z = cv2.resize(z, size, interpolation=cv2.INTER_AREA)

    def field(grain_px: int) -> Array:
        coarse = rng.standard_normal((size[1] // grain_px + 1, size[0] // grain_px + 1), np.float32)
        smooth = cv2.resize(coarse, size, interpolation=cv2.INTER_CUBIC)
        return smooth / smooth.std()

    is_edge = cv2.morphologyEx(z, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8)) > EDGE_STEP * z
    holes = (is_edge & (rng.random(z.shape) < EDGE_HOLE_SHARE)) | (field(PATCH_PX) > PATCH_ABOVE)
    z = np.rint(1000 * (z + NOISE_AT_1_M * z * z * field(GRAIN_PX))) / np.float32(1000)
    z[holes | (z < NEAREST_M) | (z > FURTHEST_M)] = np.nan
    return z
