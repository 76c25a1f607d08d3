"""Which way a body and its head face, and the room that it takes up, from made-up evidence."""

import math

import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facetrack_ros.bodies.joints import MIRRORED
from facetrack_ros.bodies.skeleton import Skeleton3D
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.observations import Face
from facetrack_ros.rendering.viewpoint import looking_at, pinhole
from facetrack_ros.tracking.evidence import Evidence
from facetrack_ros.tracking.orientation import HEADINGS, Orientation, headings_in
from facetrack_ros.tracking.sensors.sighting import Sighting

from mannequin import joints_of
from stage_play import Body, Play

STILL = np.zeros(3)


def after(seconds, evidence=None, velocity=STILL, orientation=None):
    orientation = orientation or Orientation(200, np.random.default_rng(0))
    for _ in range(round(10 * seconds)):
        orientation.predict(0.1, np.array(velocity), True)
        orientation.note(evidence or Evidence())
    return orientation


@given(st.floats(-math.pi, math.pi), st.booleans())
def test_a_lap_shows_the_heading_though_left_and_right_be_swapped(heading, is_swapped):
    joints = joints_of("sitting", (2, 2), heading=heading)
    skeleton = Skeleton3D(0, joints[MIRRORED] if is_swapped else joints, np.full(17, 0.6))
    assert math.cos(HEADINGS[headings_in(skeleton).argmax()] - heading) > 0.98


def test_a_walker_keeps_their_heading_when_they_stop_and_grows_less_sure_of_it():
    orientation = after(2, velocity=(0, 1, 0))
    heading, variance = orientation.body
    assert heading == pytest.approx(math.pi / 2, abs=0.1) and variance < 0.2
    later, later_variance = after(5, orientation=orientation).body
    assert later == pytest.approx(heading, abs=0.3) and later_variance > 3 * variance


def test_with_no_evidence_the_variance_says_that_it_could_be_anything():
    assert after(1).head[1] > 2.5


def test_a_face_turns_the_head_and_not_the_body():
    seated = headings_in(Skeleton3D(0, joints_of("sitting", (2, 2)), np.full(17, 0.6)))
    orientation = after(3, Evidence(headings=seated, facing=(0.6, 0.2), tilt=(0.3, -0.2)))
    assert orientation.head[0] == pytest.approx(0.6, abs=0.15) and abs(orientation.body[0]) < 0.2
    assert orientation.tilt == pytest.approx((0.3, -0.2), abs=0.01)
    assert after(10, orientation=orientation).tilt == pytest.approx((0, 0), abs=0.01)


@pytest.mark.parametrize(
    ("eye_m", "angles", "in_room"),
    [
        (1.6, (30, 0, 0), (150, 0, 0)),
        (1.6, (0, 20, 0), (180, 20, 0)),
        (1.6, (0, 0, 15), (180, 0, -15)),
        (3.6, (0, 0, 0), (180, 45, 0)),
    ],
)
def test_a_large_faces_angles_are_carried_into_the_room(eye_m, angles, in_room):
    camera = Camera("a", pinhole(6400, 4800, 60), looking_at((0, 0, eye_m), (2, 0, 1.6)))
    face = Face((3170, 2360, 60, 80), 0.9, 1, None, *angles)
    off = np.degrees(Sighting(camera, 0, face).attitude) - in_room
    assert np.abs((off + 180) % 360 - 180).max() < 1


def test_a_lying_bodys_footprint_holds_it_and_little_more():
    play = Play()
    play.walk((0.5, 2), (2.5, 2))
    assert cv2.contourArea(np.float32(play.result.bodies[0].footprint)) < 0.5
    play.fall((2.5, 2))
    (body,) = play.result.bodies
    outline = np.float32(body.footprint)
    assert all(cv2.pointPolygonTest(outline, joint[:2], False) > 0 for joint in Body("flat", (2.5, 2)).joints)
    assert 0 < cv2.contourArea(outline, oriented=True) < 1.4
    assert abs(body.heading) < 0.1 and body.fall_confidence > 0.8
