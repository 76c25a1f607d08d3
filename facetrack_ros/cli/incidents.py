"""`facetrack incidents`: list them, acknowledge one, or raise a test alarm. It needs no ROS."""

import argparse
import json
import os
import pwd
import secrets
import time
from datetime import datetime

from facetrack_ros.common.errors import InputError, suggest
from facetrack_ros.incidents.incident import Incident, story
from facetrack_ros.incidents.ledger import incident_id
from facetrack_ros.incidents.running_rooms import running_rooms
from facetrack_ros.incidents.store import Store

HELP = "List falls and other incidents, acknowledge one, or raise a test alarm."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action")
    listing = actions.add_parser("list", help="print every incident, oldest first (the default)")
    acknowledging = actions.add_parser("acknowledge", help="stop an incident's alarm")
    acknowledging.add_argument("id", metavar="ID")
    acknowledging.add_argument("--by", metavar="NAME", help="who attends to it; by default, this user")
    acknowledging.add_argument("--false-alarm", action="store_true", help="nothing had happened")
    testing = actions.add_parser("test", help="send a test alarm the way that a fall would go")
    testing.add_argument("--room", metavar="NAME", help="by default, every room that is running")
    for place in (parser, listing, acknowledging, testing):  # before or after the action
        place.add_argument(
            "--state", metavar="DIR", default=argparse.SUPPRESS, help="as given to `facetrack room`"
        )
    for place in (parser, listing):
        place.add_argument("--json", action="store_true", default=argparse.SUPPRESS)


def run(arguments: argparse.Namespace) -> int:
    store, now = Store(getattr(arguments, "state", None)), time.time()
    if store.folder.exists() and not store.folder.is_dir():
        raise InputError(f"{store.folder}: this is a file. Give --state the folder that holds it.")
    if arguments.action == "acknowledge":
        by = _user() if arguments.by is None else arguments.by
        print(_line(store.acknowledge(arguments.id, by, arguments.false_alarm, now), now))
    elif arguments.action == "test":
        _raise_test(store, arguments.room, now)
    else:
        running = running_rooms(store.folder)
        incidents = [each if each.room in running else each.out_of_sight() for each in store.incidents()]
        if "json" in arguments:
            print(json.dumps([each.as_json() for each in incidents], indent=2))
        else:
            print(
                "\n".join(_line(each, now) for each in incidents)
                or f"There are no incidents in {store.folder}."
            )
    return 0


def _raise_test(store: Store, room: str | None, now: float) -> None:
    running = running_rooms(store.folder)
    if room is not None and running and room not in running:
        raise InputError(f"No running room is called '{room}'. {suggest(room, running)}")
    for name in [room] if room else running or ["room"]:
        incident = Incident(incident_id(secrets.token_hex()), name, "test", now)
        store.save([incident])
        when = "is going out" if running else f"waits, as no room is running on {store.folder}"
        print(f"Test alarm {incident.id} for '{name}' {when}. It repeats until it is acknowledged.")


def _line(incident: Incident, now: float) -> str:
    opened = datetime.fromtimestamp(incident.opened).strftime("%Y-%m-%d %H:%M")
    state = "OPEN" if incident.is_open else "closed"
    return f"{incident.id}  {opened}  {state:6}  {incident.room}: {story(incident, now)}"


def _user() -> str:
    try:
        return pwd.getpwuid(os.getuid()).pw_name
    except KeyError:
        return ""
