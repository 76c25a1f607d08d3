"""What a face in one picture says about a head in the room."""

import math
from dataclasses import dataclass

import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.faces.head_pose import locate_head
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.observations import Face

STEEPEST_VIEW = math.radians(55)  # from above this, a face's yaw in the picture says little about its facing


@dataclass(frozen=True, eq=False)
class Sighting:
    camera: Camera
    time: float
    face: Face

    @property
    def head_pixel(self) -> Array:
        head = locate_head(self.face)
        return np.array([head.x, head.y])

    @property
    def ray(self) -> Array:
        return self.camera.rays(self.head_pixel)

    def size_ratio(self, position: Array) -> float:
        """The face's size over that of an average face at `position`."""
        return locate_head(self.face).pixels_per_metre / float(self.camera.pixels_per_metre(position))

    def facing(self, position: Array) -> float | None:
        """The direction about z in which a head at `position` looks."""
        x, y, z = self.camera.pose.position - position
        if self.face.yaw is None or math.atan2(abs(z), math.hypot(x, y)) > STEEPEST_VIEW:
            return None
        return math.atan2(y, x) - math.radians(self.face.yaw)
