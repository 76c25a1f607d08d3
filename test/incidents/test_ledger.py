"""One fall is one incident, on made-up tracks."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from facetrack_ros.common.errors import InputError
from facetrack_ros.incidents.incident import story
from facetrack_ros.incidents.ledger import Ledger
from facetrack_ros.observations import BodyState, PersonEvent, TargetArray


class Home:
    def __init__(self, room, target):
        self.ledger, self._room, self._target = Ledger(room, "hall", "run"), room, target

    def sees(self, time, *targets):
        self.ledger.hear_targets(TargetArray(time, tuple(self._target(*each) for each in targets)), time)
        self.ledger.let_time_pass(time)

    def hears(self, time, id, kind, identity="", at=(3.0, 2.0)):
        self.ledger.hear_event(PersonEvent(time, id, kind, identity, *at), time)

    def falls(self, time, id, identity="", at=(3.0, 2.0), from_standing=True):
        if from_standing:
            self.sees(time - 2, (id, "standing", identity, at))
        self.hears(time, id, "fall", identity, at)
        self.sees(time, (id, "fallen", identity, at))

    def restart(self):
        before, self.ledger = self.ledger, Ledger(self._room, "hall", "next run")
        self.ledger.incidents |= before.incidents

    @property
    def incidents(self):
        return list(self.ledger.incidents.values())

    @property
    def only(self):
        (incident,) = self.incidents
        return incident


@pytest.fixture
def home(room, target):
    return Home(room, target)


def test_a_fall_gains_its_name_and_its_end_and_stays_open(home):
    home.falls(100, 1, at=(1.0, 2.5))
    assert (home.only.identity, home.only.in_sight, home.only.detail) == ("", True, "by a door")
    home.sees(101, (1, "fallen", "Zoë"))
    home.sees(102, (1, "fallen", ""))
    home.hears(190, 1, "recover")
    assert (home.only.identity, home.only.opened, home.only.ended, home.only.is_open) == (
        "Zoë",
        100,
        190,
        True,
    )
    assert "Zoë fell" in story(home.only, 200) and "got up after 1 min 30 s" in story(home.only, 200)


def test_someone_who_is_only_remembered_is_not_said_to_be_seen(home):
    home.falls(100, 1)
    home.sees(104, (1, "fallen"))
    home.sees(107, (1, "fallen", "", (3, 2), 0.2))
    assert (home.only.in_sight, home.only.last_seen, home.only.ended) == (False, 104, None)
    assert "last seen on the floor" in story(home.only, 110)
    home.sees(120, (1, "fallen"))
    assert home.only.in_sight


@pytest.mark.parametrize("between", ["lost", "recover", "restart"])
def test_a_new_id_for_someone_who_lies_there_is_the_same_incident(home, between):
    home.falls(100, 1, "Zoë")
    home.restart() if between == "restart" else home.hears(105, 1, between)
    home.falls(110, 1 if between == "restart" else 7, at=(3.8, 2.6), from_standing=False)
    assert (home.only.identity, home.only.opened, home.only.ended, home.only.in_sight) == (
        "Zoë",
        100,
        None,
        True,
    )


@pytest.mark.parametrize(
    "second",
    [{}, {"from_standing": False, "at": (5.5, 4.0)}, {"from_standing": False, "identity": "Ada"}],
    ids=["was standing", "lies elsewhere", "has another name"],
)
def test_a_second_person_has_an_incident_of_their_own(home, second):
    home.falls(100, 1, "Zoë")
    home.hears(105, 1, "lost")
    home.falls(110, 2, **second)
    assert [each.target_id for each in home.incidents] == [1, 2] and home.incidents[0].identity == "Zoë"


def test_two_who_are_found_side_by_side_are_two_incidents(home):
    home.sees(100, (1, "fallen"), (2, "fallen", "", (3.5, 2.0)))
    assert len(home.incidents) == 2


def test_a_second_fall_of_the_same_person_is_a_second_incident(home):
    home.falls(100, 1, "Zoë")
    home.hears(105, 1, "recover")
    home.falls(110, 1, "Zoë")
    assert [(each.identity, each.ended) for each in home.incidents] == [("Zoë", 105), ("Zoë", None)]


def test_an_acknowledged_fall_silences_neither_a_later_one_nor_the_next_days(home):
    home.falls(100, 1)
    home.ledger.acknowledge(home.only.id, "Ada", False, 110)
    home.sees(500, (1, "fallen"))
    assert not home.only.is_open
    home.falls(86400, 9, from_standing=False)
    assert [each.is_open for each in home.incidents] == [False, True]


def test_the_first_to_acknowledge_is_on_record(home):
    home.falls(100, 1)
    home.ledger.acknowledge(home.only.id, " Ada\n", True, 110)
    home.ledger.acknowledge(home.only.id, "Bo", False, 111)
    assert (home.only.acknowledged, home.only.acknowledged_by, home.only.false_alarm) == (110, "Ada", True)
    with pytest.raises(InputError, match="no open incident"):
        home.ledger.acknowledge("nothing", "", False, 112)


@given(st.lists(st.booleans(), min_size=8, max_size=8))
def test_it_does_not_matter_which_topic_is_ahead(room, target, turns):
    home = Home(room, target)
    events = [(2, 1, "fall"), (4, 1, "recover")]
    targets = [(time, (1, "fallen" if 2 <= time < 4 else "standing")) for time in range(1, 6)]
    for is_events_turn in (*turns, *[True] * 2, *[False] * 5):
        if is_events_turn and events:
            home.hears(*events.pop(0))
        elif not is_events_turn and targets:
            home.sees(*targets.pop(0))
    assert home.only.ended is not None


def test_a_camera_that_comes_and_goes_is_one_blind_incident(home):
    for since in (100, 200):
        home.ledger.note_blindness("No camera works.", since, since + 20)
        assert home.only.is_alarming
        home.ledger.note_blindness("", since + 30, since + 30)
    assert (home.only.kind, home.only.ended, home.only.is_open, home.only.is_alarming) == (
        "blind",
        230,
        True,
        False,
    )


def test_someone_who_is_only_remembered_after_a_blindness_is_not_seen_again(home, target):
    def hears(time, reliability):
        fallen = replace(target(1, "fallen"), reliability=reliability)
        home.ledger.hear_targets(TargetArray(time, (fallen,)), time)
        return home.only.in_sight

    assert hears(100, 0.95)
    home.ledger.let_time_pass(103)
    assert [hears(103, 0.85), hears(103.1, 0.8), hears(103.2, 0.82)] == [False, False, True]


def test_a_doubtful_fall_says_so_until_the_cameras_are_sure(room, target):
    home = Home(room, target)

    def believes(confidence):
        home.ledger.hear_bodies([BodyState(1, None, 0, 0, fall_confidence=confidence)])

    believes(0.42)
    home.falls(10, 1)
    assert home.only.confidence == 0.4 and "not sure" in story(home.only, 10)
    for confidence in (0.93, 0.3):
        believes(confidence)
    assert home.only.as_json()["confidence"] == 0.9 and "not sure" not in story(home.only, 10)
