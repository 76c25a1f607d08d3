"""The password, the guards on commands, and saving zones."""

import contextlib
import http.client
import json
import socket
import ssl

import pytest

from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.room import Zone
from facetrack_ros.incidents.alarms_file import PageAccess
from facetrack_ros.incidents.incident import Incident
from facetrack_ros.incidents.room_health import RoomStatus
from facetrack_ros.observations import PersonEvent
from facetrack_ros.simulation import Scene
from facetrack_ros.web.board import Board
from facetrack_ros.web.gate import GUESSES_EACH, GUESSES_IN_ALL, WINDOW_S, Gate
from facetrack_ros.web.saving import save_zones
from facetrack_ros.web.server import PageServer

from servers import certificate

ROOM = Scene().room
JSON = {"Content-Type": "application/json"}


@contextlib.contextmanager
def serving(access=None):
    done = []
    server = PageServer(Board(ROOM), 0, access, {"note": lambda fields: done.append(fields) or "Noted."})
    trust = access and access.certificate and ssl.create_default_context(cafile=access.certificate)

    def ask(path, body=None, headers=JSON):
        kind, options = (
            (http.client.HTTPSConnection, {"context": trust}) if trust else (http.client.HTTPConnection, {})
        )
        with contextlib.closing(kind(*server.server_address, timeout=30, **options)) as connection:
            connection.request("GET" if body is None else "POST", path, body, headers)
            response = connection.getresponse()
            return response.status, response.read(), response.getheader("Set-Cookie")

    with contextlib.closing(server):
        yield ask, done, server


@pytest.mark.parametrize(
    ("body", "headers", "status"),
    [
        ("{}", {"Content-Type": "text/plain"}, 415),
        ("{}", JSON | {"Sec-Fetch-Site": "cross-site"}, 403),
        ("{}", JSON | {"Origin": "http://other.example"}, 403),
        ("{}", JSON | {"Host": "other.example"}, 403),
        ("[]", JSON, 400),
        ("{", JSON, 400),
    ],
)
def test_a_command_from_another_site_or_in_another_form_is_refused(body, headers, status):
    with serving() as (ask, done, _):
        assert (
            ask("/commands/note", body, headers)[0] == status and ask("/commands/note")[0] == 405 and not done
        )
        assert ask("/commands/note", '{"a": 1}')[:2] == (200, b'"Noted."') and done == [{"a": 1}]


def test_nothing_of_the_room_is_told_without_the_password_and_a_restart_logs_nobody_out(tmp_path):
    access = PageAccess("127.0.0.1", "långt lösenord", *certificate(tmp_path))
    with serving(access) as (ask, done, _):
        assert [ask(path)[0] for path in ("/state", "/history", "/cameras/0/picture")] == [401] * 3
        assert ask("/commands/note", "{}")[0] == 401 and not done and b'type="password"' in ask("/")[1]
        assert ask("/state", headers={"Cookie": "facetrack=in"})[0] == 401
        cookie = ask("/login", json.dumps({"password": "la\u030angt lösenord "}))[2]
        assert all(word in cookie for word in ("HttpOnly", "Secure", "SameSite=Lax"))
        admitted = {"Cookie": cookie.partition(";")[0], "Host": "home.example"}
        guesses = [ask("/login", '{"password": "guess"}')[0] for _ in range(GUESSES_EACH + 1)]
        assert guesses == [401] * GUESSES_EACH + [429] and ask("/state", headers=admitted)[0] == 200
    for password, status in ((access.password, 200), ("another one", 401)):
        with serving(PageAccess(password=password)) as (ask, *_):
            assert ask("/state", headers=admitted)[0] == status


def test_guessing_from_many_addresses_is_limited_too_and_only_for_a_while():
    now = [0.0]
    gate = Gate("password", lambda: now[0])
    assert not any(gate.admits("guess", str(address)) for address in range(GUESSES_IN_ALL))
    assert gate.must_wait("another")
    now[0] = WINDOW_S + 1
    assert not gate.must_wait("another")


def test_slow_viewers_shut_nobody_out():
    with serving() as (ask, _, server), contextlib.ExitStack() as idlers:
        for _ in range(200):
            idlers.enter_context(socket.create_connection(server.server_address)).sendall(
                b"GET /state HTTP/1.1\r\n"
            )
        assert ask("/state")[0] == 200


def test_one_page_has_every_rooms_incidents_but_no_recordings():
    now = [0.0]
    board = Board(ROOM, lambda: now[0])
    falls = {
        name: Incident(name, name, "fall", 1.0, in_sight=True) for name in ("hall", "kitchen", "demo", "off")
    }
    board.incidents.stored = [falls["kitchen"], falls["off"]]
    for namespace, name in (("", "hall"), ("/kitchen/", "kitchen"), ("/demo/", "demo")):
        board.incidents.hear_status(namespace, RoomStatus(0.0, name, "watching", "", 1, name == "demo"))
        board.incidents.hear_incidents(namespace, [falls[name]])

    def shown():
        state = board.snapshot()
        return {each["id"]: each["in_sight"] for each in state["incidents"]}, [
            each["state"] for each in state["rooms"]
        ]

    assert shown() == ({"hall": True, "kitchen": True, "off": False}, ["watching"])
    now[0] = 10.0
    assert shown() == ({"kitchen": False, "off": False}, ["blind"])


def test_events_gain_a_name_and_lose_a_forgotten_one():
    board = Board(ROOM)
    board.hear_event(PersonEvent(1.0, 1, "enter", "", 0, 0))
    board.hear_event(PersonEvent(2.0, 1, "fall", "Ada", 0, 0))
    assert [each["name"] for each in board.snapshot()["events"]] == ["Ada", "Ada"]
    board.enrolled = []
    assert "Ada" not in json.dumps(board.snapshot())


FILE = """\
# The hall
bounds: {min: [0, 0, 0], max: [6, 5, 2.2]}
exits:
- min: [0, 2]  # the front door

  max: [0.6, 3]
# Mounted in May
cameras:
  cam: {topic: /cam/image_raw}
rest_zones: [
  {min: [4, 0], max: [6, 1]}
]"""
AS_JSON = '{"bounds": {"min": [0, 0, 0], "max": [6, 5, 2]}, "cameras": {"no": {"topic": "a"}}, "exits": []}'


@pytest.mark.parametrize(
    "content", [FILE.encode(), FILE.replace("\n", "\r\n").encode("utf-16"), AS_JSON.encode()]
)
def test_saved_zones_replace_the_old_and_the_rest_of_the_file_stays(tmp_path, content):
    (path := tmp_path / "room.yaml").write_bytes(content)
    room = save_zones(str(path), {"exits": [[5.5, 1, 6.2, 2]], "rest_zones": []})
    assert (room.exits, room.rest_zones, len(room.cameras)) == ((Zone((5.5, 1), (6.2, 2)),), (), 1)
    assert (
        content == AS_JSON.encode()
        or "# The hall\n" in path.read_text()
        and "# Mounted in May" in path.read_text()
    )


@pytest.mark.parametrize(
    "exits", [[[6.1, 1, 6.9, 2]], [[2, 2, 1, 1]], [[0, 0, 90, 1]], [[0, 0, 1]], None, [[0, 0, "1", 1]]]
)
def test_a_zone_outside_the_room_is_refused_and_nothing_changes(tmp_path, exits):
    (path := tmp_path / "room.yaml").write_text(FILE)
    with pytest.raises(InputError):
        save_zones(str(path), {"exits": exits, "rest_zones": []})
    assert path.read_text() == FILE
