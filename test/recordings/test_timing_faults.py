"""Stamps that are steadily off, and pictures that come late."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facetrack_ros.geometry.camera import Camera, Pose
from facetrack_ros.geometry.lens import Lens
from facetrack_ros.observations import Frame
from facetrack_ros.recordings.realignment import realigned
from facetrack_ros.recordings.stamp_offsets import LEAST_S, StampOffsets

LENS, POSE = Lens(8, 8, 8, 8, 4, 4), Pose.of((0, 0, 2), (1, 0, 0, 0))


def learnt(errors_s, offsets=None, speed=1.0, start_s=0.0):
    offsets, rng, found = offsets or StampOffsets(), np.random.default_rng(0), {}
    for time in start_s + np.arange(60) / 15:
        for name, error_s in enumerate(errors_s):
            arrival = time + 0.02 + rng.exponential(0.03)
            found[name] = offsets.offset_s(str(name), 1000 + speed * time + error_s, arrival, 1000 + arrival)
    return np.array(list(found.values()))


@given(st.lists(st.floats(-1, 1), min_size=2, max_size=5))
def test_steady_offsets_either_way_are_brought_together(errors_s):
    assert np.ptp(errors_s + learnt(errors_s)) < 2 * LEAST_S + 0.04


def test_the_camera_whose_stamps_are_true_is_left_alone():
    assert learnt([-0.8, 0.0, -0.8]) == pytest.approx([0.8, 0.0, 0.8], abs=0.04)


@pytest.mark.parametrize("speed", [1.0, 0.5, 9.0])
def test_jitter_other_speeds_and_an_offset_that_all_share_change_nothing(speed):
    assert not learnt([-0.5, -0.5, -0.46], speed=speed).any()


def test_a_driver_that_restarts_with_another_offset_is_learnt_again():
    offsets = StampOffsets()
    learnt([0.0, -0.7], offsets)
    assert learnt([0.0, 0.3], offsets, start_s=4.0) == pytest.approx([0.0, -0.3], abs=0.04)


def test_a_hosts_only_camera_goes_by_the_clock():
    assert learnt([-0.6], StampOffsets(trusts_clock=True)) == pytest.approx([0.6], abs=0.05)


def instants(count=20):
    """Each picture is its own number."""
    return [[Frame(Camera(name, LENS, POSE), index / 10, index) for name in "ab"] for index in range(count)]


def numbers(sets, name):
    return [next((each.image for each in frames if each.camera.name == name), None) for frames in sets]


@given(st.integers(-8, 8))
def test_a_delay_shifts_one_cameras_pictures_and_no_instant(shift):
    sets = list(realigned(instants(), lambda: {"b": shift / 10}))
    assert numbers(sets, "a") == list(range(20))
    assert numbers(sets, "b") == [index + shift if 0 <= index + shift < 20 else None for index in range(20)]
    assert [max(each.time for each in frames) for frames in sets] == [index / 10 for index in range(20)]


def test_a_delay_may_be_learnt_part_way_and_time_may_jump_back():
    delays_s, sets = {}, []
    for frames in realigned(instants() + instants(), lambda: delays_s):
        sets.append(frames)
        delays_s["b"] = 0.3 * (len(sets) >= 5)
    assert numbers(sets, "a") == 2 * list(range(20))
    assert numbers(sets, "b")[3:7] == [3, 4, 8, 9] and numbers(sets, "b")[20] == 3
