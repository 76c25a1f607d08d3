"""How someone went down, from made-up heights."""

import numpy as np
import pytest

from facetrack_ros.tracking.evidence import Evidence, Top
from facetrack_ros.tracking.posture import Ground, PostureModel
from facetrack_ros.tracking.posture_evidence import Stance, likelihoods

HEAD = np.array([3.0, 0.0, 0.3])


def top_at(height_m, range_m=3.0):
    return Top(2.0, (height_m - 2.0) / range_m, range_m, 1.7)


def note(model, time, top):
    model.note(time, Evidence(top=top), 0.0)


def after(heights_m, seconds):
    model = PostureModel()
    for time in np.arange(0, seconds + 0.5, 1 / 15):
        note(model, time, top_at(np.interp(time, (0, seconds), heights_m)))
    return model


@pytest.mark.parametrize(
    ("heights_m", "seconds", "collapsed"),
    [((1.7, 0.4), 0.8, True), ((1.3, 0.5), 0.6, True), ((1.7, 0.9), 1.2, False), ((1.7, 1.25), 0.3, False)],
    ids=["from standing", "from a chair", "a squat", "dropping into a seat"],
)
def test_only_a_fast_drop_to_a_low_place_is_a_collapse(heights_m, seconds, collapsed):
    assert bool(after(heights_m, seconds).descent.collapse) == collapsed


def test_whoever_vanishes_has_fallen_only_after_a_collapse():
    assert after((1.7, 0.6), 0.7).unseen(HEAD, Ground()) is Stance.SUNK
    assert after((1.7, 0.6), 4).unseen(HEAD, Ground()) is None
    assert after((1.7, 0.6), 0.7).unseen(HEAD, Ground(is_rest_zone=True)) is None


def test_a_slow_way_down_is_a_fall_only_if_the_outline_reaches_a_known_floor():
    model = after((1.7, 0.45), 5)
    assert model.seen(6, HEAD, Ground()) is Stance.FLAT
    assert model.seen(6, HEAD, Ground(is_reached=False)) is Stance.RESTING
    assert model.seen(6, HEAD, Ground(is_known=False)) is Stance.RESTING


def test_a_new_guess_at_the_range_is_no_drop():
    model = PostureModel()
    note(model, 0.0, Top(2.0, -0.15, 2.0, 1.7))
    note(model, 0.1, Top(2.0, -0.15, 9.0, 1.7))
    assert not model.descent.collapse


def test_one_stray_height_is_no_drop():
    model = PostureModel()
    for step, height_m in enumerate([0.5, 0.5, 0.5, 1.4, 0.5, 0.5]):
        note(model, step / 15, top_at(height_m))
    assert not model.descent.collapse


def test_getting_up_ends_a_collapse():
    model = after((1.7, 0.4), 0.8)
    note(model, 5.0, top_at(1.5))
    assert not model.descent.collapse


def test_a_collapse_outlasts_joints_that_are_misread_as_seated_for_a_moment():
    model = after((1.7, 0.4), 0.8)
    for step in range(30):
        note(model, 1.4 + step / 15, top_at(1.2 if step % 6 < 3 else 0.5))
    assert model.descent.collapse
    for step in range(20):
        note(model, 3.5 + step / 15, top_at(1.2))
    assert not model.descent.collapse


def test_a_sleeper_whose_joints_are_misread_as_higher_for_a_while_has_not_collapsed():
    model = PostureModel()
    for step, height_m in enumerate([0.7] * 60 + [1.1] * 7 + [0.65] * 15):
        note(model, step / 15, top_at(height_m))
        assert not model.descent.collapse


def test_a_drop_into_a_seat_does_not_make_a_later_stoop_a_collapse():
    model = PostureModel()
    for time in np.arange(0, 2, 1 / 15):
        note(model, time, top_at(np.interp(time, (0.3, 0.7, 0.9, 1.6, 1.9), (1.7, 1.1, 1.25, 1.25, 0.92))))
    assert model.descent.drop > 0 and not model.descent.collapse


@pytest.mark.parametrize(("head_m", "stance"), [(0.15, Stance.FLAT), (0.6, Stance.RESTING)])
def test_a_rest_zone_favours_the_bed_only_for_a_head_that_is_high_enough(head_m, stance):
    model = PostureModel()
    either = np.array([0, 0, 0, 0, 0.2, 0, 0.8])
    model.note(0.0, Evidence(top=top_at(head_m + 0.12), skeleton=object(), stances=either), 0.0)
    assert model.seen(0.0, np.array([3, 0, head_m]), Ground(is_rest_zone=True)) is stance


@pytest.mark.parametrize("has_joints", [True, False])
def test_only_joints_show_that_someone_sinks(has_joints):
    model, anything = PostureModel(), np.ones(7)
    for time, head_m in ((0, 1.6), (0.4, 1.3), (0.8, 0.9)):
        evidence = Evidence(
            top=top_at(head_m + 0.12), skeleton=object() if has_joints else None, stances=anything
        )
        model.note(time, evidence, 0.0)
        model.seen(time, np.array([3, 0, head_m]), Ground(is_one_view=False))
    assert model.was_seen_to_sink == has_joints


@pytest.mark.parametrize(("coasted_m", "stance"), [(0.86, None), (0.25, Stance.SUNK)])
def test_whoever_vanishes_while_bending_is_down_only_if_the_head_falls_on(coasted_m, stance):
    model, ground = PostureModel(), Ground(is_one_view=False)
    bending = likelihoods(Stance.BENDING, 0.001)
    for time, head_m in ((0, 1.6), (0.4, 1.2), (0.8, 0.86)):
        model.note(time, Evidence(top=top_at(head_m + 0.12), skeleton=object(), stances=bending), 0.0)
        model.seen(time, np.array([3, 0, head_m]), ground)
    assert model.unseen(np.array([3, 0, coasted_m]), ground) is stance
