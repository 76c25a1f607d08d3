"""The graph as data: which processes run which nodes. The launch file and `facetrack room` both start it."""

import dataclasses
import importlib.util
import json
import logging
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from facetrack_ros.common.addresses import URL
from facetrack_ros.common.errors import InputError, suggest
from facetrack_ros.geometry.room import CameraEntry, Room
from facetrack_ros.incidents.alarms_file import load_destinations, load_page_access, warn_if_exposed
from facetrack_ros.incidents.mqtt import paho
from facetrack_ros.incidents.notifier import Notifier
from facetrack_ros.incidents.store import Store
from facetrack_ros.parameter_file import check_settings
from facetrack_ros.recordings.bags import BagWriter, open_bag
from facetrack_ros.recordings.bags.cdr import COMPRESSED_IMAGE, IMAGE
from facetrack_ros.recordings.room_frames import survey
from facetrack_ros.recordings.rooms import open_room
from facetrack_ros.recordings.sources import is_live, open_source
from facetrack_ros.recordings.topics import camera_topics, depth_topic, find_depth_topic, ros_name
from facetrack_ros.recordings.video_topics import refuse_video
from facetrack_ros.textfiles import Entry, read_yaml, write_text
from facetrack_ros.web.port import check_port

NAMESPACE = "facetrack"
SECRETS_VARIABLE = "FACETRACK_SECRETS"
RESTART_AFTER_S = 1.0
HRI_MODES = ("persons", "matches")
MISTAKE = 2  # the exit status of an InputError

# A host's frames stay inside one process. The tracker comes last, as its start tells the cameras to play.
PROCESSES = {
    "cameras": ("foreground", "detector", "camera"),
    "fusion": ("voxel", "recognition", "visualizer", "navigation", "tracker"),
    "alarm": ("alarm",),
    "recorder": ("recorder",),
    "player": ("player",),
    "watch": ("watch",),
    "hri": ("hri",),
}


@dataclass(frozen=True)
class Options:
    room: str
    gallery: str | None = None
    params: str | None = None
    record: str | None = None
    results_only: bool = False
    bag: str | None = None
    host: str | None = None
    lock_step: bool = False  # each instant of the files waits for the last, so that none is dropped
    restarts: bool = True
    use_sim_time: bool = False
    is_launched: bool = False  # by a launch file, which may hand on a whole robot's parameters
    bag_topics: dict[str, str] = field(default_factory=dict)  # by camera; `Graph.describe` finds them
    watch: int | None = None  # the live page's port
    bag_depth_topics: dict[str, str] = field(default_factory=dict)  # as `bag_topics`
    state: str | None = None
    alarms: str | None = None
    mqtt: str | None = field(default=None, repr=False)
    notify: Sequence[str] = field(default=(), repr=False)
    unattended: bool = False
    has_alarm: bool = True
    hri: str | None = None  # one of HRI_MODES

    @property
    def secrets(self) -> dict[str, Any]:
        """An address may hold a password, so it goes neither to disk nor in a command."""
        addresses = {
            "room": self.room if URL.match(self.room) else None,
            "mqtt": self.mqtt,
            "notify": self.notify,
        }
        return {name: value for name, value in addresses.items() if value}

    def load_room(self) -> Room:
        """When a bag is played, every camera is one of its topics."""
        room = open_room(self.room)
        if self.bag is None:
            return room
        cameras = tuple(
            dataclasses.replace(
                entry,
                source=None,
                topic=self.bag_topics.get(entry.name, image_topic(entry)),
                delay_s=entry.delay_s if entry.topic else 0.0,  # a source's was taken off before recording
                depth=entry.depth and self.bag_depth_topics.get(entry.name, depth_topic(entry)),
            )
            for entry in room.cameras
        )
        return dataclasses.replace(room, cameras=cameras)


