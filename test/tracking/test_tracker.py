"""Who is a person, and who keeps which id, on made-up evidence."""

from dataclasses import replace

import numpy as np
import pytest

from facetrack_ros.tracking.settings import TrackerSettings

from stage_play import BLUE, RED, Body, Play

DOORWAY, MIDDLE = (0.3, 2.0), (2.5, 2.0)


def come_in(has_model=True, to=MIDDLE):
    play = Play(has_model)
    play.hold(1)
    play.walk(DOORWAY, to)
    play.name(1, "Ada")
    return play


@pytest.mark.parametrize("pose", ["standing", "sitting", "flat"])
def test_a_hull_without_joints_is_nobody(pose):
    play = Play()
    play.hold(20, Body(pose, MIDDLE, has_joints=False))
    assert play.events == []


@pytest.mark.parametrize(("pose", "posture"), [("sitting", "sitting"), ("flat", "fallen")])
def test_the_sweep_finds_someone_who_never_made_any_foreground(pose, posture):
    play = Play()
    play.hold(10, Body(pose, (3.2, 1.2), has_hull=False))
    assert [person.posture for person in play.people.values()] == [posture]


@pytest.mark.parametrize("has_model", [True, False])
@pytest.mark.parametrize("colour", [RED, BLUE], ids=["dressed alike", "dressed otherwise"])
@pytest.mark.parametrize("hidden", [False, True])
def test_a_visitor_beside_a_seated_resident_takes_neither_her_id_nor_her_name(has_model, colour, hidden):
    play, resident = come_in(has_model, to=(1.3, 2.6)), Body("sitting", (1.3, 2.6))
    play.hold(5, resident)
    resident = replace(resident, has_hull=not hidden, has_joints=not hidden)
    play.hold(1, resident)
    play.walk(DOORWAY, (1.4, 2.0), resident, colour=colour)
    play.hold(3, resident, Body("standing", (1.4, 2.0), colour))
    assert play.kinds == [("enter", 1), ("enter", 2)]
    assert [(each.identity, each.posture) for each in play.people.values()] == [
        ("Ada", "sitting"),
        ("", "standing"),
    ]


@pytest.mark.parametrize("has_model", [True, False])
@pytest.mark.parametrize("hidden", [False, True])
def test_a_carer_beside_someone_fallen_is_no_recovery_and_no_second_fall(has_model, hidden):
    play = come_in(has_model)
    play.fall(MIDDLE)
    fallen = Body("flat", MIDDLE, has_hull=not hidden, has_joints=not hidden)
    play.hold(2, fallen)
    play.walk(DOORWAY, (2.7, 1.5), fallen, colour=BLUE)
    play.hold(2, fallen, Body("standing", (2.7, 1.5), BLUE))
    play.hold(40, fallen, Body("kneeling", (2.7, 1.6), BLUE), step_s=0.25)
    assert play.kinds == [("enter", 1), ("fall", 1), ("enter", 2)]
    assert play.people[1].posture == "fallen"
    assert play.people[2].identity == "" and play.people[2].posture != "fallen"


def test_someone_who_gets_up_from_where_they_were_hidden_keeps_id_and_name():
    play = come_in()
    play.fall(MIDDLE)
    play.hold(4)
    play.hold(1, Body("kneeling", MIDDLE))
    play.hold(3, Body("standing", MIDDLE))
    assert play.kinds == [("enter", 1), ("fall", 1), ("recover", 1)]
    assert play.people[1].identity == "Ada"


def test_someone_who_sways_to_and_fro_beside_their_print_in_the_background_is_one_person():
    play, ghost = Play(), Body("standing", MIDDLE, BLUE, has_joints=False)
    for step in range(80):
        play.hold(0.1, ghost, Body("standing", (2.5, 2.0 + 0.8 * np.sin(step / 3))))
    assert len(play.events) == len(play.people) == 1


def test_a_ghost_that_leads_the_hull_astray_splits_nobody_in_two():
    play = come_in()
    bent = Body("bending", MIDDLE, has_hull=False)
    play.hold(0.5, Body("bending", MIDDLE))
    for step in range(30):
        ghost = Body("squatting", (3.0 + 0.02 * step, 2.1), has_joints=False)
        play.hold(0.1, bent, ghost, Body("kneeling", (2.4, 2.0), has_joints=False))
    play.hold(3, Body("standing", MIDDLE))
    assert play.kinds == [("enter", 1)] and play.people[1].posture == "standing"


def test_two_people_who_appear_side_by_side_are_two():
    play = Play()
    play.hold(2, Body("standing", (2.5, 1.7)), Body("standing", (2.5, 2.3)))
    assert len(play.events) == len(play.people) == 2


def test_someone_who_passes_over_a_hidden_person_keeps_their_own_id():
    play = come_in()
    play.hold(4, Body("standing", MIDDLE))
    play.walk(DOORWAY, (2.3, 1.7), colour=BLUE)
    play.hold(4, Body("standing", (2.3, 1.7), BLUE))
    assert play.people[2].identity == "" and play.people[2].position[1] == pytest.approx(1.7, abs=0.1)


