import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from facetrack_ros.simulation import Actor, Scene, bed, table
from facetrack_ros.simulation.fairness import faults
from facetrack_ros.simulation.homes import FALL_COUNTS, home
from facetrack_ros.simulation.routes import route


def walker(*points):
    return Actor("a", 0, points[0]).walk(*points[1:])


@settings(max_examples=3)
@given(st.integers(0, 999))
def test_a_home_is_fair_and_people_come_and_go_by_the_exit(seed):
    scene = home(seed)
    truth = scene.truth()
    assert list(faults(scene)) == [] and 3 <= len(scene.cameras) <= 5
    assert len(truth.falls) == FALL_COUNTS[seed % len(FALL_COUNTS)]
    for number in range(1, len(scene.actors) + 1):
        rows = sorted(
            (row for row in truth.people + truth.ignored if row.id == number), key=lambda r: r.frame
        )
        for row in rows[:1] + rows[-1:]:
            assert row.time in (0, scene.times[-1]) or scene.room.exits[0].contains(row.x, row.y, 0.5)


def test_the_same_seed_gives_the_same_home():
    first, second = home(3), home(3)
    assert (first.room, first.truth(), first.cases) == (second.room, second.truth(), second.cases)
    assert np.array_equal(*([frame.image for frame in each.frames_at(12)] for each in (first, second)))


@pytest.mark.parametrize(
    ("fault", "script"),
    [
        ("in furniture", lambda: Scene([walker((1, 2), (4, 2))], furniture=[table(2.5, 2)])),
        ("in a wall", lambda: Scene([walker((1, 0.5), (-1, 0.5))])),
        ("collide", lambda: Scene([walker((1, 2), (4, 2)), walker((4, 2), (1, 2))])),
        ("collide", lambda: Scene([walker((2, 2)).fall().wait(6), walker((2.8, 0.5), (2.8, 3.5))])),
        ("long enough", lambda: Scene([walker((2, 2)).fall().wait(3).recover().wait(5)])),
        ("few cameras", lambda: Scene([walker((2, 2)).fall().wait(6)], camera_count=1)),
    ],
)
def test_an_unfair_story_is_found_out(fault, script):
    found = list(faults(script()))
    assert found and all(fault in each for each in found)


def test_a_route_goes_round_furniture_or_is_empty():
    cot = bed(2.5, 2)
    obstacles = np.array([[cot.footprint.min, cot.footprint.max]])
    points = route((1, 2), (4, 2), obstacles, (5, 4))
    assert points[-1] == (4, 2) and list(faults(Scene([walker((1, 2), *points)], furniture=[cot]))) == []
    assert route((1, 2), (4, 2), np.array([[[2, 0], [3, 4]]]), (5, 4)) == []
