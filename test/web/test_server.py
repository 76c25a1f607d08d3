import dataclasses
import http.client
import json
import socket

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facetrack_ros.common.errors import InputError
from facetrack_ros.incidents.room_health import Status
from facetrack_ros.observations import PersonEvent, TargetArray
from facetrack_ros.simulation import Scene
from facetrack_ros.web.board import MOST_EVENTS, MOST_FALLS, Board
from facetrack_ros.web.floor import floor_place, zone_outline
from facetrack_ros.web.port import USUAL_PORT, check_port, parse_port
from facetrack_ros.web.server import PageServer

SCENE = Scene(camera_count=5)


@pytest.fixture(scope="module")
def server():
    server = PageServer(Board(SCENE.room), 0)
    yield server
    server.close()


def ask(server, path, method="GET", **headers):
    connection = http.client.HTTPConnection(*server.server_address, timeout=30)
    connection.request(
        method, path, headers={name.replace("_", "-"): value for name, value in headers.items()}
    )
    with connection.getresponse() as response:
        return response.status, response.read()


def event(time, kind, id=1):
    return PersonEvent(time, id, kind, "Ada", 1.0, 2.0)


def test_it_listens_on_the_loopback_address(server):
    assert server.socket.getsockname()[0] == "127.0.0.1"


@pytest.mark.parametrize("host", ["localhost", "LOCALHOST:9000", "127.0.0.1:1", "[::1]:8088"])
def test_this_machines_names_are_served_on_any_port(server, host):
    assert ask(server, "/", Host=host)[0] == 200


@pytest.mark.parametrize("host", ["robot.example", "localhost.example", "127.0.0.1.example:80", ""])
@pytest.mark.parametrize("path", ["/", "/state", "/cameras/0/picture"])
def test_a_foreign_host_is_refused(server, host, path):
    status, body = ask(server, path, Host=host)
    assert status == 403 and b"SSH tunnel" in body


def test_a_malformed_host_is_refused(server):
    """Tornado refuses it itself, from 6.5 on."""
    assert {ask(server, path, Host="a@localhost")[0] for path in ("/", "/state", "/cameras/0/picture")} <= {
        400,
        403,
    }


def test_another_page_may_link_to_it_but_not_load_its_pictures(server):
    assert ask(server, "/", Sec_Fetch_Site="cross-site")[0] == 200
    assert ask(server, "/cameras/0/picture", Sec_Fetch_Site="cross-site")[0] == 403


def test_the_state_cannot_be_changed_and_no_other_file_read(server):
    assert [ask(server, "/state", method)[0] for method in ("POST", "PUT", "DELETE")] == [405] * 3
    assert [ask(server, path)[0] for path in ("/../server.py", "/server.py", "/cameras/5/picture")] == [
        404
    ] * 3
    assert [ask(server, f"/cameras/0/floor?{query}")[0] for query in ("", "1", "nan,1", "a,b")] == [400] * 4


def test_the_state_holds_no_address(server):
    entry = dataclasses.replace(SCENE.room.cameras[0], source="rtsp://me:secret@127.0.0.1/a")
    assert "secret" not in json.dumps(Board(dataclasses.replace(SCENE.room, cameras=(entry,))).snapshot())


def test_a_room_is_blind_once_results_stop():
    now = [0.0]
    board = Board(SCENE.room, lambda: now[0])
    assert not board.is_watched and board.snapshot()["connecting"] and board.is_watched
    now[0] = 3.5
    board.hear("targets", "", TargetArray(0.0))
    board.hear("health", "cam0", Status("ok", "Working."))
    assert not board.snapshot()["blind"]
    board.hear("node", "tracker", Status("error", "Too few cameras."))
    assert board.snapshot()["blind"] == "Too few cameras."
    now[0] = 7.2
    state = board.snapshot()
    assert state["blind"] and not state["connecting"] and state["cameras"][0]["level"] == "error"


def test_a_fall_outlasts_the_list_of_events_and_later_falls_that_are_over():
    board = Board(SCENE.room)
    board.hear_event(event(0.0, "fall"))
    board.hear_event(event(1.0, "lost"))
    for time in range(2, 2 * max(MOST_EVENTS, MOST_FALLS), 2):
        board.hear_event(event(time, "fall", 2))
        board.hear_event(event(time + 1, "recover", 2))
    falls = board.snapshot()["falls"]
    assert len(falls) == MOST_FALLS
    assert [(fall["id"], fall["since"]) for fall in falls if fall["since"] != "recover"] == [(1, "lost")]


@given(st.sampled_from(SCENE.cameras), st.floats(1.5, 3.5), st.floats(1.5, 2.5))
def test_a_point_of_the_floor_comes_back_from_the_picture(camera, x, y):
    corner = zone_outline(camera, x, y, x + 1, y + 1)[0]
    assert np.allclose(floor_place(camera, *corner), (x, y), atol=0.02)


def test_above_the_horizon_there_is_no_floor():
    assert floor_place(SCENE.cameras[0], 0.5, 0.0) is None


def test_ports():
    assert [parse_port(text) for text in ("", "False", "true", " 9000 ")] == [None, None, USUAL_PORT, 9000]
    for text in ("0", "70000", "0.0.0.0:80", "room.yaml"):
        with pytest.raises(InputError, match="port from 1"):
            parse_port(text)
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="in use"):
        check_port(taken.getsockname()[1])
