"""The one lifecycle, on made-up evidence."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from facetrack_ros.tracking.lifecycle import Lifecycle, Patience, Signs, State

PATIENCE = Patience(candidate_s=0.5, shown_s=0.7, exit_s=0.6, lost_s=10)


def live(life, seconds, rate_hz=10, **signs):
    events = [life.update(1 / rate_hz, Signs(**signs), PATIENCE) for _ in range(round(seconds * rate_hz))]
    return [event for event in events if event]


def person():
    life = Lifecycle()
    live(life, 2, seen=1)
    assert life.admit() == "enter"
    return life


def test_a_candidate_is_never_reported_and_goes_without_a_word():
    life = Lifecycle()
    assert live(life, 60, seen=1) == []
    assert (life.state, life.is_reported) == (State.CANDIDATE, False)
    assert live(life, 1) == []
    assert life.state is State.ENDED


def test_someone_on_foot_who_vanishes_is_hidden_and_comes_back():
    life = person()
    assert live(life, 0.5) == [] and life.is_reported
    assert live(life, 1) == []
    assert (life.state, life.is_reported) == (State.HIDDEN, False)
    assert live(life, 0.5, seen=1) == []
    assert (life.state, life.is_reported) == (State.PRESENT, True)


@pytest.mark.parametrize("rate_hz", [3, 30])
@pytest.mark.parametrize(
    ("signs", "after_s", "event"),
    [
        ({"in_exit": True}, 0.6, "leave"),
        ({"by_exit": True}, 10, "leave"),
        ({}, 10, "lost"),
        ({"in_exit": True, "resting": True}, 10, "lost"),
        ({"in_exit": True, "by_exit": True, "fallen": True}, 10, "lost"),
    ],
)
def test_how_and_when_someone_unseen_ends(signs, after_s, event, rate_hz):
    life = person()
    assert live(life, after_s - 0.3, rate_hz, **signs) == []
    assert live(life, 1, rate_hz, **signs) == [event]


def test_in_the_dark_nobody_is_lost_but_reliability_falls():
    life = person()
    assert live(life, 5, watched=False) == []
    assert 0.3 < life.reliability < 0.8
    assert live(life, 600, watched=False) == []
    assert life.is_reported and life.reliability < 0.01
    live(life, 0.3, seen=1, recognised=True)
    assert life.reliability > 0.8


def test_a_successor_raises_nothing_and_a_fallen_duplicate_does_not_leave():
    old, new = person(), Lifecycle()
    live(old, 1, seen=1, fallen=True)
    new.succeed(old)
    assert (old.state, old.end("leave")) == (State.ENDED, None)
    assert new.end("leave") == "lost"


@given(st.lists(st.tuples(st.floats(0, 20), st.builds(Signs, st.floats(0, 1), *[st.booleans()] * 7))))
def test_whatever_happens_a_person_ends_at_most_once(steps):
    life = person()
    events = [event for elapsed_s, signs in steps if (event := life.update(elapsed_s, signs, PATIENCE))]
    assert len(events) == (life.state is State.ENDED)
    assert 0 <= life.reliability <= 1
