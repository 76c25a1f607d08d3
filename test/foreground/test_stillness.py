"""A still room costs little, and misses nothing."""

import dataclasses
import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.room_runs import run_room
from benchmarks.stillness import ASLEEP_S, BED, SIZE, paused, sleeper
from facetrack_ros.foreground import stillness
from facetrack_ros.foreground.stillness import CALM_AFTER_S, MotionProbe
from facetrack_ros.simulation import Actor, Scene

STILL_S = CALM_AFTER_S + 10


def scene_of(*actors, **details):
    return Scene(actors, SIZE, [BED], **{"image_size": (320, 240), "rate_hz": 10, "noise": 2, **details})


@pytest.fixture(scope="module", params=[1, 4])
def falling(request):
    outside, inside = Scene.doorway(SIZE)
    standing = Actor("", look=1, at=outside).walk(inside, (2, 1.6)).until(ASLEEP_S).fall().wait(3)
    scene = scene_of(sleeper() if request.param > 1 else standing, camera_count=request.param)
    return scene, list(paused(scene, ASLEEP_S, STILL_S))


def watched(scene, instants):
    steps = []
    results = run_room(scene.room, instants=instants, watch=lambda _, step: steps.append(step)).results
    repeats = [now.masks[0].labels is then.masks[0].labels for then, now in itertools.pairwise(steps)]
    return results, steps[1:], np.array(repeats)


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.floats(0, 4), st.integers(0, 200), st.integers(0, 290))
def test_a_small_body_is_a_change_and_noise_is_not(noise, top, left):
    rng, probe = np.random.default_rng(0), MotionProbe()
    pictures = [rng.normal(100, noise, (240, 320, 3)).astype(np.uint8) for _ in range(3)]
    pictures[1][:16, :16] += 10  # a block that the encoder has refreshed
    pictures[2][top : top + 40, left : left + 12] += 50
    assert [probe.has_changed(each, False) for each in pictures] == [True, False, True]


def test_a_fall_wakes_a_still_room_at_once(falling):
    scene, instants = falling
    results, steps, repeats = watched(scene, instants)
    since_s = np.array([step.targets.time for step in steps]) - ASLEEP_S - STILL_S
    landed_s = scene.falls[0][0].time - ASLEEP_S
    assert repeats[(since_s > -5) & (since_s < 0)].mean() > 0.6
    assert not repeats[since_s > landed_s - 0.5].any()
    assert [(event.kind, event.id) for event in results.events] == [("enter", 1), ("fall", 1)]
    assert results.events[1].time - ASLEEP_S - STILL_S - landed_s < 1.2
    assert all(len(step.targets.targets) == 1 for step in steps if step.targets.time > 5)


def test_a_camera_that_freezes_in_a_still_room_is_noticed():
    scene = scene_of()
    held = scene.frames_at(0)[0].image
    instants = (
        [dataclasses.replace(first, image=held) if first.time > STILL_S else first, *others]
        for first, *others in paused(scene, 0.5, STILL_S + 6)
    )
    _, steps, repeats = watched(scene, instants)
    assert repeats.any() and [mask.state for mask in steps[-1].masks] == ["frozen", "ok", "ok", "ok"]


def test_a_fall_that_wakes_nothing_is_raised_all_the_same(falling, monkeypatch):
    monkeypatch.setattr(stillness, "FEWEST_SAMPLES", 10**6)
    scene, instants = falling
    results, _, _ = watched(scene, instants)
    assert [(event.kind, event.id) for event in results.events] == [("enter", 1), ("fall", 1)]
    assert results.events[1].time - STILL_S - scene.falls[0][0].time < 2.0
