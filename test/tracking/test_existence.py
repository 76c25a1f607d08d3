"""How looks and movement add up to a person."""

import pytest

from facetrack_ros.tracking.evidence import Evidence
from facetrack_ros.tracking.existence import Existence


def after_faint_looks(head_m, speed_mps):
    existence = Existence()
    for _ in range(25):
        existence.note_gait(0.2, head_m, speed_mps)
        existence.note(Evidence(person=0.9), 0.2)
    return existence


@pytest.mark.parametrize(
    ("head_m", "speed_mps", "is_person"),
    [(0.6, 0.9, False), (0.6, 0.2, True), (0.9, 0.9, True)],
    ids=["a dog", "someone who crawls", "a toddler"],
)
def test_what_trots_on_all_fours_is_no_person(head_m, speed_mps, is_person):
    assert (after_faint_looks(head_m, speed_mps).probability(1.0) > 0.6) == is_person


def test_whoever_stands_up_was_no_dog():
    existence = after_faint_looks(0.6, 0.9)
    existence.note_gait(0.2, 1.5, 0.0)
    assert existence.probability(1.0) > 0.6
