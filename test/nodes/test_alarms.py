"""A fall reaches a person through the real graph, a real broker and a real web server."""

import contextlib
import http.client
import json
import os
import shlex
import signal
import socket
import subprocess
import time
from dataclasses import replace

import pytest
import yaml
from rcl_interfaces.srv import ListParameters
from tf2_msgs.msg import TFMessage

from facetrack_ros import msg, srv
from facetrack_ros.geometry.room_file import load_room, read_room_file
from facetrack_ros.incidents.incident import Incident
from facetrack_ros.incidents.store import Store
from facetrack_ros.recognition.enrolment import Enroller
from facetrack_ros.recognition.gallery import Gallery

from browser import free_port
from drivers import Pacing, drive, play
from rig import ERROR, FACETRACK, LATCHED, WARN, children, seconds, slowdown, wait_until
from servers import Mosquitto, Webhook

INCIDENT = "facetrack/room/incident"


def incidents_of(rig, *options):
    command = [*FACETRACK, "incidents", "--json", *options]
    return json.loads(subprocess.check_output(command, env=rig.environment))


@pytest.mark.slow
def test_the_fall_in_helped_is_one_named_incident_and_is_out_within_two_seconds(rig, shared_data):
    gallery, state = Gallery(rig.folder / "gallery"), rig.folder / "kept"
    for name in ("person01", "person04"):
        photos = sorted((shared_data / "faces/pointing04" / name).glob(f"{name}1*.jpg"))
        gallery.add(Enroller().from_files(name, photos[::4]))
    broker, hook = rig.enter_context(Mosquitto(rig.folder)), rig.enter_context(Webhook())
    listener, events = broker.listener(), rig.events()
    address = broker.url.replace("//", "//carer:mqtt-secret@")
    ways = ("--mqtt", address, "--notify", hook.url, "--record", rig.folder / "bag", "--results-only")
    graph = rig.room(
        shared_data / "care/helped/room.yaml", "--gallery", gallery.path, "--state", state, *ways
    )
    names = rig.call("/facetrack/alarm/list_parameters", ListParameters).result.names
    with open(f"/proc/{children(graph.process.pid)['alarm']}/cmdline") as file:
        words = file.read().split("\0")
    run_files = [entry.path for entry in os.scandir(words[3]) if entry.name == "options"]
    assert not {"mqtt", "notify"} & set(names) and "secret" not in " ".join(words)
    assert subprocess.run(["grep", "-q", "secret", *run_files]).returncode == 1
    assert graph.finish() == 0

    (fall,) = [event for event in events if event.kind == "fall"]
    (incident,) = incidents_of(rig, "--state", state)
    told, patience_s = listener.on(INCIDENT), 2 * slowdown()
    delays = [each[0]["at"] - seconds(fall.header.stamp) for each in (told, hook.posts)]
    print(f"From the picture to the broker and to the web server: {delays} s")
    assert max(delays) < patience_s
    assert (incident["kind"], incident["identity"], incident["acknowledged"]) == ("fall", "person01", None)
    assert {each["id"] for each in told} == {incident["id"]} and told[-1]["identity"] == "person01"
    assert (
        all(incident["id"] in each["message"] for each in hook.posts)
        and "person01" in hook.posts[-1]["message"]
    )
    assert incident["id"] in graph.output and incidents_of(rig) == []
    assert subprocess.run(["grep", "-rl", "[-]secret", rig.folder]).returncode == 1


