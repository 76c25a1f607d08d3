"""The one posture machine, on made-up stances."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from facetrack_ros.tracking.fall_alarm import FallAlarm
from facetrack_ros.tracking.posture_evidence import Stance
from facetrack_ros.tracking.settings import TrackerSettings

SETTINGS = TrackerSettings()


def hold(machine, stance, seconds, busy=False, rate_hz=10):
    events = [machine.update(1 / rate_hz, stance, busy, SETTINGS) for _ in range(round(seconds * rate_hz))]
    return [event for event in events if event]


@pytest.fixture
def machine():
    machine = FallAlarm()
    hold(machine, Stance.STANDING, 1)
    return machine


@pytest.mark.parametrize("rate_hz", [5, 30])
@pytest.mark.parametrize(
    ("stance", "after_s"), [(Stance.FLAT, 0.8), (Stance.SLUMPED, 2), (Stance.SUNK, 2), (Stance.CROUCHED, 30)]
)
def test_each_way_of_staying_down_raises_one_fall_in_its_time(machine, stance, after_s, rate_hz):
    assert hold(machine, stance, after_s - 0.2, rate_hz=rate_hz) == []
    assert hold(machine, stance, 1, rate_hz=rate_hz) == ["fall"]
    assert hold(machine, stance, 100, rate_hz=rate_hz) == []
    assert machine.posture == "fallen"


@pytest.mark.parametrize(
    ("stance", "posture"),
    [
        (Stance.SITTING, "sitting"),
        (Stance.RESTING, "lying"),
        (Stance.BENDING, "standing"),
        (None, "standing"),
    ],
)
def test_sitting_resting_bending_and_being_unseen_are_no_fall(machine, stance, posture):
    assert hold(machine, stance, 120) == []
    assert machine.posture == posture


def test_someone_low_and_busy_has_not_fallen_until_they_stop(machine):
    for _ in range(30):
        assert hold(machine, Stance.CROUCHED, 10) + hold(machine, Stance.CROUCHED, 0.1, busy=True) == []
    assert hold(machine, Stance.CROUCHED, 31) == ["fall"]


def test_struggling_on_the_floor_is_a_fall(machine):
    assert hold(machine, Stance.FLAT, 1, busy=True) == ["fall"]


def test_a_fall_is_raised_though_the_light_goes_out_just_after_it(machine):
    assert hold(machine, Stance.FLAT, 0.5) + hold(machine, None, 2) == ["fall"]


def test_only_being_seen_up_for_a_second_is_a_recovery(machine):
    hold(machine, Stance.FLAT, 1)
    for stance in (None, Stance.CROUCHED, Stance.SLUMPED, Stance.BENDING):
        assert hold(machine, stance, 60) == []
    assert hold(machine, Stance.STANDING, 0.6) + hold(machine, Stance.FLAT, 1) == []
    assert hold(machine, Stance.SITTING, 0.6) + hold(machine, Stance.STANDING, 0.7) == ["recover"]
    assert machine.posture == "standing"


@given(st.lists(st.tuples(st.sampled_from([None, *Stance]), st.floats(0.1, 4), st.booleans()), max_size=20))
def test_falls_and_recoveries_take_turns(steps):
    machine = FallAlarm()
    events = [event for step in steps for event in hold(machine, *step)]
    assert events == (["fall", "recover"] * len(events))[: len(events)]
    assert machine.is_fallen == (len(events) % 2 == 1)


@pytest.mark.parametrize(("chance", "after_s"), [(0.95, 0.8), (0.6, 1.55), (0.25, 2.9)])
def test_a_doubtful_fall_waits_longer_and_is_then_raised_with_its_confidence(machine, chance, after_s):
    events = [machine.update(0.05, Stance.FLAT, False, SETTINGS, chance) for _ in range(200)]
    assert 0.05 * (events.index("fall") + 1) == pytest.approx(after_s, abs=0.06)
    assert machine.confidence == pytest.approx(chance)


def test_whoever_gets_up_while_a_doubtful_fall_waits_has_not_fallen(machine):
    assert not any(machine.update(0.1, Stance.FLAT, False, SETTINGS, 0.3) for _ in range(20))
    assert hold(machine, Stance.STANDING, 2) == [] and machine.confidence == 0
