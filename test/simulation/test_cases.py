import itertools
import math
from dataclasses import replace

import cv2
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from facetrack_ros.evaluation import load_truth
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.simulation import Actor, Dog, Scene, armchair, bed, chair
from facetrack_ros.simulation.saving import save_scene

COT, SEAT = bed(3.5, 2.7, -90), armchair(4.5, 0.6, 180)
DOOR = Scene.doorway((5, 4))[1]
SMALL = {"image_size": (160, 120), "camera_count": 2}
FALLS = {
    "forwards": lambda actor: actor.fall(),
    "backwards": lambda actor: actor.fall(backwards=True),
    "sideways": lambda actor: actor.fall_sideways("right"),
    "sinking": lambda actor: actor.slump(),
    "curled": lambda actor: actor.curl_up(),
    "slumped": lambda actor: actor.sit(SEAT).slide_off(),
    "off bed": lambda actor: actor.lie(COT).roll_off(),
    "behind bed": lambda actor: actor.lie(COT, blanket=True).roll_off(behind=True),
    "doorway": lambda actor: actor.collapse_in_doorway(DOOR),
    "out of sight": lambda actor: actor.collapse_in_doorway(DOOR, hidden=True),
}
NO_FALLS = {
    "crouch": lambda actor: actor.crouch(1, busy=True),
    "kneel": lambda actor: actor.kneel(1),
    "all fours": lambda actor: actor.all_fours(1, busy=True),
    "crawl": lambda actor: actor.crawl((2.4, 1.2)),
    "sit fast": lambda actor: actor.sit(SEAT, 0.4),
    "sleep": lambda actor: actor.lie(COT, blanket=True),
    "push": lambda actor: actor.push(chair(2, 1), 1),
}
ACTIONS = {**FALLS, **NO_FALLS}


def someone(**details):
    return Actor("a", 0, (2, 1.2), **details)


def changed_pixels(scene, time, other=None):
    pairs = zip(scene.frames_at(time), other or next(scene.empty_frames(1)), strict=True)
    return sum((cv2.absdiff(a.image, b.image).max(axis=2) > 20).sum() for a, b in pairs)


@settings(max_examples=25)
@given(st.lists(st.sampled_from(sorted(ACTIONS)), min_size=1, max_size=3), st.floats(1.5, 1.9))
def test_the_head_never_jumps_or_sinks_into_the_floor(names, height_m):
    actor = someone(height_m=height_m)
    for name in names:
        ACTIONS[name](actor)
    heads = np.array([actor.body_at(time).head for time in np.arange(0, actor.end_s + 0.1, 0.05)])
    assert np.linalg.norm(np.diff(heads, axis=0), axis=1).max() < 0.35 and heads[:, 2].min() > 0.1
    assert [fall.kind for fall in actor.falls] == [name for name in names if name in FALLS]


@pytest.mark.parametrize("kind", FALLS)
def test_a_fall_is_dated_when_the_body_lands(kind):
    actor = FALLS[kind](someone()).wait(1)
    truth = Scene([someone(), actor], furniture=[COT, SEAT]).truth()
    ((time, number),) = truth.falls
    rows = [row for row in truth.people + truth.ignored if row.id == number and row.time >= time]
    assert number == 2 and actor.posture_at(time - 0.05) == "transition"
    assert {row.posture for row in rows} == {"fallen"}
    assert max(row.z for row in rows) < (0.85 if kind == "slumped" else 0.25)


def test_the_gap_behind_a_bed_is_in_its_rest_zone_only_if_that_is_drawn_large():
    actor = FALLS["behind bed"](someone())
    x, y, _ = actor.body_at(actor.end_s).head
    scene = Scene([actor], furniture=[COT])
    assert y > COT.footprint.max[1] and not scene.room.rest_zones[0].contains(x, y)
    assert replace(scene, rest_margin_m=0.6).room.rest_zones[0].contains(x, y)


@pytest.mark.parametrize("hidden", [False, True])
def test_only_the_legs_or_nothing_is_seen_of_a_collapse_in_the_doorway(hidden):
    actor = someone().collapse_in_doorway(DOOR, hidden).wait(1)
    scene = Scene([actor], **SMALL)
    assert (changed_pixels(scene, actor.end_s) < 5) == hidden
    assert scene.truth().ignored[-1].posture == "fallen"