def test_an_alarm_outlasts_the_death_of_each_process_and_a_minute_without_the_broker(rig, faller):
    scene, room, instants = faller
    broker, hook = rig.enter_context(Mosquitto(rig.folder)), rig.enter_context(Webhook())
    drivers, content = drive(rig, room, scene.cameras)
    targets, statuses = rig.targets(), rig.listen("/facetrack/status", msg.RoomStatus, LATCHED)
    lists = rig.listen("/facetrack/incidents", msg.IncidentArray, LATCHED)
    options = ("--mqtt", broker.url, "--notify", hook.url)
    graph = rig.room(content, *options)
    rig.await_graph()
    rig.status("alarm", "Working")
    broker.stop()
    stopped_at = time.monotonic()

    # The alarm process is frozen while they fall, so it can hear of it only afterwards.
    os.kill(children(graph.process.pid)["alarm"], signal.SIGSTOP)
    play([(frame.time, drivers[frame.camera.name], frame.image) for each in instants for frame in each])
    Pacing(rig, list(drivers.values()), instants[-9:], every=1)
    wait_until(lambda: hook.posts, "the alarm, from a restarted process")
    assert "The alarm process hangs" in graph.output
    (first,) = rig.history.incidents()
    rig.history.save([replace(first, identity="Zoë")], {first.id: first})

    def is_back(count, heard):
        return len(targets) > count + 10 and len(statuses) > heard + 1 and statuses[-1].state != "blind"

    for name, number in (
        *((name, signal.SIGKILL) for name in ("cameras", "fusion", "alarm")),
        ("fusion", signal.SIGSTOP),
    ):
        pid = children(graph.process.pid)[name]
        os.kill(pid, number)
        wait_until(
            lambda name=name, pid=pid: children(graph.process.pid).get(name, pid) != pid, f"a new {name}"
        )
        counts = len(targets), len(statuses)
        wait_until(lambda counts=counts: is_back(*counts), f"the recovery of {name}")
    assert any(each.state == "blind" for each in statuses[-20:])
    os.killpg(graph.process.pid, signal.SIGKILL)
    lists.clear()
    graph = rig.room(content, *options)
    wait_until(lambda: lists and any(each.in_sight for each in lists[-1].incidents), "the person, seen again")
    rig.status("alarm", "cannot be reached", level=WARN)

    time.sleep(max(stopped_at + 60 - time.monotonic(), 0))
    broker.start()
    listener = broker.listener()
    (fall,) = [each for each in rig.history.incidents() if each.kind == "fall"]
    assert (fall.id, fall.opened, fall.identity, fall.is_open) == (first.id, first.opened, "Zoë", True)
    shown = wait_until(lambda: listener.on("facetrack/room/fall"), "the fall, at the broker")[0]
    assert (shown["open"], shown["id"], shown["identity"]) == (1, first.id, "Zoë")

    assert not rig.call("/facetrack/acknowledge", srv.Acknowledge, id="nothing").success
    assert rig.call(
        "/facetrack/acknowledge", srv.Acknowledge, id=first.id, by="Ada", false_alarm=True
    ).success
    wait_until(lambda: any("by Ada" in each["message"] for each in hook.posts), "the all-clear")
    wait_until(lambda: all(each.kind != "fall" for each in lists[-1].incidents), "the topic to clear")
    subprocess.run([*FACETRACK, "incidents", "test"], env=rig.environment, check=True)
    wait_until(lambda: any(each["kind"] == "test" for each in listener.on(INCIDENT)), "the test alarm")


def test_a_recording_and_a_room_that_keeps_nothing_stay_out_of_the_history(rig, faller):
    scene, room, _ = faller
    lists, hidden = (
        rig.listen(f"/{name}/incidents", msg.IncidentArray, LATCHED) for name in ("facetrack", "none")
    )
    files = os.path.dirname(room.cameras[0].source)
    none_kept = ("--state", rig.folder / "kept", "--ros-args", "-p", "keep_days:=0.0", "-r", "__ns:=/none")
    for options, heard in (((), lists), (none_kept, hidden)):
        assert rig.room(files, *options).finish() == 0
        assert [each.kind for each in heard[-1].incidents] == ["fall"]
    assert not rig.history.folder.exists() and not (rig.folder / "kept").exists()


def test_two_rooms_share_no_frame_and_no_topic(rig, stroll_room):
    links = [rig.listen("/tf", TFMessage), rig.listen("/tf_static", TFMessage, LATCHED)]
    statuses = {
        name: rig.listen(f"/facetrack/{name}/status", msg.RoomStatus, LATCHED) for name in ("hall", "bed")
    }
    graphs = []
    for name in statuses:
        path = stroll_room.with_name(f"{name}.yaml")
        path.write_text(
            yaml.safe_dump(read_room_file(stroll_room).value | {"name": name.title(), "frame_prefix": name})
        )
        graphs.append(rig.room(path, "--state", rig.folder / "flat"))
        assert load_room(path).frame == f"{name}/room"
    assert [graph.finish() for graph in graphs] == [0, 0]
    pairs = {
        (each.header.frame_id, each.child_frame_id)
        for heard in links
        for array in heard
        for each in array.transforms
    }
    assert {parent for parent, _ in pairs} == {"hall/room", "bed/room"}
    assert all(child.partition("/")[0] == parent.partition("/")[0] for parent, child in pairs)
    assert {child.rstrip("0123456789") for _, child in pairs} >= {
        "hall/person_",
        "bed/person_",
        "bed/cam0_optical_frame",
    }
    assert [heard[-1].room for heard in statuses.values()] == ["Hall", "Bed"]


