import math
from dataclasses import replace

import numpy as np
import pytest

from facetrack_ros.evaluation import Truth, evaluate, load_truth
from facetrack_ros.geometry.room import Zone
from facetrack_ros.observations import PersonEvent
from facetrack_ros.recordings.results import Results, TargetRow
from facetrack_ros.simulation import Actor, Scene
from facetrack_ros.simulation.saving import save_scene

BOUNDS = Zone((0, 0, 0), (6, 5, 2.2))


def row(frame, person, x, y=1.0, **details):
    return TargetRow(frame, frame / 10, person, x, y, **details)


def alarm(time, x):
    return PersonEvent(time, 7, "fall", "", x, 1.0)


def two_people():
    """Person 1 walks from x = 5 to x = 1 and lands there at 4 s. Person 2 stands at x = 5."""
    faller = [row(n, 1, max(5 - n / 10, 1), posture="fallen" if n >= 40 else "standing") for n in range(80)]
    bystander = [row(n, 2, 5, posture="standing") for n in range(80)]
    return Truth(BOUNDS, (*faller, *bystander), fall_times=(4,), fall_ids=(1,))


def noisy_run(seed):
    """Five people in a small area, with misses, clutter, swaps and broken tracks."""
    rng = np.random.default_rng(seed)
    places, ids = rng.uniform(2, 3.5, (5, 2)), np.arange(5)
    people, targets = [], []
    for frame in range(80):
        places = (places + rng.normal(0, 0.1, places.shape)).clip(1.5, 4)
        if rng.random() < 0.08:
            ids = rng.permutation(ids)
        if rng.random() < 0.08:
            ids[rng.integers(5)] = ids.max() + 1
        people += [row(frame, n, *places[n]) for n in range(5) if rng.random() < 0.95]
        targets += [
            row(frame, int(ids[n]), *places[n] + rng.normal(0, 0.2, 2))
            for n in range(5)
            if rng.random() < 0.9
        ]
        targets += [row(frame, 1000, *rng.uniform(1, 4, 2))] * (rng.random() < 0.3)
    return people, targets


@pytest.mark.parametrize("seed", range(8))
def test_clear_mot_and_idf1_agree_with_motmetrics(seed):
    motmetrics = pytest.importorskip("motmetrics")
    people, targets = noisy_run(seed)
    accumulator = motmetrics.MOTAccumulator(auto_id=True)
    for frame in range(80):
        true, found = ([each for each in rows if each.frame == frame] for rows in (people, targets))
        distances = np.array([[math.dist((a.x, a.y), (b.x, b.y)) for b in found] for a in true])
        accumulator.update(
            [a.id for a in true], [b.id for b in found], np.where(distances <= 0.5, distances, np.nan)
        )
    names = ["mota", "idf1", "num_switches", "num_misses", "num_false_positives"]
    theirs = motmetrics.metrics.create().compute(accumulator, metrics=names).iloc[0].tolist()
    ours = evaluate(Truth(BOUNDS, tuple(people)), Results(targets))
    assert ours.id_switches > 5
    assert [ours.mota, ours.idf1, ours.id_switches, ours.misses, ours.false_positives] == pytest.approx(
        theirs
    )


def test_an_ignored_person_is_no_miss_and_forgives_one_target():
    truth = Truth(BOUNDS, (row(0, 1, 1),), ignored=(row(0, 2, 3), row(1, 2, 3)))
    scores = evaluate(truth, Results([row(0, 7, 1), row(0, 8, 3.2), row(0, 9, 5)]))
    assert (scores.misses, scores.false_positives, scores.idf1) == (0, 1, pytest.approx(2 / 3))


@pytest.mark.parametrize(("away_m", "false_positives"), [(0.99, 0), (1.01, 1)])
def test_an_ignored_person_forgives_only_within_a_metre(away_m, false_positives):
    truth = Truth(BOUNDS, (), ignored=(row(0, 2, 3),))
    assert evaluate(truth, Results([row(0, 8, 3 + away_m)])).false_positives == false_positives


def test_an_ignored_person_with_nobody_near_leaves_the_target_to_the_next():
    truth = Truth(BOUNDS, (), ignored=(row(0, 1, 1), row(0, 2, 5)))
    assert evaluate(truth, Results([row(0, 8, 5.2)])).false_positives == 0
    assert evaluate(truth, Results([row(0, 8, 5.2), row(0, 9, 5.4)])).false_positives == 1


def test_only_unmatched_targets_outside_the_bounds_are_forgiven():
    scores = evaluate(Truth(BOUNDS, (row(0, 1, 0.1),)), Results([row(0, 1, -0.1), row(0, 2, -2)]))
    assert (scores.matches, scores.mota, scores.idf1) == (1, 1, 1)


def test_only_labelled_frames_count():
    truth, results = Truth(BOUNDS, (row(0, 1, 1),)), Results([row(frame, 1, 1) for frame in range(4)])
    assert evaluate(truth, results).false_positives == 3
    assert evaluate(replace(truth, frames=frozenset({0, 2})), results).false_positives == 1


