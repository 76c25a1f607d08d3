"""A lens placed in the room."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial.transform import Rotation

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.lens import Lens


@dataclass(frozen=True)
class Pose:
    """A frame's place in its parent: metres, and a unit quaternion in x, y, z, w order."""

    translation: tuple[float, ...]
    rotation: tuple[float, ...]

    @classmethod
    def of(cls, translation: Sequence[float] | Array, rotation: Sequence[float] | Array) -> "Pose":
        """Check the numbers and normalise the quaternion."""
        position, quaternion = np.asarray(translation, float), np.asarray(rotation, float)
        if position.shape != (3,) or not np.isfinite(position).all():
            raise InputError("A translation must be three finite numbers: [x, y, z].")
        if quaternion.shape != (4,) or not np.isfinite(quaternion).all():
            raise InputError("A rotation must be four finite numbers: [x, y, z, w].")
        length = np.linalg.norm(quaternion)
        if length < 1e-6:
            raise InputError("The rotation is a quaternion of zero length. No rotation is [0, 0, 0, 1].")
        return cls(tuple(position.tolist()), tuple((quaternion / length).tolist()))

    @cached_property
    def matrix(self) -> Array:
        return Rotation.from_quat(self.rotation).as_matrix()

    @cached_property
    def position(self) -> Array:
        return np.array(self.translation)

    def times(self, inner: "Pose") -> "Pose":
        """In this one's parent, a frame that is at `inner` in this one."""
        rotation = Rotation.from_quat(self.rotation) * Rotation.from_quat(inner.rotation)
        return Pose.of(self.position + self.matrix @ inner.position, rotation.as_quat())

    @property
    def inverse(self) -> "Pose":
        x, y, z, w = self.rotation
        return Pose.of(-self.position @ self.matrix, (-x, -y, -z, w))

    @property
    def roll(self) -> float:
        """Of an optical frame about its own axis, from upright."""
        return float(np.arctan2(-self.matrix[2, 0], -self.matrix[2, 1]))


@dataclass(frozen=True)
class Camera:
    """`pose` is the optical frame in the room. Cameras compare by value, so a change is easy to notice."""

    name: str
    lens: Lens
    pose: Pose
    moving: bool = False

    def resized(self, width: int, height: int) -> "Camera":
        return Camera(self.name, self.lens.resized(width, height), self.pose, self.moving)

    def to_optical(self, points: Array) -> Array:
        return (points - self.pose.position) @ self.pose.matrix

    def project(self, points: Array) -> tuple[Array, Array]:
        """Pixels (..., 2) of room points (..., 3), and whether each is in the picture."""
        pixels, valid = self.lens.project(self.to_optical(points))
        return pixels, valid & self.lens.contains(pixels)

    def rays(self, pixels: Array) -> Array:
        """Unit directions in the room through pixels (..., 2)."""
        return self.lens.rays(pixels) @ self.pose.matrix.T

    def pixels_per_metre(self, points: Array) -> Array:
        """How large a ball at each room point looks, distortion included."""
        optical = self.to_optical(points)
        x, y, z = optical[..., 0], optical[..., 1], optical[..., 2]
        level, step_m = x * x + z * z, 0.01
        sideways = step_m / np.maximum(np.sqrt(level), 1e-12)
        upward = sideways / np.maximum(np.sqrt(level + y * y), 1e-12)
        steps = np.zeros((3, *optical.shape))  # none, and two across the line of sight
        steps[1, ..., 0], steps[1, ..., 2] = z * sideways, -x * sideways
        steps[2, ..., 0], steps[2, ..., 1], steps[2, ..., 2] = (
            -x * y * upward,
            level * upward,
            -y * z * upward,
        )
        pixels = self.lens.project(optical + steps)[0]
        squared = np.square(pixels[1:] - pixels[0]).sum(axis=-1)
        return (squared[0] * squared[1]) ** 0.25 / step_m
