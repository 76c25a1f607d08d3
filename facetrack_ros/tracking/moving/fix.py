"""A face as a measurement of a head's position: a sharp direction, and a rough distance from its size."""

import math
from dataclasses import dataclass

import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.faces.head_pose import locate_head
from facetrack_ros.tracking.face_geometry import Sighting

ACROSS_M = 0.015  # how well a face marks the head's centre
AIM_RAD = 0.005  # and the camera's pose is known
SIZE_NOISE = 0.04
SIZE_NOISE_PX = 0.7
UNMEASURED_SIZE_NOISE = 0.2  # of a box that the picture's edge cuts, or that no detection backs


@dataclass(frozen=True, eq=False)
class Fix:
    sighting: Sighting
    origin: Array
    ray: Array
    distance_m: float  # if the face is of average size
    size_noise: float  # as a share of the distance

    @classmethod
    def of(cls, sighting: Sighting) -> "Fix":
        camera, face, ray = sighting.camera, sighting.face, sighting.ray
        origin = camera.pose.position
        distance_m = float(camera.pixels_per_metre(origin + ray)) / locate_head(face).pixels_per_metre
        left, top, width, height = face.box
        whole = camera.lens.contains(np.array([[left, top], [left + width, top + height]])).all()
        noise = (
            math.hypot(SIZE_NOISE, SIZE_NOISE_PX / height)
            if whole and face.score > 0
            else UNMEASURED_SIZE_NOISE
        )
        return cls(sighting, origin, ray, distance_m, noise)

    @property
    def measures_size(self) -> bool:
        return self.size_noise < UNMEASURED_SIZE_NOISE

    @property
    def across_m(self) -> float:
        return math.hypot(ACROSS_M, AIM_RAD * self.distance_m)

    def position(self, size: float) -> Array:
        """Where the head is, if its face is `size` times the average."""
        return self.origin + size * self.distance_m * self.ray

    def covariance(self, size_noise: float) -> Array:
        along = np.outer(self.ray, self.ray)
        return (size_noise * self.distance_m) ** 2 * along + self.across_m**2 * (np.eye(3) - along)
