"""A body as tapered capsules, posed by a few angles."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from facetrack_ros.arrays import Array

THIGH_M, SHIN_M, ANKLE_M, SPINE_M, NECK_M, UPPER_ARM_M, FOREARM_M = 0.43, 0.42, 0.06, 0.5, 0.18, 0.28, 0.27
LYING_HALF_DEPTH_M = 0.115
STRIDE_M = 1.3


class Stance(NamedTuple):
    """Angles are radians, forward from hanging straight down; `lean` is forward from upright."""

    x: float = 0.0  # of the hips
    y: float = 0.0
    heading: float = 0.0
    support_m: float = 0.0  # height of what the hips rest on
    lean: float = 0.0
    thigh: float = 0.0
    shin: float = 0.0
    arm: float = 0.0
    forearm: float = 0.2
    head_turn: float = 0.0
    walked_m: float = 0.0
    stride: float = 0.0  # 0 at rest, 1 in full walk


class Limb(NamedTuple):
    start: Array
    end: Array
    start_radius_m: float
    end_radius_m: float
    material: str


@dataclass(frozen=True, eq=False)
class Body:
    limbs: tuple[Limb, ...]
    head: Array  # its centre
    head_axes: Array  # columns: out of the face, to its left, to the scalp
    yaw: float
    feet: Array


def pose_body(stance: Stance, scale: float) -> Body:
    forward = np.array([np.cos(stance.heading), np.sin(stance.heading), 0.0])
    left, up = np.array([-forward[1], forward[0], 0.0]), np.array([0.0, 0.0, 1.0])

    def hanging(angle: float, length_m: float) -> Array:
        return scale * length_m * (np.sin(angle) * forward - np.cos(angle) * up)

    phase = 2 * np.pi * stance.walked_m / STRIDE_M
    swing = 0.36 * stance.stride * np.sin(phase)
    legs_m = THIGH_M * np.cos(stance.thigh) + SHIN_M * np.cos(stance.shin)
    height = max(scale * (legs_m * np.cos(0.6 * swing) + ANKLE_M), stance.support_m + LYING_HALF_DEPTH_M)
    hips = np.array([stance.x, stance.y, height])
    spine = -hanging(-stance.lean, 1.0)
    chest, head = hips + SPINE_M * spine, hips + (SPINE_M + NECK_M) * spine + 0.015 * up
    limbs = [Limb(chest, head - 0.06 * spine, 0.052, 0.046, "skin")]
    for side in (-1, 1):
        thigh = stance.thigh + side * swing
        shin = stance.shin + side * swing - 0.6 * stance.stride * max(side * np.cos(phase), 0)
        hip, shoulder = hips + side * 0.085 * left, chest + side * 0.175 * left - 0.02 * spine
        knee = _above_floor(hip + hanging(thigh, THIGH_M))
        ankle = _above_floor(knee + hanging(shin, SHIN_M))
        elbow = _above_floor(shoulder + hanging(stance.arm - side * swing, UPPER_ARM_M) + side * 0.05 * left)
        hand = _above_floor(elbow + hanging(stance.forearm - side * swing, FOREARM_M))
        limbs += [
            Limb(
                hips + side * 0.055 * left + 0.1 * spine,
                chest + side * 0.07 * left - 0.07 * spine,
                0.108,
                0.112,
                "shirt",
            ),
            Limb(hip, knee, 0.094, 0.064, "trousers"),
            Limb(knee, ankle, 0.063, 0.046, "trousers"),
            Limb(
                ankle - 0.015 * up,
                _above_floor(ankle + hanging(shin + 1.45, 0.14), 0.035),
                0.046,
                0.038,
                "shoes",
            ),
            Limb(shoulder, elbow, 0.057, 0.045, "shirt"),
            Limb(elbow, hand, 0.04, 0.034, "skin"),
        ]
    turn = Rotation.from_euler("ZYZ", (stance.heading, stance.lean, 0)) * Rotation.from_euler(
        "Z", stance.head_turn
    )
    feet = hips + hanging(stance.thigh, THIGH_M) + hanging(stance.shin, SHIN_M)
    return Body(tuple(limbs), head, turn.as_matrix(), stance.heading + stance.head_turn, feet)


def _above_floor(point: Array, least_m: float = 0.055) -> Array:
    return np.array([point[0], point[1], max(point[2], least_m)])
