"""Moving a whole set of cameras about the floor, which changes nothing between them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.camera import Pose


@dataclass(frozen=True)
class Move:
    """A turn about z, and then a shift along the floor, both as complex numbers."""

    turn: complex = 1
    shift: complex = 0

    @classmethod
    def between(cls, poses: Sequence[Pose], goals: Sequence[Pose]) -> "Move":
        """What lays the poses best on the goals. Each counts with points a metre out along its axes."""
        here, there = (
            np.concatenate([(each.position + np.vstack([each.matrix.T, -each.matrix.T])) for each in group])
            @ (1, 1j, 0)
            for group in (poses, goals)
        )
        turn = np.exp(1j * np.angle(np.vdot(here - here.mean(), there - there.mean())))
        return cls(turn, there.mean() - turn * here.mean())

    def places(self, places: Array) -> Array:
        moved = self.turn * (places @ (1, 1j)) + self.shift
        return np.stack([moved.real, moved.imag], axis=-1)

    def pose(self, pose: Pose) -> Pose:
        rotation = Rotation.from_rotvec((0, 0, np.angle(self.turn))) * Rotation.from_quat(pose.rotation)
        return Pose.of((*self.places(pose.position[:2]), pose.position[2]), rotation.as_quat())


def differences(poses: Sequence[Pose], others: Sequence[Pose]) -> Array:
    """(n, 2): metres and degrees between each pose and its counterpart."""
    return np.array(
        [
            (
                np.linalg.norm(pose.position - other.position),
                np.degrees(Rotation.from_matrix(pose.matrix.T @ other.matrix).magnitude()),
            )
            for pose, other in zip(poses, others, strict=True)
        ]
    )


def laid_on(poses: Sequence[Pose], goals: Sequence[Pose]) -> list[Pose]:
    return list(map(Move.between(poses, goals).pose, poses))