def test_someone_who_sinks_out_of_sight_in_a_doorway_has_fallen_beyond_it():
    play = come_in()
    play.walk(MIDDLE, DOORWAY)
    for pose in ("standing", "kneeling", "squatting", "slumped"):
        play.hold(0.2, Body(pose, DOORWAY))
    play.hold(60, step_s=0.5)
    assert play.kinds == [("enter", 1), ("fall", 1)]
    assert play.people[1].position[0] < 0


@pytest.mark.parametrize("score", [0.18, 0.3])
def test_a_faint_low_figure_in_the_doorway_is_not_the_fall_of_someone_who_walks_out(score):
    play = come_in()
    play.walk(MIDDLE, (0.0, 2.0))
    play.hold(0.3, Body("slumped", (0.0, 2.0), has_hull=False, score=score))
    play.hold(12)
    assert play.kinds == [("enter", 1), ("leave", 1)]


def test_someone_asleep_under_a_blanket_stays_known_for_hours():
    bed = (3.0, 3.4)
    play = come_in(to=bed)
    play.hold(2, Body("sitting", bed))
    play.hold(5, Body("flat", bed, raised_m=0.5))
    play.hold(5)
    play.tracker.settings = play.tracker.settings.updated({"pose_crops_per_s": 0.05})  # to save time
    play.hold(2 * 3600, step_s=1)
    play.tracker.settings = TrackerSettings()
    assert (play.people[1].identity, play.people[1].posture) == ("Ada", "lying")
    play.hold(2, Body("sitting", bed))
    play.walk(bed, MIDDLE)
    assert play.kinds == [("enter", 1)]
    assert play.people[1].posture == "standing"


def test_in_the_dark_reliability_falls_and_covariance_grows_until_the_light_is_back():
    play, seated = come_in(), Body("sitting", MIDDLE)
    seen = []
    for dark in (False, True, True, False):
        play.hold(15, seated, dark=dark)
        seen.append((play.people[1].reliability, np.trace(play.people[1].covariance)))
    (lit, dim, dimmer, again), (sharp, wide, wider, sharp_again) = zip(*seen, strict=True)
    assert min(lit, again) > 0.9 > 0.5 > dim > dimmer
    assert 10 * max(sharp, sharp_again) < wide < wider
    assert play.kinds == [("enter", 1)]


def test_someone_fallen_before_a_restart_stays_fallen_until_seen_to_get_up():
    play, fallen = Play(), Body("flat", MIDDLE, has_hull=False)
    play.tracker.resume_fallen(7, 0.0, fallen.blob.head, fallen.blob.centre[:2])
    play.hold(20)
    play.hold(5, fallen)
    assert (play.events, play.people[7].posture) == ([], "fallen")
    play.hold(1, Body("kneeling", MIDDLE))
    play.hold(3, Body("standing", MIDDLE))
    assert play.kinds == [("recover", 7)]


def test_the_model_is_asked_often_during_a_fall_and_rarely_about_someone_settled():
    play = come_in()

    def looks_in(seconds, body):
        count = 0
        for _ in range(round(10 * seconds)):
            play.hold(0.1, body)
            count += sum(len(look.cameras) > 1 for look in play.result.looks)
        return count / seconds

    looks_in(15, Body("standing", MIDDLE))
    assert looks_in(20, Body("standing", MIDDLE)) < 0.6
    play.hold(0.2, Body("bending", MIDDLE))
    assert looks_in(1, Body("flat", MIDDLE)) >= 3


def test_a_crowd_is_looked_at_within_the_budget():
    play, crops = Play(), 0
    crowd = [Body("standing", (x, y), has_joints=x < 3) for x in (1.2, 2.5, 3.8) for y in (0.8, 2.0, 3.2)]
    for _ in range(100):
        play.hold(0.1, *crowd)
        crops += sum(len(look.cameras) for look in play.result.looks)
    assert len(play.people) == 6
    assert crops <= play.tracker.settings.pose_crops_per_s * (10 + 2.5)


def test_someone_who_has_sat_down_is_looked_at_again_once_they_are_still():
    play, looks = come_in(), 0
    play.hold(0.4, Body("sitting", MIDDLE))
    for _ in range(15):
        play.hold(0.1, Body("sitting", MIDDLE))
        looks += sum(len(look.cameras) > 1 for look in play.result.looks)
    assert looks >= 2


def test_a_poster_is_soon_left_alone():
    play, poster, looks = Play(), Body("standing", (2.5, 0.1), has_hull=False), []
    play.hold(1, replace(poster, has_hull=True))
    for _ in range(400):
        play.hold(0.1, poster)
        looks.append(sum(len(look.cameras) for look in play.result.looks))
    assert not play.people and sum(looks[-200:]) < 8 * 20


def test_a_skeleton_goes_out_for_each_person():
    play, body = come_in(), Body("standing", MIDDLE)
    play.hold(5, body)
    (skeleton,) = play.result.skeletons
    assert skeleton.target_id == 1 and skeleton.stature_m == pytest.approx(1.7, abs=0.05)
    assert np.abs(skeleton.joints - body.joints).max() < 0.08
