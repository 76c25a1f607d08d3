"""What a robot's depth settles, on made-up evidence."""

import math

import pytest

from stage_play import ROBOT, Body, Play

DOORWAY, MIDDLE = (0.3, 2.0), (2.5, 2.0)


def come_in():
    play = Play(cameras=[ROBOT], has_depth=True)
    play.walk(DOORWAY, MIDDLE)
    play.hold(2, Body("standing", MIDDLE))
    return play


@pytest.mark.parametrize(("pose", "falls"), [("all fours", 0), ("squatting", 0), ("slumped", 1), ("flat", 1)])
def test_after_a_fast_drop_it_is_the_pose_that_counts(pose, falls):
    play = come_in()
    play.hold(0.2, Body("kneeling", MIDDLE))
    play.hold(6, Body(pose, MIDDLE))
    assert [kind for kind, _ in play.kinds] == ["enter"] + ["fall"] * falls


def test_someone_who_is_lost_on_the_way_down_lies_where_they_were_measured():
    play, last = come_in(), Body("slumped", MIDDLE)
    play.hold(0.2, Body("kneeling", MIDDLE))
    play.hold(0.4, last)
    play.hold(6)
    (person,) = play.people.values()
    assert person.posture == "fallen" and person.position[2] < 0.3
    assert math.dist(person.position[:2], last.blob.head[:2]) < 0.3
