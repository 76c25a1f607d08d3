"""Keep-out costs and places to approach from, for made-up people."""

import math
from dataclasses import replace

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.room import Room, Zone
from facetrack_ros.navigation.approach import Approaches
from facetrack_ros.navigation.outlines import distances_m
from facetrack_ros.navigation.personal_space import LETHAL, cost_map, point_cloud
from facetrack_ros.navigation.settings import NavigationSettings
from facetrack_ros.observations import BodyState, Target

BED = Zone((3, 3.5), (5, 5))
ROOM, SETTINGS = Room(Zone((0, 0, 0), (6, 5, 2.2)), rest_zones=(BED,)), NavigationSettings()
RING = np.array([(math.cos(angle), math.sin(angle)) for angle in np.arange(16) * math.tau / 16])
ANGLES, PLACES = st.floats(-math.pi, math.pi), st.tuples(st.floats(0.3, 5.7), st.floats(0.3, 4.7))


def person(at, heading, posture="standing", id=1):
    head = np.array([*at, 0.2 if posture == "fallen" else 1.6])
    ends = np.array([at, at - 1.5 * (posture == "fallen") * np.array([math.cos(heading), math.sin(heading)])])
    footprint = ends[(ends @ RING.T).argmax(axis=0)] + 0.25 * RING
    target = Target(id, head, heading, np.zeros(3), np.eye(3), 0.05, 1, True, ends.mean(axis=0), 1, posture)
    return target, BodyState(id, footprint, heading, 0.05)


def unknown_floor(places):
    return np.zeros(len(places))


def pose_for(one, *others, approaches=None, time=0.0, floor=unknown_floor):
    return (approaches or Approaches(ROOM, SETTINGS)).pose(
        time, one[0], [one[1], *(each[1] for each in others)], floor
    )


def cost_at(costs, x, y):
    column, row = ((np.array([x, y]) - costs.corner) / costs.cell_m).astype(int)
    return costs.cells[row, column]


@given(PLACES, ANGLES, PLACES)
def test_distances_agree_with_opencv(at, heading, place):
    outline = person(at, heading, "fallen")[1].footprint
    signed = cv2.pointPolygonTest(np.float32(100 * outline), np.float32(place) * 100, True) / 100
    assert distances_m(np.array([place]), outline)[0] == pytest.approx(max(-signed, 0), abs=1e-3)


@given(PLACES, ANGLES, st.sampled_from(["standing", "fallen"]), PLACES)
def test_a_pose_is_inside_clear_of_beds_and_bodies_and_not_forbidden_by_the_mask(
    at, heading, posture, beside
):
    one, other = person(at, heading, posture), person(beside, 0, id=2)
    x, y, yaw = pose_for(one, other)
    assert ROOM.bounds.inset_m(x, y) > 0.25 and BED.inset_m(x, y) < -0.25
    assert cost_at(cost_map([one[1], other[1]], ROOM.bounds, SETTINGS), x, y) < LETHAL
    assert yaw == pytest.approx(math.atan2(at[1] - y, at[0] - x))


def test_it_is_before_someone_who_stands_and_beside_the_head_of_someone_fallen():
    assert pose_for(person((2, 2), 0))[:2] == pytest.approx((2.95, 2), abs=0.1)
    x, y, _ = pose_for(person((3, 2), 0, "fallen"))
    assert abs(x - 3) < 0.3 and 0.7 < abs(y - 2) < 1.1


@pytest.mark.parametrize("side", [1, -1])
def test_it_is_on_the_side_where_people_have_walked(side):
    y = pose_for(person((3, 2), 0, "fallen"), floor=lambda places: side * (places[:, 1] - 2) > 0)[1]
    assert side * (y - 2) > 0


def test_it_keeps_still_through_jitter_and_waits_for_a_passer_by_but_follows_a_move():
    approaches, one = Approaches(ROOM, SETTINGS), person((2, 2), 0)
    first = pose_for(one, approaches=approaches)
    assert pose_for(person((2.1, 1.9), 0.7), approaches=approaches)[:2] == first[:2]
    in_the_way = person(first[:2], 0, id=2)
    with pytest.raises(InputError, match="in the way"):
        pose_for(one, in_the_way, approaches=approaches, time=1)
    assert pose_for(one, approaches=approaches, time=2) == first
    with pytest.raises(InputError):
        pose_for(one, in_the_way, approaches=approaches, time=3)
    assert math.dist(pose_for(one, in_the_way, approaches=approaches, time=20)[:2], first[:2]) > 0.6
    assert pose_for(person((4, 1.5), math.pi), approaches=approaches)[0] < 3.3


def test_a_room_too_small_for_the_robot_is_refused():
    with pytest.raises(InputError, match="no free floor"):
        pose_for(person((0.5, 0.5), 0), approaches=Approaches(Room(Zone((0, 0, 0), (1, 1, 2))), SETTINGS))


def test_the_mask_has_the_robots_radius_built_in_and_more_space_before_than_behind():
    costs = cost_map([person((2, 2), 0)[1]], ROOM.bounds, SETTINGS)
    assert cost_at(costs, 2.55, 2) == cost_at(costs, 2, 1.45) == LETHAL
    assert cost_at(costs, 3.3, 2) > cost_at(costs, 0.7, 2) == cost_at(costs, 5, 4) == 0
    empty = cost_map([], ROOM.bounds, replace(SETTINGS, personal_space_m=0))
    assert empty.cells.shape == costs.cells.shape and not empty.cells.any()
    assert not cost_map([person((40, -9), 0)[1]], ROOM.bounds, SETTINGS).cells.any()


def test_the_cloud_rings_a_body_closely_enough_for_no_robot_to_slip_through():
    body = person((3, 2), 1, "fallen")[1]
    cloud = point_cloud([body])
    assert 0.1 < distances_m(cloud[:, :2], body.footprint).max() < 0.16 and (cloud[:, 2] == 0.25).all()
    assert np.linalg.norm(body.footprint[:, None] - cloud[:, :2], axis=2).min(axis=1).max() < 0.05
    assert point_cloud([]).shape == (0, 3)