@dataclass(frozen=True)
class Graph:
    """One run. Its folder holds what a restarted process must know of the one before."""

    options: Options
    folder: Path

    @classmethod
    def describe(cls, options: Options) -> "Graph":
        """Refuses whatever can be known to be wrong before anything starts."""
        room = open_room(options.room)
        check_settings(options.params, [ros_name(entry.host) for entry in room.cameras if entry.host])
        _check_host(options, room)
        if options.bag or (options.params and _sets_sim_time(read_yaml(Path(options.params).expanduser()))):
            options = dataclasses.replace(options, use_sim_time=True)
        if options.hri is not None:
            options = _with_usable_bridge(options)
        if options.results_only and not options.record:
            raise InputError("Recording the results only needs a folder too. Give it with 'record'.")
        if not options.unattended:  # else the node that is concerned says what is wrong, and the rest go on
            check_extras(options)
        if options.bag:
            pictures, depths = _bag_topics(room, Path(options.bag))
            options = dataclasses.replace(options, bag_topics=pictures, bag_depth_topics=depths)
        elif is_live(options.room):  # in a room file, a camera that is away is waited for
            open_source(options.room).close()
        elif files := tuple(entry for entry in room.cameras if entry.host == options.host and is_file(entry)):
            survey(dataclasses.replace(room, cameras=files))
        graph = cls(options, Path(tempfile.mkdtemp(prefix="facetrack-run-")))
        graph.remember("options", dataclasses.asdict(options) | dict.fromkeys(options.secrets))
        return graph

    @classmethod
    def resume(cls, folder: Path) -> "Graph":
        options = json.loads((folder / "options").read_text(encoding="utf-8"))
        return cls(Options(**options | json.loads(os.environ.get(SECRETS_VARIABLE, "{}"))), folder)

    @property
    def environment(self) -> dict[str, str]:
        """For its processes."""
        return {SECRETS_VARIABLE: json.dumps(self.options.secrets)}

    @cached_property
    def is_replay(self) -> bool:
        """A recording stays out of a real room's history, unless it is given a state folder."""
        is_recorded = self.options.use_sim_time or any(map(is_file, self.options.load_room().cameras))
        return is_recorded and not self.options.state

    @property
    def state_folder(self) -> Path:
        return self.folder if self.is_replay else Store(self.options.state).folder

    def processes(self) -> list[str]:
        options = self.options
        wanted = {
            "cameras": any(entry.host == options.host for entry in options.load_room().cameras),
            "fusion": options.host is None,
            "alarm": options.host is None and options.has_alarm,
            "recorder": options.record is not None,
            "player": options.bag is not None,
            "watch": options.watch is not None,
            "hri": options.hri is not None,
        }
        return [name for name in PROCESSES if wanted[name]]

    def nodes(self, process: str, room: Room) -> list[str]:
        fixed = [entry for entry in room.cameras if not entry.moving]
        needless = {
            "foreground": all(entry.host != self.options.host for entry in fixed),
            "voxel": not fixed,
            "recognition": self.options.gallery is None,
        }
        return [name for name in PROCESSES[process] if not needless.get(name)]

    def command(self, process: str) -> list[str]:
        """ROS arguments may follow."""
        return [sys.executable, "-m", "facetrack_ros.nodes", str(self.folder), process]

    def after_exit(self, status: int) -> Literal["finish", "fail", "restart"]:
        """What to do when a process ends unasked."""
        if self.recall("finished", False):
            return "finish"
        is_refused = status == MISTAKE and not self.options.unattended
        return "fail" if is_refused or not self.options.restarts else "restart"

    def restart(self, process: str) -> None:
        """It ends by itself, and is started again like one that died."""
        self.remember(f"{process}-outdated", time.time())

    def remember(self, key: str, value: Any) -> None:
        self.folder.mkdir(mode=0o700, exist_ok=True)  # a cleaner of old temporary files may have been here
        write_text(self.folder / key, json.dumps(value))

    def recall(self, key: str, default: Any) -> Any:
        path = self.folder / key
        return json.loads(path.read_text(encoding="utf-8")) if path.exists() else default

    def close(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


def check_extras(options: Options) -> None:
    """Refuses what is wrong with the parts that fall detection can do without."""
    destinations, access = (
        load_destinations(options.alarms, options.mqtt, options.notify),
        load_page_access(options.alarms),
    )
    for address in destinations.notify:
        Notifier(address)
    if destinations.broker:
        paho()
        if destinations.broker.authority:
            destinations.broker.tls_context()
    if options.alarms:
        warn_if_exposed(options.alarms)
        access.tls_context()
    if options.watch is not None:
        check_port(options.watch, access.listen)
    if options.record:
        BagWriter.check_unused(Path(options.record))


def namespace_of(room: Room) -> str:
    """Rooms whose frames differ must not share their topics either."""
    return "/".join(filter(None, [NAMESPACE, room.frame_prefix.strip("/_")]))


def is_file(entry: CameraEntry) -> bool:
    return entry.source is not None and not is_live(entry.source)


def image_topic(entry: CameraEntry) -> str:
    return entry.topic or f"{ros_name(entry.name)}/image_raw"


def _check_host(options: Options, room: Room) -> None:
    if options.host is None:
        return
    hosts = sorted({entry.host for entry in room.cameras if entry.host})
    if options.host not in hosts:
        remedy = suggest(options.host, hosts) if hosts else "Give that machine's cameras a 'host'."
        where = "" if is_live(options.room) else f"{options.room}: "  # an address may hold a password
        raise InputError(f"{where}no camera has the host '{options.host}'. {remedy}")
    if options.record or options.bag:
        raise InputError("Bags are recorded and played on the main machine. Leave out 'host' there.")
    if options.watch is not None:
        raise InputError("The live page is served on the main machine. Leave out 'watch' on a camera's host.")
    if options.mqtt or options.notify or options.alarms:
        raise InputError(
            "Alarms are sent by the main machine. Give their addresses there, and not with 'host'."
        )


def _with_usable_bridge(options: Options) -> Options:
    if options.hri not in HRI_MODES:
        raise InputError(f"'hri' cannot be '{options.hri}'. {suggest(options.hri, HRI_MODES)}")
    if options.host:
        raise InputError("The ROS4HRI bridge runs on the main machine. Leave out 'hri' on a camera's host.")
    if importlib.util.find_spec("hri_msgs"):
        return options
    logging.getLogger(__name__).warning(
        "Going on without the ROS4HRI bridge, which needs hri_msgs. Install ros-jazzy-hri-msgs, or build "
        "github.com/ros4hri/hri_msgs in your workspace."
    )
    return dataclasses.replace(options, hri=None)


def _sets_sim_time(entry: Entry) -> bool:
    return any(
        child.flag() if key == "use_sim_time" else isinstance(child.value, dict) and _sets_sim_time(child)
        for key, child in entry.children().items()
    )


def _bag_topics(room: Room, path: Path) -> tuple[dict[str, str], dict[str, str]]:
    """Of the pictures and of the depth, by camera."""
    with open_bag(path) as bag:
        types = {name: topic.type for name, topic in bag.topics.items()}
    images = [name for name, kind in types.items() if kind in (IMAGE, COMPRESSED_IMAGE)]
    found = {entry.name: topics[0] for entry in room.cameras if (topics := camera_topics(entry, images))}
    if not found:
        refuse_video(room, types, path)
        raise InputError(
            f"{path}: none of its image topics ({', '.join(images) or 'it has none'}) belongs to a camera "
            "of the room. Give each camera's 'topic' in the room file."
        )
    return found, {entry.name: topic for entry in room.cameras if (topic := find_depth_topic(entry, images))}