def test_a_wheelchair_rolls_with_its_rider_and_stays_when_they_fall():
    rider = someone(wheelchair=True).walk((3, 1.2))
    assert {row.posture for row in Scene([rider]).truth().people} == {"sitting"}
    rider.fall_from_wheelchair()
    assert rider.props[0].stance_at(rider.end_s)[:2] == pytest.approx((3, 1.2))
    assert rider.place[0] > 3.8 and rider.falls == [(rider.end_s, "wheelchair")]


def test_a_helper_kneels_close_and_keeps_moving():
    fallen = someone().fall()
    helper = Actor("b", 1, (3, 3)).kneel_beside(fallen, 4, "right")
    heads = np.array([helper.body_at(helper.end_s - before).head for before in np.arange(0, 4, 0.2)])
    assert math.dist(heads[0, :2], fallen.beside("left", 0)) < 0.35 and heads[:, 2].max() < 1.1
    assert np.ptp(heads, axis=0).max() > 0.15 and not helper.falls


@pytest.mark.parametrize("kind", ["duvet", "bag"])
def test_a_load_and_a_dog_are_seen_but_are_nobody(kind):
    carrier = someone().carry(kind, (20, 20, 200)).put_down().walk(DOOR, (-0.6, 2)).wait(1)
    left = Scene([carrier], **SMALL)
    with_dog = replace(left, props=[Dog((1, 3)).walk((2, 3)).lie_down()])
    assert 30 < changed_pixels(left, carrier.end_s) < changed_pixels(with_dog, carrier.end_s) - 30
    assert with_dog.truth() == left.truth() and left.truth().people[-1].time < carrier.end_s - 1


def test_a_pushed_chair_ends_ahead_of_its_pusher():
    seat = chair(3, 1.2)
    actor = someone().push(seat, 1)
    (moved,) = Scene([actor], furniture=[seat]).pieces
    assert moved.centre_at(0) == seat.centre and moved.centre_at(actor.end_s) == pytest.approx((4, 1.2))
    assert 3 < actor.place[0] < 3.5


def test_a_child_is_as_tall_as_asked():
    body = someone(height_m=1.05).body_at(0)
    assert body.head[2] + 0.122 * body.head_scale == pytest.approx(1.05, abs=0.05)


def test_a_scene_can_open_on_someone_lying_with_no_background_clip(tmp_path):
    scene = Scene([someone().fall().from_the_start()], duration_s=0.3, background_clip=False, **SMALL)
    room, truth = load_room(save_scene(scene, tmp_path)), load_truth(tmp_path)
    assert [entry.background for entry in room.cameras] == [None, None]
    assert truth.falls == [(0, 1)] and {row.posture for row in truth.people} == {"fallen"}


def test_cameras_change_to_infrared_one_by_one():
    scene = Scene(infrared=[1, 2], noise=2, **SMALL)
    grey = [[not np.ptp(frame.image, axis=2).any() for frame in scene.frames_at(time)] for time in range(3)]
    assert grey == [[False, False], [True, False], [True, True]]


def test_pictures_do_not_depend_on_the_order_they_are_asked_in():
    actors = [someone().wait(1).walk((3, 1)).wait(1), Actor("b", 1, (3, 3)).fall().wait(1).recover()]
    forwards, backwards = Scene(actors, **SMALL), Scene(actors, **SMALL)
    times = np.arange(0, 5, 0.5).tolist()
    pictures = [forwards.frames_at(time)[0].image for time in times]
    assert np.array_equal(pictures[::-1], [backwards.frames_at(time)[0].image for time in times[::-1]])
    assert not any(np.array_equal(*pair) for pair in itertools.pairwise(pictures[:5]))


@pytest.mark.parametrize("action", ["slide_off", "roll_off", "put_down", "fall_from_wheelchair"])
def test_an_action_without_its_prop_is_refused(action):
    with pytest.raises(ValueError, match="^a "):
        getattr(someone(), action)()
