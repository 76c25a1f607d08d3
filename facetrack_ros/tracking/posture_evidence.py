"""How a body is held at one instant, judged from its joints, its hull or its head alone."""

import math
from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from facetrack_ros.bodies.skeleton import Skeleton3D
from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry import human
from facetrack_ros.observations import Blob

LEVEL_RISE = 0.5  # the sine of the slope under which a trunk or a thigh counts as level
MATTRESS_M = 0.30  # in a rest zone, a body whose middle is higher than this is not on the floor
KNEES_ON_FLOOR = 0.11
HIPS_STANDING = 0.42
LEGS_OUT = 0.28  # from the hips to the ankles along the floor, which no one crouching or kneeling reaches
FEET_UNDER = 0.13
OVER_FEET = 0.07  # whoever crouches leans so far toward their knees, or would topple backwards
HIPS_UNPROPPED, HIPS_LEGS_OUT = 0.16, 0.2  # hips this low are on the floor, unless the legs are under them
BENT_OFFSET_M = 0.18
HULL_FLAT, HULL_SLUMPED = 0.19, 0.215  # heights of the hull's middle


class Stance(Enum):
    STANDING = auto()
    SITTING = auto()
    BENDING = auto()
    CROUCHED = auto()  # low, but held up by the limbs
    RESTING = auto()  # lying on furniture
    SLUMPED = auto()  # sitting on the floor
    FLAT = auto()  # lying on the floor, stretched out or curled up
    SUNK = auto()  # went down, and out of sight


HELD = tuple(Stance)[:-1]  # those that can be seen, in the order of a vector of likelihoods


def likelihoods(stance: Stance | None, error: float) -> Array | None:
    """Of a verdict that takes each other stance for this one with the chance `error`."""
    return None if stance is None else np.array([1.0 if each is stance else error for each in HELD])


@dataclass(frozen=True)
class Context:
    """What is known of a person and their place, besides how they look now."""

    stature_m: float
    in_rest_zone: bool
    furniture_height_m: float

    def lying_at(self, height_m: float) -> Stance:
        raised_m = min(MATTRESS_M, self.furniture_height_m) if self.in_rest_zone else self.furniture_height_m
        return Stance.RESTING if height_m > raised_m else Stance.FLAT


def from_head(head: Array, context: Context) -> Stance:
    height = head[2] / context.stature_m
    if height > human.HEAD_SEATED:
        return Stance.STANDING if height > human.HEAD_UPRIGHT else Stance.SITTING
    if context.in_rest_zone:
        return context.lying_at(head[2])
    return Stance.FLAT if height < human.HEAD_FLAT else Stance.SLUMPED


def from_hull(head: Array, blob: Blob, context: Context) -> Stance:
    by_head, middle = from_head(head, context), blob.centre[2] / context.stature_m
    if by_head is Stance.SITTING:
        # Bending takes the head out from over the body, and leaves the body's middle high.
        bent = math.dist(head[:2], blob.centre[:2]) > BENT_OFFSET_M and blob.centre[2] > 0.63 * head[2]
        return Stance.BENDING if bent else by_head
    if by_head is Stance.STANDING or head[2] < MATTRESS_M - 0.02 and middle < 0.3:
        return by_head
    level = blob.length_m > 0.68 * context.stature_m and blob.top_m - blob.centre[2] < 0.35
    if (context.in_rest_zone or level) and context.lying_at(blob.centre[2]) is Stance.RESTING:
        return Stance.RESTING
    if by_head is Stance.FLAT and middle < HULL_FLAT:
        return Stance.FLAT
    return (
        Stance.SLUMPED
        if middle < HULL_SLUMPED or head[2] < human.HEAD_ALL_FOURS * context.stature_m
        else Stance.CROUCHED
    )


def from_joints(skeleton: Skeleton3D, context: Context) -> Stance | None:
    """None where the joints that were placed do not tell."""
    shoulders, hips, knees, ankles = skeleton.shoulders, skeleton.hips, skeleton.knees, skeleton.ankles
    if shoulders is None or hips is None:
        return None
    stature_m = context.stature_m
    kneels = knees is not None and knees[2] < KNEES_ON_FLOOR * stature_m and _rise(knees, hips) > LEVEL_RISE
    if _rise(hips, shoulders) < LEVEL_RISE:
        middle_m = (shoulders[2] + hips[2]) / 2
        if middle_m < MATTRESS_M:
            return Stance.FLAT
        if kneels:
            return Stance.CROUCHED
        on_feet = ankles is not None and _rise(ankles, hips) > LEVEL_RISE
        if on_feet or hips[2] > HIPS_STANDING * stature_m:
            low = hips[2] < HIPS_STANDING * stature_m
            return Stance.CROUCHED if low and on_feet else Stance.BENDING if on_feet else None
        return context.lying_at(middle_m) if knees is not None else None
    height = hips[2] / stature_m
    legs_out = ankles is not None and math.dist(hips[:2], ankles[:2]) > LEGS_OUT * stature_m
    squats = ankles is not None and math.dist(hips[:2], ankles[:2]) < FEET_UNDER * stature_m
    if legs_out and height < HIPS_LEGS_OUT:
        return Stance.SLUMPED
    balances = knees is not None and not legs_out and _lean_m(shoulders, hips, knees) > OVER_FEET * stature_m
    if not balances and height < (human.HIPS_ON_FLOOR if kneels or squats else HIPS_UNPROPPED):
        return Stance.SLUMPED
    low_seat = height < human.HIPS_ON_SEAT and not legs_out and not context.in_rest_zone
    if kneels or low_seat or (squats and skeleton.head[2] < human.HEAD_SEATED * stature_m):
        return Stance.CROUCHED
    if knees is not None and _rise(knees, hips) < LEVEL_RISE:
        return Stance.SITTING
    return from_head(skeleton.head, context) if skeleton.head[2] > human.HEAD_SEATED * stature_m else None


def _lean_m(shoulders: Array, hips: Array, knees: Array) -> float:
    ahead = (knees - hips)[:2]
    return float((shoulders - hips)[:2] @ ahead) / max(math.hypot(*ahead), 1e-6)


def _rise(lower: Array, upper: Array) -> float:
    return float(upper[2] - lower[2]) / max(math.dist(lower, upper), 1e-6)
