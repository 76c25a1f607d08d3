"""The patches that many particles see, in one pass over a small copy of their neighbourhood."""

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.faces.regions import cut_out, square_to_image

REACH = 5  # the neighbourhood's side, in patches
OVERSAMPLING = 2


class Neighbourhood:
    def __init__(self, image: Array, centre: Array, patch_px: float, patch_side: int) -> None:
        side = REACH * OVERSAMPLING * patch_side
        to_image = square_to_image(centre, REACH * patch_px, 0.0, side)
        grey = cv2.cvtColor(cut_out(image, to_image, side, cv2.BORDER_REPLICATE), cv2.COLOR_BGR2GRAY)
        self._grey = cv2.GaussianBlur(grey.astype(np.float32), (0, 0), 0.3 * OVERSAMPLING)
        self._scale, self._origin = to_image[0, 0], to_image[:, 2]
        self._side = patch_side
        steps = (np.arange(patch_side) + 0.5) / patch_side - 0.5
        across, down = np.meshgrid(steps, steps)
        self._grid = np.array([across.ravel(), down.ravel(), np.ones(across.size)], np.float32)

    def patches(self, centres: Array, sizes: Array, rolls: Array) -> Array:
        """I(z, θ): grey pictures (n, side, side), given pixels (n, 2), widths and heights, and radians."""
        (x, y), (width, height) = ((centres - self._origin) / self._scale - 0.5).T, sizes.T / self._scale
        cos, sin = np.cos(rolls), np.sin(rolls)
        columns = np.column_stack([width * cos, -height * sin, x]).astype(np.float32) @ self._grid
        rows = np.column_stack([width * sin, height * cos, y]).astype(np.float32) @ self._grid
        sampled = cv2.remap(self._grey, columns, rows, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        return sampled.reshape(-1, self._side, self._side)
