"""Alarms to a real broker and a real web server."""

import json
import socket
import time

import pytest
from hypothesis import given
from hypothesis import strategies as st

from facetrack_ros.common.errors import InputError
from facetrack_ros.incidents.alarms_file import (
    Destinations,
    load_destinations,
    load_page_access,
    parse_broker,
)
from facetrack_ros.incidents.notifier import Notifier
from facetrack_ros.incidents.room_health import RoomHealth, Status
from facetrack_ros.incidents.settings import AlarmSettings
from facetrack_ros.incidents.stage import AlarmStage
from facetrack_ros.incidents.store import Store
from facetrack_ros.observations import PersonEvent, TargetArray

from servers import Mosquitto, Webhook
from waiting import wait_until

INCIDENT, FALL = "facetrack/hall/incident", "facetrack/hall/fall"


@pytest.fixture
def start(room, tmp_path, request):
    def start(destinations, folder=tmp_path / "state", health=None, **settings):
        announced, jobs = [], []
        health = health or RoomHealth(room)
        stage = AlarmStage(health, "hall", "run", Store(folder), AlarmSettings(**settings), announced.append)
        request.addfinalizer(stage.close)
        stage.connect(destinations, jobs.append)
        return stage, announced, jobs

    return start


@pytest.fixture
def broker(tmp_path):
    with Mosquitto(tmp_path, password="s3cr:t@#/") as broker:
        yield broker


@pytest.fixture
def hook():
    with Webhook() as hook:
        yield hook


def fall(stage, identity="", id=1):
    stage.hear_event(PersonEvent(time.time(), id, "fall", identity, 3.0 * id, 2.0), time.time())


def test_an_alarm_repeats_until_it_is_acknowledged(start, hook, target):
    stage, announced, _ = start(Destinations(notify=(hook.url,)), repeat_after_s=1)
    fall(stage)
    wait_until(lambda: len(hook.posts) >= 2, "a repeat")
    stage.hear_targets(TargetArray(time.time(), (target(1, "fallen", "<b>Zoë</b>"),)))
    wait_until(lambda: "<b>Zoë</b> fell" in hook.posts[-1]["message"], "the name")
    (incident,) = announced[-1]
    stage.acknowledge(incident.id, "Ada", False)
    wait_until(lambda: "Acknowledged by Ada" in hook.posts[-1]["message"], "the all-clear")
    count = len(hook.posts)
    time.sleep(1.5)
    assert len(hook.posts) == count and announced[-1] == []
    assert all(incident.id in each["message"] and not each["attachments"] for each in hook.posts)


def test_a_destination_that_fails_or_hangs_holds_up_no_other_and_gets_its_alarm_later(start, hook):
    with Webhook() as failing, socket.create_server(("127.0.0.1", 0)) as deaf:
        failing.status = 503
        addresses = (
            f"json://127.0.0.1:{deaf.getsockname()[1]}",
            failing.url,
            hook.url.replace("json", "http"),
        )
        stage, *_ = start(Destinations(notify=addresses))
        fall(stage)
        wait_until(lambda: hook.posts and failing.refusals and stage.troubles(), "the first attempts")
        assert "number 2" in " ".join(stage.troubles()) and "secret" not in " ".join(stage.troubles())
        failing.status = 200
        assert wait_until(lambda: failing.posts, "the late alarm")[0]["title"] == "Fall (hall)"


def test_a_store_that_cannot_be_written_stops_no_alarm_and_catches_up(start, hook, tmp_path):
    (tmp_path / "blocked").touch()
    stage, announced, _ = start(Destinations(notify=(hook.url,)), tmp_path / "blocked/state")
    fall(stage, "Zoë")
    assert wait_until(lambda: hook.posts, "the alarm") and "cannot be written" in stage.troubles()[0]
    (tmp_path / "blocked").unlink()
    wait_until(lambda: stage.tick(False) and not stage.troubles(), "the store's return")
    assert [each.id for each in Store(tmp_path / "blocked/state").incidents()] == [announced[-1][0].id]


def test_an_event_that_is_heard_again_after_a_restart_opens_nothing(start):
    events = [PersonEvent(5.0, 1, "fall", "Zoë", 3, 2), PersonEvent(9.0, 1, "recover", "Zoë", 3, 2)]
    for _ in range(2):
        stage, announced, _ = start(Destinations())
        for event in events:
            stage.hear_event(event, time.time())
        assert [(each.identity, each.ended is None) for each in announced[-1]] == [("Zoë", False)]


