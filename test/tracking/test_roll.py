"""Which way is up, from made-up joints."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from facetrack_ros.foreground.labels import FIRST_COLOUR
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.guesses import (
    FIRST_POSE,
    guessed_lens,
    guessed_pose,
    is_guessed,
    pose_above_origin,
)
from facetrack_ros.geometry.upright import UprightPicture
from facetrack_ros.health.view_health import FROM_ABOVE
from facetrack_ros.observations import BodyView, Mask
from facetrack_ros.rendering.viewpoint import looking_at
from facetrack_ros.tracking.roll import RollEstimate

from mannequin import joints_of
from stage_play import Play

LENS = guessed_lens(640, 480)
GUESS = Camera("one", LENS, FIRST_POSE)
ANY_ROLL = st.floats(-math.pi, math.pi)


def shown(estimate, roll, pose, places, start_s=0.0, **details):
    true = Camera("one", LENS, pose_above_origin(2.0, math.radians(20), roll))
    for step, place in enumerate(places):
        pixels = true.project(joints_of(pose, tuple(place), **details))[0]
        estimate.observe(BodyView(GUESS, start_s + 0.15 * step, step, pixels, np.full(17, 0.6)), None)
    return estimate.roll


@settings(max_examples=25, derandomize=True, deadline=None)
@given(ANY_ROLL)
def test_a_walk_shows_any_roll(roll):
    found = shown(RollEstimate(), roll, "standing", np.linspace((4, -1.5), (4, 1.5), 25))
    assert abs(math.remainder(found - roll, math.tau)) < math.radians(12)


def test_a_sleeper_who_turns_over_does_not_turn_the_camera():
    turning = [(4 + 0.15 * math.sin(step / 3), 0) for step in range(200)]
    assert shown(RollEstimate(), 0, "flat", turning, heading=math.pi / 2, raised_m=0.5) == 0


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("rate_hz", [10, 30])
def test_someone_who_staggers_and_topples_does_not_turn_the_camera(rate_hz, side):
    estimate, true = RollEstimate(), Camera("one", LENS, pose_above_origin(2.0, math.radians(20)))
    for step, time in enumerate(np.arange(0, 1.2, 1 / rate_hz)):
        leaning = Rotation.from_euler("x", 0.7 * side * time).apply(joints_of("standing", (0, 0)))
        pixels = true.project(leaning + (4, -2 * side * time, 0))[0]
        estimate.observe(BodyView(GUESS, time, step, pixels, np.full(17, 0.6)), None)
        assert estimate.roll == 0


def test_a_camera_that_is_turned_later_is_followed():
    estimate, walk = RollEstimate(), np.linspace((4, -1.5), (4, 1.5), 25)
    assert shown(estimate, 0, "standing", walk) == 0
    assert abs(shown(estimate, math.pi, "standing", [*walk, *walk[::-1] + (1, 0)], 10)) > 3


def test_movement_in_which_nobody_is_upright_is_puzzling_and_a_still_patch_is_not():
    for stride_px, is_puzzling in ((0, False), (6, True)):
        estimate = RollEstimate()
        for step in range(100):
            labels, left = np.zeros((192, 256), np.uint8), step % 30 * stride_px
            labels[60:120, left : left + 40] = FIRST_COLOUR
            estimate.wanted(0.15 * step, Mask(GUESS.resized(256, 192), 0.15 * step, labels, "ok"))
        assert estimate.is_puzzled == is_puzzling


def test_a_lone_camera_that_looks_straight_down_says_so():
    for target, faults in (((2.3, 2, 0), {"top": FROM_ABOVE}), ((4.5, 2, 0), {})):
        play = Play(cameras=[Camera("top", LENS, looking_at((2, 2, 2.5), target))])
        play.hold(0.2)
        assert play.tracker.faults == faults


@given(ANY_ROLL, st.floats(0, 639), st.floats(0, 479))
def test_the_upright_picture_has_the_floor_at_its_foot(roll, x, y):
    camera = Camera("one", LENS, guessed_pose(roll=roll))
    picture = UprightPicture(camera)
    head, feet = picture.from_camera(camera.project(np.array([(5, 0, 1.7), (5, 0, 0)]))[0])
    assert feet[1] - head[1] > 0.99 * abs(feet[0] - head[0]) and is_guessed(camera.pose)
    turned = picture.from_camera(np.array([x, y]))
    assert (turned >= 0).all() and (turned <= (picture.width - 1, picture.height - 1)).all()
    assert picture.to_camera(turned) == pytest.approx((x, y), abs=1e-9)
