"""Ids and regions for ROS4HRI, from made-up evidence."""

import re
from dataclasses import replace

import pytest

from facetrack_ros.humans.census import Census, person_id
from facetrack_ros.observations import Face, FaceDetections

from mannequin import CAMERAS
from stage_play import Body, Play


@pytest.fixture(scope="module")
def result():
    play = Play()
    play.walk((0.5, 2), (2.5, 2))
    play.hold(1, Body("standing", (2.5, 2)))
    return play.result


def counted(census, result, name="", later_s=0.0):
    targets = [replace(each, identity=name) for each in result.targets.targets]
    seen = replace(result.targets, time=result.targets.time + later_s, targets=tuple(targets))
    (human,) = census.update(seen, result.bodies, result.skeletons)
    return human


def test_only_an_enrolled_person_keeps_an_id_across_runs_and_it_is_not_their_name(result):
    first, second = (counted(Census(), result, "Zoë / 1") for _ in range(2))
    assert first.person_id == second.person_id != person_id("Ada") and first.body_id != second.body_id
    assert re.fullmatch("[a-z]{8}", first.person_id) and re.fullmatch("[a-z]{5}", first.body_id)
    stranger = counted(Census(), result, "unknown")
    assert not stranger.name and stranger.person_id == f"anonymous_person_{stranger.body_id}"


def test_a_face_exists_while_it_shows_and_joints_are_in_openposes_order(result):
    census, face = Census(), Face((320, 120, 32, 48), 0.9, target_id=1)
    census.hear_faces(FaceDetections(CAMERAS[1], result.targets.time, (face,)))
    human = counted(census, result)
    assert human.face_id and human.face.corners == pytest.approx([0.5, 0.25, 0.55, 0.35])
    neck, right_shoulder, left_shoulder, right_ankle = human.points[[1, 2, 5, 10]]
    assert neck == pytest.approx((right_shoulder + left_shoulder) / 2)
    assert right_shoulder[0] < left_shoulder[0] and right_ankle[1] > neck[1]
    assert not counted(census, result, later_s=3).face_id