def test_one_page_shows_another_rooms_incident_and_acknowledges_it(rig):
    port = free_port()
    for name, options in (("hall", ("--watch", port)), ("bed", ("--state", rig.folder / "elsewhere"))):
        room = {"frame_prefix": name, "cameras": {"a": {"topic": f"/{name}/image"}}}
        (rig.folder / f"{name}.yaml").write_text(yaml.safe_dump(room))
        rig.room(rig.folder / f"{name}.yaml", *options)
    rig.status("watch", "Working", namespace="/facetrack/hall")
    Store(rig.folder / "elsewhere").save([Incident("0123456789", "bed", "test", time.time())])

    def ask(path, fields=None):
        with contextlib.closing(http.client.HTTPConnection("127.0.0.1", port)) as page:
            page.request(
                "POST" if fields else "GET",
                path,
                fields and json.dumps(fields),
                {"Content-Type": "application/json"},
            )
            return json.load(page.getresponse())

    def tests():
        return [each["room"] for each in ask("/state")["incidents"] if each["kind"] == "test"]

    assert wait_until(tests, "the other room's incident") == ["bed"]
    assert [(each["name"], each["state"]) for each in ask("/state")["rooms"]] == [("bed", "blind")]
    assert ask("/commands/acknowledge", {"id": "0123456789", "by": "Ada"}) == "Acknowledged."
    wait_until(lambda: not tests(), "the incident to close")
    assert "Ada" in [each.acknowledged_by for each in Store(rig.folder / "elsewhere").incidents()]


def test_unattended_nothing_optional_stops_fall_detection(rig, faller):
    scene, room, instants = faller
    drivers, content = drive(rig, room, scene.cameras)
    lists, bag = rig.listen("/facetrack/incidents", msg.IncidentArray, LATCHED), rig.folder / "bag"
    for folder in (bag, rig.folder / "emptied"):
        folder.mkdir()
    (bag / "metadata.yaml").write_text("of the last boot")
    (rig.folder / "alarms.yaml").write_text("mqtt: nonsense")
    taken = rig.enter_context(socket.create_server(("127.0.0.1", 0)))
    systemd = rig.enter_context(socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM))
    systemd.bind(f"\0facetrack-test-{os.getpid()}")
    systemd.settimeout(30)
    options = ["--record", bag, "--gallery", rig.folder / "emptied", "--watch", taken.getsockname()[1]]
    options += ["--alarms", rig.folder / "alarms.yaml", "--unattended"]
    graph = rig.room(content, *options, NOTIFY_SOCKET=f"@facetrack-test-{os.getpid()}")
    assert [systemd.recv(100) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
    rig.status("watch", "cannot use port", level=ERROR)
    rig.status("recognition", "Nobody is named")
    rig.status("alarm", "No alarm leaves this machine")
    wait_until((rig.folder / "bag_part2/metadata.yaml").exists, "the second bag")

    (rig.folder / "bag_part3").symlink_to("nowhere/at/all")  # it cannot be made, as on a full disk
    os.kill(children(graph.process.pid)["recorder"], signal.SIGKILL)
    rig.status("recorder", "Nothing is being recorded", level=ERROR)
    play([(frame.time, drivers[frame.camera.name], frame.image) for each in instants for frame in each])
    wait_until(lambda: lists and "fall" in [each.kind for each in lists[-1].incidents], "the fall")
    assert (bag / "metadata.yaml").read_text() == "of the last boot" and graph.interrupt() == 0


def test_the_units_command_runs_the_room_in_the_units_environment(rig):
    folder = rig.folder / 'a "b" 100% $HOME'
    folder.mkdir()
    room = {
        "name": "Küche",
        "bounds": {"min": [0, 0, 0], "max": [4, 4, 2]},
        "cameras": {"a": {"topic": "/a/image"}},
    }
    (folder / "room.yaml").write_text(yaml.safe_dump(room))
    settings = {"XDG_CONFIG_HOME": str(rig.folder / "config")}
    assert (
        rig.run(
            *FACETRACK, "service", folder / "room.yaml", "--mqtt", "mqtt://127.0.0.1", **settings
        ).finish()
        == 2
    )
    assert rig.run(*FACETRACK, "service", folder / "room.yaml", **settings).finish() == 0
    (unit,) = (rig.folder / "config/systemd/user").iterdir()
    lines = [line.partition("=")[::2] for line in unit.read_text().splitlines()]
    assert {("Restart", "always"), ("Type", "notify"), ("WatchdogSec", "30")} <= set(lines)

    def words(text):
        return shlex.split(text.replace("%t/", f"{rig.folder}/").replace("%%", "%").replace("$$", "$"))

    (rig.folder / dict(lines)["RuntimeDirectory"]).mkdir()
    environment = [word for key, text in lines if key == "Environment" for word in words(text)]
    bare = ("env", "-i", f"HOME={os.environ['HOME']}", "PATH=/usr/bin:/bin", *environment)
    statuses = rig.listen("/facetrack/status", msg.RoomStatus, LATCHED)
    graph = rig.run(*bare, *words(dict(lines)["ExecStart"]))
    assert wait_until(lambda: statuses, "the status")[0].room == "Küche" and graph.interrupt() == 0
