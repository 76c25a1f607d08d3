"""What a face in one picture says about a head: a sharp direction, and a rough distance from its size."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.faces.head_pose import MEASURABLE_PX, locate_head, rotation_of
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.observations import Face

STEEPEST_VIEW = math.radians(55)  # from above this, a face's yaw in the picture says little about its facing
ACROSS_M, AIM_RAD = 0.015, 0.005  # how well a face marks the head's centre, and the camera's pose is known
SIZE_NOISE, SIZE_NOISE_PX, UNMEASURED_SIZE_NOISE = 0.04, 0.7, 0.2


@dataclass(frozen=True, eq=False)
class Sighting:
    camera: Camera
    time: float
    face: Face

    @cached_property
    def head_pixel(self) -> Array:
        head = locate_head(self.face)
        return np.array([head.x, head.y])

    @cached_property
    def ray(self) -> Array:
        return self.camera.rays(self.head_pixel)

    @property
    def origin(self) -> Array:
        return self.camera.pose.position

    @cached_property
    def distance_m(self) -> float:
        """If the face is of average size."""
        return 1 / self.size_ratio(self.origin + self.ray)

    @cached_property
    def measures_size(self) -> bool:
        """Not if the picture's edge cuts the box, or no detection backs it."""
        left, top, width, height = self.face.box
        corners = np.array([[left, top], [left + width, top + height]])
        return bool(self.face.score > 0 and self.camera.lens.contains(corners).all())

    @property
    def size_noise(self) -> float:
        """As a share of the distance."""
        measured = math.hypot(SIZE_NOISE, SIZE_NOISE_PX / self.face.box[3])
        return measured if self.measures_size else UNMEASURED_SIZE_NOISE

    @property
    def across_m(self) -> float:
        return math.hypot(ACROSS_M, AIM_RAD * self.distance_m)

    def position(self, size: float) -> Array:
        """Where the head is, if its face is `size` times the average."""
        return self.origin + size * self.distance_m * self.ray

    def covariance(self, size_noise: float) -> Array:
        along = np.outer(self.ray, self.ray)
        return (size_noise * self.distance_m) ** 2 * along + self.across_m**2 * (np.eye(3) - along)

    def size_ratio(self, position: Array) -> float:
        """The face's size over that of an average face at `position`."""
        return locate_head(self.face).pixels_per_metre / float(self.camera.pixels_per_metre(position))

    @cached_property
    def attitude(self) -> tuple[float, float, float] | None:
        """A large face's yaw about z, its pitch upward, and its roll toward its own right, in the room."""
        if self.face.pitch is None or self.face.box[3] < MEASURABLE_PX:
            return None
        right = np.cross(self.camera.pose.matrix[:, 1], self.ray)
        right /= np.linalg.norm(right)
        axes = (
            np.column_stack([right, np.cross(self.ray, right), self.ray]) @ rotation_of(self.face).as_matrix()
        )
        left, up, out = axes.T * [[1], [-1], [-1]]
        return (
            math.atan2(out[1], out[0]),
            math.atan2(out[2], math.hypot(*out[:2])),
            math.atan2(left[2], up[2]),
        )

    def facing(self, position: Array) -> float | None:
        """The direction about z in which a head at `position` looks."""
        if self.attitude:
            return self.attitude[0] if abs(self.attitude[1]) < STEEPEST_VIEW else None
        x, y, z = self.camera.pose.position - position
        if self.face.yaw is None or math.atan2(abs(z), math.hypot(x, y)) > STEEPEST_VIEW:
            return None
        return math.atan2(y, x) - math.radians(self.face.yaw)
