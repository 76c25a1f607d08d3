"""How a body is held, from made-up joints."""

import numpy as np
import pytest

from facetrack_ros.bodies.skeleton import Skeleton3D
from facetrack_ros.tracking.posture_evidence import Context, Stance, from_joints
from facetrack_ros.tracking.stature import Stature

from mannequin import joints_of


def skeleton(pose, stature_m=1.7, raised_m=0.0):
    return Skeleton3D(0.0, joints_of(pose, (2, 2), stature_m, raised_m=raised_m), np.full(17, 0.6))


@pytest.mark.parametrize("stature_m", [1.05, 1.5, 1.95])
@pytest.mark.parametrize("in_rest_zone", [False, True])
@pytest.mark.parametrize(
    ("pose", "stance"),
    [
        ("standing", Stance.STANDING),
        ("sitting", Stance.SITTING),
        ("bending", Stance.BENDING),
        ("squatting", Stance.CROUCHED),
        ("kneeling", Stance.CROUCHED),
        ("all fours", Stance.CROUCHED),
        ("slumped", Stance.SLUMPED),
        ("flat", Stance.FLAT),
        ("curled", Stance.FLAT),
    ],
)
def test_a_stance_is_the_same_at_any_stature_and_in_a_rest_zone(pose, stance, stature_m, in_rest_zone):
    assert from_joints(skeleton(pose, stature_m), Context(stature_m, in_rest_zone, 0.42)) is stance


@pytest.mark.parametrize(
    ("raised_m", "in_rest_zone", "stance"),
    [(0.5, False, Stance.RESTING), (0.25, True, Stance.RESTING), (0.25, False, Stance.FLAT)],
)
def test_lying_on_furniture_is_resting_and_a_low_bed_needs_a_rest_zone(raised_m, in_rest_zone, stance):
    assert from_joints(skeleton("flat", raised_m=raised_m), Context(1.7, in_rest_zone, 0.42)) is stance


@pytest.mark.parametrize(("pose", "stature_m"), [("standing", 1.05), ("sitting", 1.7), ("flat", 1.9)])
def test_stature_is_learnt_in_any_posture(pose, stature_m):
    stature = Stature()
    for _ in range(3):
        stature.learn_skeleton(skeleton(pose, stature_m))
    assert stature.is_known and stature.metres == pytest.approx(stature_m, rel=0.04)
