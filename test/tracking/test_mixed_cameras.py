"""Slow, silent and moving cameras, and people close together, on made-up evidence."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from mannequin import CAMERAS
from stage_play import BLUE, ROBOT, Body, Play

DOORWAY, MIDDLE = (0.3, 2.0), (2.5, 2.0)
SET_UPS = {"four fixed": CAMERAS, "one fixed": CAMERAS[2:3], "robot": [ROBOT], "both": [*CAMERAS, ROBOT]}
every_set_up = pytest.mark.parametrize("cameras", SET_UPS.values(), ids=SET_UPS)


def come_in(cameras, **details):
    play = Play(cameras=cameras, **details)
    play.hold(1)
    play.walk(DOORWAY, MIDDLE)
    play.hold(1, Body("standing", MIDDLE))
    play.name(play.events[0].id, "Ada")
    return play


def kinds(play):
    return [event.kind for event in play.events]


@every_set_up
def test_one_body_is_one_person_with_their_head_above_the_floor(cameras):
    play = come_in(cameras)
    for pose in ["bending", "squatting", "all fours", *["flat"] * 30, *["curled"] * 10]:
        play.hold(0.1, Body(pose, MIDDLE))
        (person,) = play.people.values()
        assert person.position[2] > 0 and play.result.particles[person.id][:, 2].min() > 0
    assert kinds(play) == ["enter", "fall"]
    assert math.dist(person.position, Body("curled", MIDDLE).blob.head) < 0.5


@every_set_up
def test_a_second_person_who_slumps_beside_someone_fallen_raises_a_fall(cameras):
    play, fallen, beside = come_in(cameras), Body("flat", MIDDLE), (2.4, 1.1)
    play.fall(MIDDLE)
    play.walk(DOORWAY, beside, fallen, colour=BLUE)
    play.hold(1, fallen, Body("standing", beside, BLUE))
    play.hold(0.2, fallen, Body("kneeling", beside, BLUE))
    play.hold(5, fallen, Body("slumped", beside, BLUE))
    assert kinds(play) == ["enter", "fall", "enter", "fall"]
    assert [each.posture for each in play.people.values()] == ["fallen", "fallen"]


@every_set_up
@pytest.mark.parametrize("gaps_s", [(1.0,), (0.5,), (0.1, 0.9, 0.4, 1.0, 0.2)], ids=str)
def test_a_fall_is_raised_in_seconds_however_few_the_frames(cameras, gaps_s):
    play, gaps = Play(cameras=cameras), itertools.cycle(gaps_s)
    for pose, until_s in (("standing", 12), ("flat", 17)):
        while play.time < until_s:
            play.hold(gap_s := next(gaps), Body(pose, MIDDLE), step_s=gap_s)
    assert kinds(play) == ["enter", "fall"]


@pytest.mark.parametrize("cameras", [CAMERAS, [*CAMERAS, ROBOT]], ids=["four fixed", "both"])
def test_a_leave_carries_the_name(cameras):
    play = come_in(cameras)
    play.walk(MIDDLE, (-0.3, 2.0))
    play.hold(12, step_s=0.5)
    assert [(event.kind, event.identity) for event in play.events] == [("enter", ""), ("leave", "Ada")]


@pytest.mark.parametrize("cameras", [CAMERAS[2:3], [ROBOT]], ids=["one fixed", "robot"])
def test_a_leave_carries_the_name_with_one_camera(cameras):
    play = come_in(cameras)
    play.walk(MIDDLE, DOORWAY)
    play.hold(70, step_s=0.5)
    assert [(event.kind, event.identity) for event in play.events] == [("enter", ""), ("leave", "Ada")]


def test_a_robot_without_a_pose_model_leaves_the_room_its_own():
    play = Play(cameras=[*CAMERAS[:2], ROBOT], modelless={ROBOT.name})
    play.hold(10, Body("standing", MIDDLE, has_joints=False))
    assert play.events == []
    play.hold(5, Body("standing", MIDDLE))
    assert len(play.result.skeletons) == 1


def test_a_silent_camera_is_no_longer_asked():
    play = come_in(CAMERAS)
    play.cameras, asked = CAMERAS[1:], set()
    play.hold(3, Body("standing", MIDDLE))
    for _ in range(100):
        play.hold(0.1, Body("standing", MIDDLE))
        asked |= {name for look in play.result.looks for name in look.cameras}
    assert asked == {camera.name for camera in CAMERAS[1:]}


def test_the_last_place_of_a_silent_robot_is_free_again():
    play = Play(cameras=[*CAMERAS, ROBOT])
    there = Body("standing", tuple(ROBOT.pose.position[:2]))
    play.hold(3, there)
    assert play.events == []
    play.cameras = CAMERAS
    play.hold(4, there)
    assert kinds(play) == ["enter"]


def test_someone_fallen_stays_known_while_the_robot_looks_away():
    play = come_in([ROBOT])
    play.fall(MIDDLE)
    play.cameras = [replace(ROBOT, pose=CAMERAS[0].pose.of(ROBOT.pose.position, (0, 0, 0, 1)))]
    play.hold(1200, step_s=1)
    assert kinds(play) == ["enter", "fall"]
    assert [(each.identity, each.posture) for each in play.people.values()] == [("Ada", "fallen")]


def test_a_motionless_sleeper_stays_lying_though_some_looks_say_otherwise():
    bed, rng, postures = (3.0, 3.4), np.random.default_rng(0), set()
    play, asleep = come_in(CAMERAS), Body("flat", bed, raised_m=0.5)
    play.walk(MIDDLE, bed)
    play.hold(2, Body("sitting", bed))
    play.hold(20, asleep, step_s=0.25)
    # Joints that have the trunk upright, under a head that is where it was.
    misread = Body("sitting", (bed[0] + 0.7, bed[1]), raised_m=-0.55, has_hull=False)
    for _ in range(300):
        is_wrong = rng.random() < 0.25
        play.hold(1, *([replace(asleep, has_joints=False), misread] if is_wrong else [asleep]), step_s=1)
        postures |= {each.posture for each in play.people.values()}
    assert postures == {"lying"}
