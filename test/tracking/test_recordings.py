"""The accuracy that the defaults must keep on the shared recordings."""

import pytest

from facetrack_ros.evaluation import evaluate
from facetrack_ros.evaluation.truth import load_truth
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.pipeline import Pipeline
from facetrack_ros.recordings.results import Results
from facetrack_ros.recordings.room_frames import room_frames

pytestmark = pytest.mark.slow


def tracked(folder):
    room, results = load_room(folder), Results()
    pipeline = Pipeline(room)
    for index, frames in enumerate(room_frames(room)):
        step = pipeline.update(frames)
        results.add(index, step.targets, step.events)
    return results


@pytest.mark.parametrize(
    ("name", "at_least", "at_most"),
    [
        ("terrace", {"mota": 0.88, "idf1": 0.80}, {}),
        ("av163", {"mota": 0.92}, {"head_error_m": 0.13}),
        ("dev_crowd", {"mota": 0.97, "idf1": 0.95}, {"head_error_m": 0.05}),
        ("dev_home", {"mota": 0.92, "posture": 0.93}, {"id_switches": 1}),
        ("dev_falls", {"mota": 0.92, "posture": 0.93, "falls_caught": 4}, {}),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_recording_reaches_its_figures(shared_data, name, at_least, at_most):
    folder = shared_data / "rooms" / name
    scores = evaluate(load_truth(folder), tracked(folder))
    assert all(getattr(scores, key) >= floor for key, floor in at_least.items()), scores
    assert all(getattr(scores, key) <= ceiling for key, ceiling in at_most.items()), scores
    assert scores.false_alarms == 0


def test_the_seated_person_is_one_id_and_sitting(shared_data):
    results = tracked(shared_data / "rooms" / "seated")
    assert [event.kind for event in results.events] == ["enter"]
    after_two_seconds = 426 - 50
    assert (
        sum(row.posture == "sitting" and row.time >= 2 for row in results.targets) >= 0.9 * after_two_seconds
    )