def test_a_room_that_stays_blind_is_an_incident(start, room):
    clock = [0.0]
    health = RoomHealth(room, lambda: clock[0])
    stage, announced, _ = start(Destinations(), health=health)

    def state_at(second, sees):
        clock[0] = second
        if sees:
            stage.hear_targets(TargetArray(second))
            health.hear("health", "cam", Status(sees, ""))
        return stage.tick(False).state, [each.is_alarming for each in announced[-1]]

    assert [state_at(30, None), state_at(35, "ok"), state_at(50, None)] == [
        ("blind", []),
        ("watching", []),
        ("blind", []),
    ]
    assert [state_at(56, None), state_at(60, "warning")] == [("blind", [True]), ("degraded", [False])]


def test_home_assistant_finds_the_room_and_its_button_acknowledges(start, broker):
    listener = broker.listener()
    listener.client.publish("facetrack/hall/acknowledge", "all", 1, retain=True).wait_for_publish()
    stage, announced, jobs = start(load_destinations(None, broker.url))
    fall(stage, "Zoë")
    stage.tick(False)
    config = "homeassistant/device/facetrack_hall/config"
    device = wait_until(lambda: listener.on(config), "discovery")[0]
    parts = device["components"]
    assert device["device"]["name"] == "hall" and device["origin"] and device["qos"] == 1
    assert len({each["unique_id"] for each in parts.values() if each["platform"]}) == 6
    assert parts["fall"]["device_class"] == "safety" and not {"availability_topic", "expire_after"} & set(
        parts["fall"]
    )
    assert wait_until(lambda: listener.on(INCIDENT), "the alarm")[0]["identity"] == "Zoë"

    late = broker.listener()
    assert wait_until(lambda: late.on(parts["fall"]["state_topic"]), "the retained fall")[0]["open"] == 1
    assert wait_until(lambda: late.on(parts["blind"]["state_topic"]), "the status")[0]["state"] == "blind"
    listener.client.publish("homeassistant/status", "online")
    wait_until(lambda: len(listener.on(config)) == 2, "discovery again")
    assert not jobs  # the retained press came before all that

    listener.client.publish(parts["acknowledge"]["command_topic"], parts["acknowledge"]["payload_press"])
    wait_until(lambda: jobs, "the press")[0]()
    wait_until(lambda: listener.on(FALL)[-1]["open"] == 0 and not announced[-1], "the all-clear")
    fall(stage, id=2)
    answer = {"id": announced[-1][0].id, "by": "Ada", "false_alarm": True}
    listener.client.publish("facetrack/hall/acknowledge", json.dumps(answer))
    wait_until(lambda: jobs[1:], "the answer")[0]()
    wait_until(lambda: any(each["false_alarm"] for each in listener.on(INCIDENT)), "the false alarm")


@pytest.mark.parametrize(
    ("password", "trusts", "trouble"),
    [("s3cr:t@#/", True, ""), ("wrong", True, "refuses"), ("s3cr:t@#/", False, "certificate")],
)
def test_tls_and_the_password_are_checked(start, broker, tmp_path, password, trusts, trouble):
    text = f"mqtt: 'mqtts://carer:{password}@127.0.0.1:{broker.secure_port}'\n" + "mqtt_ca: cert.pem" * trusts
    (tmp_path / "alarms.yaml").write_text(text)
    listener = broker.listener()
    stage, *_ = start(load_destinations(str(tmp_path / "alarms.yaml")))
    fall(stage)
    if trouble:
        (said,) = wait_until(stage.troubles, "the trouble")
        assert trouble in said and password not in said and not listener.heard
    else:
        wait_until(lambda: listener.on(INCIDENT), "the alarm")


@given(st.text(st.characters(exclude_categories=["C", "Z"], exclude_characters="%"), min_size=1))
def test_a_password_needs_no_escaping(password):
    broker = parse_broker(f"MQTTS://me:{password}@[::1]")
    assert (broker.password, broker.host, broker.port) == (password, "::1", 8883) and "password" not in repr(
        broker
    )


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("mqtt: http://me:hunter22@broker", "not a broker's address"),
        ("mqtt: mqtt://me:hunter22@broker:99999", "not a broker's address"),
        ("mqtt:mqtt://me:hunter22@broker", "key: value"),
        ("notfy: hunter22", "Did you mean 'notify'"),
        ("notify: [{hunter22: 1}]", "one value"),
        ("notify: nonsense://hunter22", "does not understand the nonsense address"),
        ("page: {password: *hunter22}", "line 1"),
        ("page: {password:hunter22}", "a key is unknown"),
        ("page: {password: hunter2}", "at least 8"),
        ("page: {password: hunter22, listen: 0.0.0.0}", "'certificate'"),
    ],
)
def test_a_mistake_in_the_file_is_named_and_its_secret_is_not(tmp_path, text, words):
    (path := tmp_path / "alarms.yaml").write_text(text)
    with pytest.raises(InputError, match=words) as refusal:
        load_page_access(str(path))
        list(map(Notifier, load_destinations(str(path)).notify))
    assert "hunter2" not in str(refusal.value)