def test_head_error_is_3d_yaw_wraps_and_transitions_are_left_out():
    postures = ("sitting", "standing", "transition")
    people = tuple(
        row(frame, 1, 1, z=1.6, yaw=3.1, posture=posture) for frame, posture in enumerate(postures)
    )
    targets = [row(frame, 1, 1.3, z=1.2, yaw=-3.1, posture="sitting") for frame in range(3)]
    scores = evaluate(Truth(BOUNDS, people), Results(targets))
    assert (scores.head_error_m, scores.yaw_error_deg, scores.posture) == pytest.approx(
        (0.5, 4.766, 0.5), abs=1e-3
    )


def test_named_counts_the_enrolled_and_misnamed_counts_everyone():
    given = {"a": ("a", "a", "", "unknown"), "b": ("",) * 4, "guest": ("unknown", "", "", "a")}
    people = tuple(row(frame, n, n + 1, identity=name) for n, name in enumerate(given) for frame in range(4))
    results = Results([replace(each, identity=given[each.identity][each.frame]) for each in people])
    scores = evaluate(Truth(BOUNDS, people), results, enrolled={"a", "b"})
    assert (scores.named, scores.misnamed) == (2 / 8, 1 / 12)
    assert evaluate(Truth(BOUNDS, people), results).named == 2 / 4


def test_a_fall_is_caught_once_within_its_window():
    alarms = [alarm(time, 1) for time in (9.0, 10.5, 18.9, 23.1, 33.0)]
    results = Results(events=[*alarms, PersonEvent(20, 1, "recover", "", 1, 1)])
    scores = evaluate(Truth(BOUNDS, (), (row(0, 1, 1),), (10, 20, 30), fall_ids=(1, 1, 1)), results)
    assert (scores.falls_caught, scores.fall_delays_s, scores.false_alarms, scores.mota) == (
        2,
        (-1, 3),
        3,
        None,
    )
    assert "2 of 3 (-1.0 s, +3.0 s)" in scores.describe()


@pytest.mark.parametrize("fall_ids", [(1,), ()], ids=["named", "known by posture"])
@pytest.mark.parametrize(
    ("time", "x", "caught"), [(5, 2.49, 1), (5, 2.51, 0), (5, 5, 0), (5, math.nan, 0), (3, 3.4, 1)]
)
def test_a_fall_is_caught_only_near_the_head_of_the_person_who_fell(fall_ids, time, x, caught):
    scores = evaluate(replace(two_people(), fall_ids=fall_ids), Results(events=[alarm(time, x)]))
    assert (scores.falls_caught, scores.false_alarms) == (caught, 1 - caught)


def test_an_alarm_elsewhere_does_not_use_up_the_fall():
    scores = evaluate(two_people(), Results(events=[alarm(4.5, 5), alarm(6, 1)]))
    assert (scores.fall_delays_s, scores.false_alarms) == ((2,), 1)


def test_two_falls_at_once_need_an_alarm_at_each():
    truth = replace(two_people(), fall_times=(4, 4), fall_ids=(1, 2))
    assert evaluate(truth, Results(events=[alarm(5, 1), alarm(6, 1)])).fall_delays_s == (1,)
    assert evaluate(truth, Results(events=[alarm(5, 5), alarm(6, 1)])).fall_delays_s == (2, 1)


def test_an_alarm_between_two_falls_goes_to_the_one_that_has_no_other():
    people = tuple(replace(each, x=1 if each.id == 1 else 3) for each in two_people().people)
    truth = replace(two_people(), people=people, fall_times=(4, 4.2), fall_ids=(1, 2))
    scores = evaluate(truth, Results(events=[alarm(5, 2.4), alarm(6, 1)]))
    assert (scores.falls_caught, scores.false_alarms) == (2, 0)


def test_a_part_of_the_truth_keeps_who_fell():
    assert replace(two_people(), fall_times=(4, 6), fall_ids=(1, 2)).during(5, 8).falls == [(6, 2)]


def test_truth_without_times_is_placed_by_the_results_frames():
    timed = two_people()
    truth = replace(timed, people=tuple(replace(each, time=math.nan) for each in timed.people))
    caught = [evaluate(truth, Results(list(timed.people), [alarm(5, x)])).falls_caught for x in (1, 5)]
    assert caught == [1, 0]


def test_a_fall_with_no_place_is_judged_by_time_with_a_warning(caplog):
    assert evaluate(replace(two_people(), fall_ids=(9,)), Results(events=[alarm(5, 3)])).falls_caught == 1
    assert "Only its time counts" in caplog.text


def test_who_fell_is_read_from_the_events_file(tmp_path):
    save_scene(Scene([Actor("a", 0, (1, 1))], camera_count=1, image_size=(64, 48), duration_s=0.1), tmp_path)
    (tmp_path / "events.csv").write_text("time,id,kind\n9,1,fall\n5,2,recover\n3,2,fall\n")
    assert load_truth(tmp_path).falls == [(3, 2), (9, 1)]


def test_the_shared_truth_is_read_with_its_marks(shared_data):
    terrace, falls = (load_truth(shared_data / "rooms" / name) for name in ("terrace", "dev_falls"))
    assert {each.frame for each in terrace.people} <= terrace.frames and 1 not in terrace.frames
    assert falls.ignored and len(falls.fall_times) == 4 and len(falls.during(0, 30).fall_times) == 2
