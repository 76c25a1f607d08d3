"""The history on disk, and the commands that use it."""

import json
import os
import random
import shutil
import signal
import sqlite3
import stat
import subprocess
import sys
import time
from dataclasses import replace
from pathlib import Path

import pytest

from facetrack_ros.cli.main import main
from facetrack_ros.common.errors import InputError
from facetrack_ros.incidents.forgetting import note_history
from facetrack_ros.incidents.incident import Incident
from facetrack_ros.incidents.keeper import Keeper
from facetrack_ros.incidents.running_rooms import claiming, running_rooms, slug
from facetrack_ros.incidents.store import Store
from facetrack_ros.observations import PersonEvent
from facetrack_ros.recognition.enrolment import Enroller
from facetrack_ros.recognition.gallery import Gallery
from facetrack_ros.simulation import Actor
from facetrack_ros.simulation.portraits import portrait

FALL = Incident(
    "abc123", "hall", "fall", time.time(), "Zoë Ünal", 1.5, 2.0, "by a door", True, run="r", target_id=3
)
EVENT = PersonEvent(5.0, 3, "fall", "Zoë Ünal", 1.5, 2.0)


@pytest.fixture
def store(tmp_path):
    return Store(tmp_path / "state")


def test_it_is_private_and_reading_makes_nothing(store):
    assert store.incidents() == [] and not store.folder.exists()
    store.save([FALL])
    assert store.incidents() == [FALL]
    assert all(
        stat.S_IMODE(each.stat().st_mode) & 0o077 == 0 for each in (store.folder, *store.folder.iterdir())
    )


def test_the_first_format_still_opens(store):
    store.folder.mkdir()
    with sqlite3.connect(store.path) as db:
        db.executescript((Path(__file__).parents[1] / "released/incidents-1.sql").read_text("utf-8"))
    assert [(each.id, each.identity, each.is_open) for each in store.incidents()] == [
        ("abc123", "Zoë Ünal", True)
    ]
    assert not store.acknowledge("ABC123", "Ada", False, 1.0).is_open


def test_a_newer_format_is_refused_and_left_alone(store):
    store.save([FALL])
    with sqlite3.connect(store.path) as db:
        db.execute("PRAGMA user_version = 3")
    before = store.path.read_bytes()
    keeper = Keeper(store, "hall", "r", 30)
    keeper.synchronize({"new": replace(FALL, id="new")})
    assert "Upgrade" in keeper.trouble and store.path.read_bytes() == before


def test_a_damaged_file_is_set_aside_and_what_is_open_is_written_again(store):
    keeper, incidents = Keeper(store, "hall", "r", 30), {FALL.id: FALL}
    keeper.synchronize(incidents)
    store.path.write_bytes(b"not a database" * 500)
    with pytest.raises(InputError, match="damaged"):
        store.incidents()
    for _ in range(3):
        keeper.synchronize(incidents)
    assert store.incidents() == [FALL] and len(list(store.folder.glob("damaged-*"))) == 1


def test_changes_by_a_room_and_by_other_processes_both_stand(store):
    keeper, incidents = Keeper(store, "hall", "r", 30), {FALL.id: FALL}
    keeper.synchronize(incidents)
    store.acknowledge(FALL.id, "Ada", True, time.time())
    store.forget("zoë ünal")
    store.save([Incident("t", "hall", "test", 1.0), Incident("elsewhere", "kitchen", "test", 1.0)])
    incidents[FALL.id] = replace(FALL, ended=9.0)
    keeper.synchronize(incidents)
    merged = incidents[FALL.id]
    assert (merged.ended, merged.acknowledged_by, merged.false_alarm, merged.identity) == (
        9.0,
        "Ada",
        True,
        "",
    )
    assert merged in store.incidents() and set(incidents) == {FALL.id, "t"}


def test_only_what_is_closed_and_old_is_pruned(store):
    closed = replace(FALL, id="closed", opened=1.0, acknowledged=2.0)
    store.save([closed, replace(FALL, opened=1.0), replace(closed, id="other", room="kitchen")])
    store.save([], events=[(1.0, "hall", "r", EVENT)])
    Keeper(store, "hall", "r", 30).synchronize({})
    assert {each.id for each in store.incidents()} == {FALL.id, "other"} and not store.heard("r")


def test_forgetting_leaves_no_trace_of_the_name_in_any_history(store, tmp_path):
    gallery, usual = Gallery(tmp_path / "gallery"), Store()
    gallery.add(Enroller().from_images("Zoë Ünal", [portrait(Actor("", look=100, at=(0, 0)).look, 0, 10)]))
    note_history(gallery.path, store.folder)
    for each in (store, usual):
        each.save([FALL], events=[(1.0, "hall", "r", EVENT)])
    assert main(["gallery", "forget", "ZOË ÜNAL", "--gallery", str(gallery.path)]) == 0
    for each in (store, usual):
        assert each.incidents() == [replace(FALL, identity="")]
        assert not any("Ünal".encode() in file.read_bytes() for file in each.folder.iterdir())


