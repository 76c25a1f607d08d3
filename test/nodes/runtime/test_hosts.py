"""Two machines, as network namespaces joined by one cable and to nothing else."""

import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest
import yaml

from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.recordings.images import write_image
from facetrack_ros.recordings.sources import open_source

from rig import FACETRACK, wait_until

RATE_HZ = 15  # of a folder of pictures


def ip(*words):
    return subprocess.run(["ip", *words], check=True, capture_output=True, text=True).stdout


@pytest.fixture
def machines():
    names = [f"facetrack-{os.getpid()}-{name}" for name in ("main", "ceiling")]
    if (
        not shutil.which("ip")
        or subprocess.run(["ip", "netns", "add", names[0]], capture_output=True).returncode
    ):
        pytest.skip("network namespaces need root and iproute2")
    try:
        ip("netns", "add", names[1])
        ip("-n", names[0], "link", "add", "cable", "type", "veth", "peer", "name", "cable", "netns", names[1])
        for number, name in enumerate(names, start=1):
            ip("-n", name, "address", "add", f"192.0.2.{number}/24", "dev", "cable")
            for device in ("lo", "cable"):
                ip("-n", name, "link", "set", device, "up")
        yield names
    finally:
        for name in names:
            subprocess.run(["ip", "netns", "delete", name], capture_output=True)


def long_room(stroll_room, folder):
    """The stroll to and fro for minutes, as links to pictures, with the last camera on another host."""
    content = yaml.safe_load(stroll_room.read_text())
    for entry in load_room(stroll_room).cameras:
        (folder / entry.name).mkdir()
        with open_source(entry.source) as source:
            pictures = [folder / f"{entry.name}-{index}.jpg" for index in range(source.count)]
            for picture, (_, image) in zip(pictures, source, strict=True):
                write_image(picture, image)
        for index, picture in enumerate((pictures + pictures[::-1]) * 25):
            (folder / entry.name / f"{index:05}.jpg").symlink_to(picture)
        files = {
            key: str(stroll_room.with_name(content["cameras"][entry.name][key]))
            for key in ("camera_info", "background")
        }
        content["cameras"][entry.name] |= files | {"source": entry.name}
    content["cameras"][entry.name]["host"] = "ceiling"
    (folder / "room.yaml").write_text(yaml.safe_dump(content))
    return folder / "room.yaml", sorted(content["cameras"])


def test_only_small_messages_cross_and_a_host_that_is_cut_off_comes_back(machines, rig, stroll_room):
    main, ceiling = machines
    room, names = long_room(stroll_room, rig.folder)

    def run(machine, *command):
        inside = ("ip", "netns", "exec", machine)  # with UDP only: shared memory would bypass the cable
        return rig.run(
            *inside, *command, ROS_AUTOMATIC_DISCOVERY_RANGE="SUBNET", FASTDDS_BUILTIN_TRANSPORTS="UDPv4"
        )

    listener = run(main, sys.executable, Path(__file__).with_name("listener.py"))
    graphs = [
        run(main, *FACETRACK, "room", room),
        run(ceiling, *FACETRACK, "room", room, "--host", "ceiling"),
    ]

    def hears(topic, fits):
        start = listener.output.count("\n")

        def heard():
            lines = [
                json.loads(line) for line in listener.output.split("\n")[start:-1] if line.startswith('["')
            ]
            return any(name.endswith(topic) and fits(value) for name, value in lines)

        wait_until(heard, topic, 60)

    def sent_bytes():
        counts = json.loads(ip("-n", ceiling, "-s", "-j", "link", "show", "cable"))[0]["stats64"]
        return counts["tx"]["bytes"] + counts["rx"]["bytes"]

    hears("occupancy", lambda cameras: cameras == names)
    hears("targets", lambda people: people == 2)
    before, began = sent_bytes(), time.monotonic()
    time.sleep(3)
    bytes_per_s = (sent_bytes() - before) / (time.monotonic() - began)
    print(f"One camera's host: {bytes_per_s / 1000:.0f} kB/s on the wire, both ways together.")
    assert 0 < bytes_per_s < 0.1 * 320 * 240 * 3 * RATE_HZ

    ip("-n", main, "link", "set", "cable", "down")
    hears("diagnostics", lambda messages: "Nothing has come from host 'ceiling'" in " ".join(messages))
    hears("occupancy", lambda cameras: cameras == names[:2])
    hears("targets", lambda people: people > 0)
    ip("-n", main, "link", "set", "cable", "up")
    hears("occupancy", lambda cameras: cameras == names)
    hears("targets", lambda people: people == 2)
    assert [graph.interrupt() for graph in graphs] == [0, 0]
