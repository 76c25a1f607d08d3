"""Poses and the floor from one picture, with joints projected from the stock poses themselves."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.guesses import FIRST_POSE, guessed_lens, pose_above_origin
from facetrack_ros.geometry.room import Room, Zone
from facetrack_ros.observations import BodyView
from facetrack_ros.tracking.ground_plane import FloorEstimate
from facetrack_ros.tracking.posture_evidence import Stance
from facetrack_ros.tracking.sensors import stock_poses as stock
from facetrack_ros.tracking.sensors.pose_fit import Prior, fit_pose

JOINTS = [1, 0, 0, 0, 0, 2, 3, 2, 3, 4, 5, 4, 5, 6, 6, 7, 7]


def camera_at(height_m, pitch_deg):
    return Camera("one", guessed_lens(640, 480), pose_above_origin(height_m, math.radians(pitch_deg)))


def posed(stance, place, turn, stature_m=1.7):
    return stature_m * stock.POINTS[stance.value == stock.STANCES][turn] + (*place, 0)


def view_of(points, camera, believed=None, time=0.0):
    pixels = camera.lens.project(camera.to_optical(points[JOINTS]))[0]
    return BodyView(believed or camera, time, 1, pixels, np.full(17, 0.7))


@given(st.floats(2.5, 5), st.floats(-1, 1), st.integers(0, stock.TURNS - 1), st.floats(0.8, 2.4))
def test_someone_standing_is_placed_from_any_side_and_height(x, y, turn, height_m):
    points = posed(Stance.STANDING, (x, y), turn)
    fit = fit_pose(view_of(points, camera_at(height_m, 15)), Prior(1.7, 0.05))
    assert fit.stance is Stance.STANDING
    assert math.dist(fit.head, points[stock.HEAD]) < 0.1


@pytest.mark.parametrize("turn", range(0, stock.TURNS, 2))
@pytest.mark.parametrize("stance", [Stance.FLAT, Stance.RESTING])
@pytest.mark.parametrize("height_m", [1.0, 2.2])
def test_the_floor_is_told_from_a_bed_whichever_way_the_body_lies(stance, turn, height_m):
    view = view_of(posed(stance, (3, 0), turn), camera_at(height_m, 20))
    assert fit_pose(view, Prior(1.7, 0.05, range_m=3, range_error_m=0.2)).stance is stance


def bedroom(low, high):
    return Room(Zone((-1, -3, 0), (7, 3, 2.2)), (), rest_zones=(Zone(low, high),))


@pytest.mark.parametrize(
    ("turn", "low", "high"),
    [(0, (2, -0.5), (4.2, 0.5)), (4, (2.5, -1.1), (3.5, 1.1))],
    ids=["along", "across"],
)
def test_a_sleeper_who_seems_too_far_off_is_not_put_inside_their_bed(turn, low, high):
    view = view_of(posed(Stance.RESTING, (2.9, 0), turn), camera_at(2.3, 30))
    prior = Prior(1.7, 0.09, range_m=3.6, range_error_m=0.2)
    assert fit_pose(view, prior).stance is Stance.FLAT
    assert fit_pose(view, replace(prior, room=bedroom(low, high))).stance is Stance.RESTING


@given(st.floats(0, 1.2), st.floats(0.3, 2.6), st.sampled_from([0, 1.9]), st.sampled_from([4, 12]))
def test_a_zone_drawn_too_large_hides_none_of_the_floor_before_the_bed(margin_m, height_m, bed_y, turn):
    room = bedroom(
        (3.5 - margin_m, bed_y - 1.05 - margin_m), (4.5 + margin_m, min(bed_y + 1.05 + margin_m, 3))
    )
    view = view_of(posed(Stance.FLAT, (3.1, bed_y), turn), camera_at(height_m, 20))
    prior = Prior(1.7, 0.05, range_m=math.hypot(3.1, bed_y), range_error_m=0.2)
    assert (
        fit_pose(view, replace(prior, room=room)).chance(Stance.FLAT)
        >= fit_pose(view, prior).chance(Stance.FLAT) - 0.01
    )


def test_where_people_walk_is_floor_whatever_a_zone_says():
    view = view_of(posed(Stance.FLAT, (3.2, 0), 4), camera_at(2.3, 30))
    prior = Prior(1.7, 0.05, range_m=3.2, range_error_m=0.2, floor_share=lambda places: np.ones(len(places)))
    zoned = fit_pose(view, replace(prior, room=bedroom((2.4, -1.05), (4, 1.05))))
    assert zoned.chance(Stance.FLAT) == pytest.approx(fit_pose(view, prior).chance(Stance.FLAT), abs=0.005)


def test_a_childs_stature_is_measured_from_the_floor():
    fit = fit_pose(view_of(posed(Stance.STANDING, (3, 0), 5, 1.1), camera_at(2, 20)), Prior(1.7, 0.3))
    assert fit.shows_stature and fit.stature_m == pytest.approx(1.1, abs=0.06)


def test_a_face_alone_is_no_body():
    view = view_of(posed(Stance.STANDING, (3, 0), 0), camera_at(2, 20))
    view.scores[5:] = 0
    assert fit_pose(view, Prior(1.7, 0.05)) is None


@pytest.mark.parametrize(("height_m", "pitch_deg"), [(0.8, 0), (1.5, 10), (2.4, 28)])
def test_a_walk_gives_the_cameras_height_and_tilt(height_m, pitch_deg):
    camera, floor = camera_at(height_m, pitch_deg), FloorEstimate()
    believed = Camera("one", camera.lens, FIRST_POSE)
    assert floor.pose is None
    for step, x in enumerate(np.linspace(2.4, 5.5, 12)):
        floor.observe(view_of(posed(Stance.STANDING, (x, math.sin(step)), step), camera, believed, step))
    assert floor.pose.position[2] == pytest.approx(height_m, rel=0.12)
    assert math.degrees(math.asin(-floor.pose.matrix[2, 2])) == pytest.approx(pitch_deg, abs=3)
    assert floor.error_m(3.5) < floor.error_m(12)


def test_someone_lying_says_nothing_of_the_floor():
    floor = FloorEstimate()
    floor.observe(view_of(posed(Stance.RESTING, (3, 0), 4), camera_at(2, 20)))
    assert floor.pose is None
