"""The accuracy that the defaults must keep on the shared recordings."""

import itertools
from collections import Counter

import pytest

from benchmarks.retakes import RETAKES, Take
from benchmarks.room_runs import run_room
from benchmarks.rooms import CARE
from facetrack_ros.evaluation import evaluate
from facetrack_ros.evaluation.truth import load_truth
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.pipeline import Pipeline
from facetrack_ros.recognition.enrolment import Enroller
from facetrack_ros.recognition.gallery import Gallery
from facetrack_ros.recordings.results import Results
from facetrack_ros.recordings.room_frames import room_frames

pytestmark = pytest.mark.slow


def tracked(folder, skipped=0):
    room, results = load_room(folder), Results()
    pipeline = Pipeline(room)
    for index, frames in itertools.islice(enumerate(room_frames(room)), skipped, None):
        step = pipeline.update(frames)
        results.add(index, step.targets, step.events)
    return results


@pytest.mark.parametrize(
    ("name", "at_least", "at_most"),
    [
        ("terrace", {"mota": 0.91, "idf1": 0.85}, {}),
        ("av163", {"mota": 0.96}, {"head_error_m": 0.12}),
        ("dev_crowd", {"mota": 0.97, "idf1": 0.95}, {"head_error_m": 0.05}),
        ("dev_home", {"mota": 0.97, "posture": 0.93}, {"id_switches": 1}),
        ("dev_falls", {"mota": 0.97, "posture": 0.93, "falls_caught": 4}, {}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_recording_reaches_its_figures(shared_data, name, at_least, at_most):
    folder = shared_data / "rooms" / name
    scores = evaluate(load_truth(folder), tracked(folder))
    assert all(getattr(scores, key) >= floor for key, floor in at_least.items()), scores
    assert all(getattr(scores, key) <= ceiling for key, ceiling in at_most.items()), scores
    assert scores.false_alarms == 0


@pytest.mark.parametrize("name", CARE)
def test_a_care_scene_is_right(shared_data, name):
    folder = shared_data / "care" / name
    results = tracked(folder)
    scores = evaluate(load_truth(folder), results)
    assert (scores.falls_caught, scores.false_alarms) == (scores.falls, 0)
    assert "recover" not in {event.kind for event in results.events}
    assert min(scores.mota, scores.posture) >= 0.85


@pytest.mark.parametrize("skipped", [0, 20])
def test_a_man_who_exercises_is_one_person_whichever_pose_is_taken_for_background(shared_data, skipped):
    counts = Counter(row.frame for row in tracked(shared_data / "rooms" / "gym_one", skipped).targets)
    frames = range(skipped + 30, max(counts) + 1)
    assert max(counts) > 140 and sum(counts[frame] == 1 for frame in frames) >= 0.9 * len(frames)


def test_the_seated_person_is_one_id_and_sitting(shared_data):
    results = tracked(shared_data / "rooms" / "seated")
    assert [event.kind for event in results.events] == ["enter"]
    after_two_seconds = 426 - 50
    assert (
        sum(row.posture == "sitting" and row.time >= 2 for row in results.targets) >= 0.9 * after_two_seconds
    )


def test_someone_who_passes_an_enrolled_persons_portrait_does_not_get_its_name(shared_data, tmp_path):
    photos = sorted((shared_data / "faces/pointing04/person05").glob("person051*.jpg"))
    Gallery(tmp_path).add(Enroller().from_files("on the wall", photos[::4]))
    room = load_room(shared_data / "rooms/dev_crowd")
    pipeline = Pipeline(room, gallery=tmp_path)
    steps = map(pipeline.update, itertools.islice(room_frames(room), 150))
    assert {target.identity for step in steps for target in step.targets.targets} == {"", "unknown"}


@pytest.mark.parametrize("played", ["as it is", "backwards"])
def test_two_who_walk_out_of_view_together_keep_their_ids(shared_data, played):
    take = RETAKES[played](Take.of.__wrapped__(Take, shared_data / "rooms/av163"))
    results = run_room(take.room, instants=take.instants[:360], seed=1).results
    assert evaluate(take.truth, results).id_switches == 0


def test_no_camera_is_blamed_for_the_ghosts_of_a_room_that_was_never_seen_empty(shared_data):
    take = Take.of.__wrapped__(Take, shared_data / "rooms/av163").started_at(0.5)
    pipeline, results = Pipeline(take.room), Results()
    for index, frames in enumerate(take.instants):
        step = pipeline.update(frames)
        results.add(index, step.targets, step.events)
        assert len(step.occupancy.cameras) == 3 or index < 5
    assert evaluate(take.truth, results).mota >= 0.9


def test_no_camera_is_blamed_in_a_room_that_starts_with_a_crowd(shared_data):
    take = Take.of.__wrapped__(Take, shared_data / "rooms/terrace").started_at(0.75)
    pipeline = Pipeline(take.room)
    assert not any(pipeline.update(frames).occupancy.verdicts for frames in take.instants[:12])


def test_no_camera_is_left_out_for_someone_who_is_coming_in(shared_data):
    room = load_room(shared_data / "rooms/dev_speed")
    pipeline = Pipeline(room)
    steps = [pipeline.update(frames) for frames in itertools.islice(room_frames(room), 60)]
    assert steps[-1].targets.targets and not any(step.occupancy.verdicts for step in steps)
