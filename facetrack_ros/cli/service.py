"""`facetrack service`: a systemd unit that keeps a room running."""

import argparse
import os
import shlex
import sys
from pathlib import Path

import facetrack_ros
from facetrack_ros.cli.room import add_shared_arguments
from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.incidents.running_rooms import slug
from facetrack_ros.nodes.runtime.graph import Options, check_extras
from facetrack_ros.nodes.runtime.libraries import check_libraries
from facetrack_ros.nodes.runtime.systemd import as_argument, unit_text
from facetrack_ros.parameter_file import settings_by_host
from facetrack_ros.recognition.gallery import Gallery
from facetrack_ros.textfiles import replacing
from facetrack_ros.web.port import parse_port

HELP = "Write a systemd unit that starts a room at boot, and restarts it if it ends or hangs."
PATHS = ("gallery", "params", "record", "state", "alarms")
SETTINGS = (
    "ROS_",
    "RMW_",
    "FASTRTPS_",
    "FASTDDS_",
    "CYCLONEDDS_",
    "ZENOH_",
    "XDG_CACHE_HOME",
    "XDG_STATE_HOME",
)
OUR_SETTINGS = ("FACETRACK_MODELS", "FACETRACK_DOWNLOAD", "FACETRACK_PYTHON", "FACETRACK_SOURCED_ROS")
SEARCH_PATHS = ("PATH", "PYTHONPATH", "LD_LIBRARY_PATH", "AMENT_PREFIX_PATH")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("room", metavar="ROOM.yaml")
    add_shared_arguments(parser)
    parser.add_argument("--out", metavar="FILE", help="by default, among this user's own units")


def run(arguments: argparse.Namespace) -> int:
    if arguments.mqtt or arguments.notify:
        raise InputError(
            "A unit's command can be read by every user. Put 'mqtt' and 'notify' in an --alarms file."
        )
    room, path = load_room(arguments.room), _absolute(arguments.room)
    paths = {name: _absolute(given) for name in PATHS if (given := getattr(arguments, name))}
    port = parse_port(arguments.watch)
    check_libraries()
    settings_by_host(arguments.params)
    check_extras(Options(path, alarms=arguments.alarms))
    if arguments.gallery:
        Gallery(arguments.gallery).people(chips=False)
    flags = paths | {"host": arguments.host, "watch": port, "hri": arguments.hri}
    words = [f"--{name}={value}" for name, value in flags.items() if value]
    words += ["--results-only"] * arguments.results_only
    words += ["--unattended", "--ros-args", "--disable-external-lib-logs"]  # the journal has every line
    name = f"facetrack-{slug(room.name or room.frame_prefix.strip('/_') or 'room')}"
    program, environment = _as_started()
    text = unit_text(
        name, f"facetrack, watching {room.name or path}", [*program, "room", path, *words], environment
    )
    units = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config", "systemd", "user")
    out = Path(_absolute(arguments.out)) if arguments.out else units / f"{name}.service"
    if not arguments.out and out.exists() and as_argument(path) not in out.read_text("utf-8", "replace"):
        raise InputError(
            f"{out} runs another room file. Give this room a 'name' of its own, or delete that unit."
        )
    with replacing(out) as draft:
        draft.write_text(text, encoding="utf-8")
    unit = shlex.quote(str(out) if arguments.out else out.name)
    print(f"Wrote {out}. To start it now and at every boot:\n")
    print(
        f"  loginctl enable-linger\n  systemctl --user daemon-reload\n  systemctl --user enable --now {unit}"
    )
    return 0


def _absolute(path: str) -> str:
    return os.path.abspath(os.path.expanduser(path))


def _as_started() -> tuple[list[str], dict[str, str]]:
    """The program, and what it needs of this shell's environment."""
    script = Path(facetrack_ros.__file__).resolve().parents[1] / "run"
    is_under_run = "FACETRACK_SOURCED_ROS" in os.environ and script.exists()
    # ./run finds its own ROS anew at each start, so the unit outlasts an upgrade.
    paths = () if is_under_run and not os.environ["FACETRACK_SOURCED_ROS"] else SEARCH_PATHS
    environment = {
        key: value
        for key, value in sorted(os.environ.items())
        if (key.startswith(SETTINGS) or key in (*OUR_SETTINGS, *paths)) and key != "ROS_LOG_DIR"
    }
    return [str(script)] if is_under_run else [sys.executable, "-m", "facetrack_ros"], environment
