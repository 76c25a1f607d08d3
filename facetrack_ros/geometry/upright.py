"""A camera's picture as it would be after as many quarter turns as bring it nearest to upright."""

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.camera import Camera

# The rows of each are the upright picture's right and down, in the camera's own pixels.
TURNS = np.array([[(1, 0), (0, 1)], [(0, 1), (-1, 0)], [(-1, 0), (0, -1)], [(0, -1), (1, 0)]])


class UprightPicture:
    def __init__(self, camera: Camera) -> None:
        self._turn = TURNS[(TURNS[:, 1] @ camera.pose.matrix[2, :2]).argmin()]
        size = np.array([camera.lens.width, camera.lens.height])
        self.width, self.height = np.abs(self._turn @ size).tolist()
        self._shift = np.maximum(-self._turn, 0) @ (size - 1)

    def from_camera(self, pixels: Array) -> Array:
        return pixels @ self._turn.T + self._shift

    def to_camera(self, pixels: Array) -> Array:
        return (pixels - self._shift) @ self._turn

    def box(self, box: Array) -> Array:
        """The least and the greatest pixel, of a box that is given so in the camera's."""
        return np.sort(self.from_camera(box), axis=0)
