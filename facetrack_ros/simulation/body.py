"""A body as tapered capsules, posed by a few angles."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.simulation.looks import HEAD_RADII_M
from facetrack_ros.simulation.shapes import Limb

THIGH_M, SHIN_M, ANKLE_M, SPINE_M, NECK_M = 0.43, 0.42, 0.06, 0.5, 0.18
UPPER_ARM_M, FOREARM_M, HAND_M, FOOT_M = 0.28, 0.24, 0.09, 0.15
LYING_HALF_DEPTH_M, LYING_HALF_WIDTH_M = 0.115, 0.175
STRIDE_M = 1.3
STATURE_M = 1.72  # at a scale of 1
SMALLEST_ADULT = 0.95
ABOVE_FLOOR_M = 0.045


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
    roll: float = 0.0  # of the whole body about its heading, to the right
    spread: float = 0.0  # of the limbs sideways, the left more than the right
    stagger: float = 0.0  # of the left limbs ahead of the right
    cover: float = 0.0  # 1 with a blanket up to the shoulders


@dataclass(frozen=True, eq=False)
class Body:
    limbs: tuple[Limb, ...]
    head: Array  # its centre
    head_axes: Array  # columns: out of the face, to its left, to the scalp
    yaw: float
    feet: Array
    hips: Array
    head_scale: float


def turn_about(axis: int, angle: float) -> Array:
    """The rotation about x, y or z."""
    first, second = (axis + 1) % 3, (axis + 2) % 3
    turn = np.eye(3)
    turn[first, first] = turn[second, second] = math.cos(angle)
    turn[second, first], turn[first, second] = math.sin(angle), -math.sin(angle)
    return turn


@lru_cache(maxsize=2048)
def pose_body(stance: Stance, scale: float) -> Body:
    # A child is stouter than a shrunken adult, and has a larger head.
    youth = min(scale / SMALLEST_ADULT, 1)
    girth, head_scale = youth**0.75, youth**0.35
    axes = turn_about(2, stance.heading) @ turn_about(0, stance.roll)
    left = girth * axes[:, 1]

    def hanging(angle: float, length_m: float, outward: float = 0.0) -> Array:
        length_m *= scale
        ahead = length_m * math.cos(outward)
        return axes @ (ahead * math.sin(angle), length_m * math.sin(outward), -ahead * math.cos(angle))

    def limb(start: Array, end: Array, start_radius_m: float, end_radius_m: float, material: str) -> Limb:
        return Limb(start, end, girth * start_radius_m, girth * end_radius_m, material)

    phase = 2 * math.pi * stance.walked_m / (STRIDE_M * youth)
    swing = 0.36 * stance.stride * math.sin(phase)
    legs_m = THIGH_M * math.cos(stance.thigh) + SHIN_M * math.cos(stance.shin)
    lying_m = LYING_HALF_DEPTH_M + (LYING_HALF_WIDTH_M - LYING_HALF_DEPTH_M) * math.sin(stance.roll) ** 2
    standing_m = scale * (legs_m * math.cos(0.6 * swing) + ANKLE_M) * math.cos(stance.roll)
    hips = np.array([stance.x, stance.y, max(standing_m, stance.support_m + girth * lying_m)])
    spine = -hanging(-stance.lean, 1.0)
    chest = hips + SPINE_M * spine
    head = _above_floor(chest + NECK_M / girth**0.5 * spine + (0, 0, 0.015), 0.11)
    limbs = [limb(chest, head - 0.06 * spine, 0.052, 0.046, "skin")]
    for side in (-1, 1):
        ahead, spread = side * (swing + stance.stagger), stance.spread * (side + 0.45)
        thigh = stance.thigh + ahead
        shin = stance.shin + ahead - 0.75 * stance.stride * max(side * math.cos(phase + 0.5), 0)
        pointed = min(max(-shin - 0.9, 0) * 1.7, 1.1)  # kneeling or prone, the instep lies on the floor
        arm = stance.arm - 0.8 * side * swing + side * stance.stagger
        forearm = stance.forearm + arm - stance.arm + 0.25 * stance.stride
        hip, shoulder = hips + side * 0.085 * left, chest + side * 0.17 * left - 0.035 * spine
        knee = _above_floor(hip + hanging(thigh, THIGH_M, 0.03 * side + 0.45 * spread), 0.06)
        ankle = _above_floor(knee + hanging(shin, SHIN_M, 0.1 * spread))
        toe = _above_floor(ankle + hanging(shin + 1.4 - pointed, FOOT_M, 0.15 * side), 0.035)
        elbow = _above_floor(shoulder + hanging(arm, UPPER_ARM_M, 0.2 * side + 1.3 * spread))
        wrist = _above_floor(elbow + hanging(forearm, FOREARM_M, 0.3 * spread))
        fingers = _above_floor(wrist + hanging(forearm + 0.2, HAND_M), 0.03)
        waist, breast = hips + side * 0.05 * left + 0.12 * spine, chest + side * 0.06 * left - 0.08 * spine
        limbs += [
            limb(waist, breast, 0.108, 0.116, "shirt"),
            limb(hip, knee, 0.092, 0.06, "trousers"),
            limb(knee, ankle, 0.061, 0.042, "trousers"),
            limb(ankle - (0, 0, 0.012), toe, 0.046, 0.036, "shoes"),
            limb(shoulder, elbow, 0.054, 0.042, "shirt"),
            limb(elbow, wrist, 0.04, 0.028, "forearms"),
            limb(wrist, fingers, 0.034, 0.027, "skin"),
        ]
    feet = hips + hanging(stance.thigh, THIGH_M) + hanging(stance.shin, SHIN_M)
    if stance.cover:
        top = feet + stance.cover * (chest - 0.22 * spine - feet)
        for across_m, radius_m in ((-0.25, 0.13), (-0.08, 0.19), (0.08, 0.19), (0.25, 0.13)):
            offset = across_m * left - (0, 0, 0.02)
            limbs.append(limb(feet + offset, top + offset, radius_m + 0.02, radius_m, "blanket"))
    head_axes = axes @ turn_about(1, stance.lean) @ turn_about(2, stance.head_turn)
    return Body(tuple(limbs), head, head_axes, stance.heading + stance.head_turn, feet, hips, head_scale)


def scale_for(height_m: float) -> float:
    """The head shrinks less than the rest, so this is no plain ratio."""
    scale = height_m / STATURE_M
    for _ in range(3):
        body = pose_body(Stance(), scale)
        scale += (height_m - float(body.head[2]) - body.head_scale * HEAD_RADII_M[2]) / STATURE_M
    return scale


def _above_floor(point: Array, least_m: float = ABOVE_FLOOR_M) -> Array:
    point[2] = max(point[2], least_m)
    return point