WRITER = """
import itertools, os, sys
from facetrack_ros.geometry.room import Room, Zone
from facetrack_ros.incidents.room_health import RoomHealth
from facetrack_ros.incidents.settings import AlarmSettings
from facetrack_ros.incidents.stage import AlarmStage
from facetrack_ros.incidents.store import Store
from facetrack_ros.incidents import keeper
from facetrack_ros.observations import PersonEvent

keeper.WAIT_S = 60  # however busy the machine is, the disk is not to be given up on
health = RoomHealth(Room(Zone((0, 0, 0), (9, 9, 2))))
for run in sys.stdin:
    if os.fork() == 0:
        print(os.getpid(), flush=True)
        announce = lambda listed: os.write(1, "".join(f"{each.id}\\n" for each in listed[-1:]).encode())
        stage = AlarmStage(health, run.strip(), run, Store(sys.argv[1]), AlarmSettings(), announce)
        for id in itertools.count(1):
            stage.hear_event(PersonEvent(id, id, "fall", f"person {id}", 1, 1), id)
    os.wait()
    print("dead", flush=True)
"""


def test_200_kills_of_the_writer_lose_no_incident_that_was_announced(store):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    announced, rng = set(), random.Random(0)
    with subprocess.Popen([sys.executable, "-c", WRITER, store.folder], text=True, **pipes) as writers:
        for run in range(200):
            print(f"room {run}", file=writers.stdin, flush=True)
            pid = int(writers.stdout.readline())
            announced.add(writers.stdout.readline())
            time.sleep(rng.uniform(0, 0.02))
            os.kill(pid, signal.SIGKILL)
            announced.update(iter(writers.stdout.readline, "dead\n"))
    assert len(announced) >= 200 and announced <= {f"{each.id}\n" for each in store.incidents()}


FILLER = """
import sys
from facetrack_ros.incidents.incident import Incident
from facetrack_ros.incidents.store import Store

store = Store(sys.argv[1] + "/state")
store.save([])
try:
    with open(sys.argv[1] + "/filler", "wb", buffering=0) as file:
        while True:
            file.write(bytes(4096))
except OSError:
    store.save([Incident(str(number), "hall", "fall", 1.0) for number in range(100)])
    print(len(store.incidents()))
"""


def test_a_full_disk_still_takes_incidents(tmp_path):
    mount = ["unshare", "-rm", "sh", "-c", 'mount -t tmpfs -o size=3m none "$0" && exec "$@"', tmp_path]
    if not shutil.which("unshare") or subprocess.run([*mount, "true"], capture_output=True).returncode:
        pytest.skip("a small file system cannot be mounted here")
    assert subprocess.check_output([*mount, sys.executable, "-c", FILLER, tmp_path]) == b"100\n"


def test_the_command_lists_acknowledges_and_tests(store, capsys):
    def run(*words, status=0):
        assert main(["incidents", *words, "--state", str(store.folder)]) == status
        return "".join(capsys.readouterr())

    assert json.loads(run("--json")) == [] and "no incidents" in run()
    store.save([FALL])
    assert "OPEN" in run() and "last seen on the floor" in run()  # no room is running that could see them
    with claiming(store.folder, "hall"):
        assert "going out" in run("test") and "is on the floor" not in run("test", "--room", "hal", status=2)
    assert "no incident has the id" in run("acknowledge", "abc", status=2)
    assert "by Ada" in run("acknowledge", "abc123", "--by", "Ada", "--false-alarm")
    fall, test = json.loads(run("--json"))
    assert (fall["id"], fall["room"], fall["kind"], fall["identity"]) == (
        "abc123",
        "hall",
        "fall",
        "Zoë Ünal",
    )
    assert fall["opened"] <= fall["acknowledged"] and fall["false_alarm"]
    assert (test["kind"], test["room"], test["acknowledged"]) == ("test", "hall", None)


def test_two_running_rooms_never_share_a_name(store, monkeypatch):
    monkeypatch.setattr("facetrack_ros.incidents.running_rooms.PATIENCE_S", 0.0)
    with claiming(store.folder, "Küche/#1") as first, claiming(store.folder, "Küche/#1") as second:
        assert [first, second] == ["Küche/#1", "Küche/#1 2"] == sorted(running_rooms(store.folder))
    assert running_rooms(store.folder) == [] and slug("Living room") == "living_room" != slug("居間") != slug(
        "台所"
    )
