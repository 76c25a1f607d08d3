import dataclasses
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facetrack_ros.bodies.joints import ANKLES, MIRRORED
from facetrack_ros.bodies.skeleton import Skeleton3D
from facetrack_ros.bodies.triangulation import triangulate
from facetrack_ros.observations import BodyView

from mannequin import CAMERAS, joints_of


def view(camera, joints, score=0.6):
    return BodyView(camera, 0.0, 1, camera.project(joints)[0], np.full(17, score))


def skeleton(*views):
    return Skeleton3D(0.0, *triangulate(views))


@given(
    st.sampled_from(["standing", "sitting", "flat"]),
    st.floats(1.0, 2.0),
    st.floats(-3, 3),
    st.lists(st.booleans(), min_size=4, max_size=4),
)
def test_a_body_is_found_whichever_views_swap_left_and_right(pose, stature_m, heading, swaps):
    joints = joints_of(pose, (2.4, 2.1), stature_m, heading)
    found = skeleton(
        *(
            view(camera, joints[MIRRORED] if swap else joints)
            for camera, swap in zip(CAMERAS, swaps, strict=True)
        )
    )
    assert min(np.abs(found.joints - each).max() for each in (joints, joints[MIRRORED])) < 0.01
    assert found.is_whole and found.strength == pytest.approx(0.6, abs=0.02)
    assert found.stature_m == pytest.approx(stature_m, rel=0.03)
    if pose != "flat":
        assert math.cos(found.facing - heading) > 0.99


def test_a_view_of_someone_else_and_one_wrong_limb_are_outvoted():
    joints, other = joints_of("standing", (2, 2)), joints_of("standing", (3.2, 1.6))
    limping = joints.copy()
    limping[ANKLES] += (0.4, 0.2, 0.3)
    found = skeleton(*map(view, CAMERAS, (joints, limping, joints)), view(CAMERAS[3], other, 0.9))
    assert np.abs(found.joints - joints).max() < 0.02


def test_views_of_a_walker_taken_at_different_times_meet():
    joints, velocity = joints_of("standing", (2, 2)), np.array([1.2, 0.5, 0])
    views = [
        dataclasses.replace(view(camera, joints + velocity * time), time=time)
        for camera, time in zip(CAMERAS, (-0.1, 0.1, 0), strict=False)
    ]
    assert np.abs(triangulate(views, velocity)[0] - joints).max() < 0.01


def test_one_view_or_views_that_disagree_give_no_body():
    standing, flat = joints_of("standing", (2, 2)), joints_of("flat", (3.5, 3))
    assert triangulate([view(CAMERAS[0], standing, 0.98), view(CAMERAS[1], standing, 0.05)]) is None
    # Any two rays pass close to each other by chance now and then, but not those of a whole body.
    crossed = skeleton(view(CAMERAS[0], standing, 0.98), view(CAMERAS[1], flat, 0.9))
    assert crossed.strength < skeleton(view(CAMERAS[0], flat, 0.98), view(CAMERAS[1], flat, 0.9)).strength / 3
