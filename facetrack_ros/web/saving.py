"""Puts what was drawn on the page into the room file, and leaves the rest of it as it was."""

import itertools
import json
import re
import threading
from pathlib import Path
from typing import Any

import yaml

from facetrack_ros.errors import InputError, suggest
from facetrack_ros.geometry.room import CameraEntry, Room, Zone
from facetrack_ros.geometry.room_file import load_room, read_room_file
from facetrack_ros.limits import MOST_YAML_BYTES, MOST_ZONES
from facetrack_ros.recordings.rooms import is_bare_source
from facetrack_ros.textfiles import read_text, read_yaml, replacing

ZONE_KEYS = ("exits", "rest_zones")
LEAST_SIDE_M, BEYOND_BOUNDS_M = 0.05, 1.01
# What follows a key at the margin: the indented lines and the list items under it.
VALUE = r"\s*:.*\n(?:(?:[ \t]*(?:#.*)?\n)*(?:[ \t]+[^\s#].*|-(?!--).*|\].*)\n)*"

_saving = threading.Lock()  # each viewer's command has a thread


def save_zones(path: str, drawn: dict[str, Any]) -> Room:
    """`drawn` has a list of [left, low, right, high] for each kind."""
    with _saving:
        room = load_room(path)
        if room.is_rough:
            raise InputError("Zones need a calibrated room.")
        wanted = "Give 'exits' and 'rest_zones', each as a list of [left, low, right, high]."
        zones = {key: _rectangles(drawn.get(key), wanted) for key in ZONE_KEYS}
        for zone in (each for key in ZONE_KEYS for each in zones[key] if each not in getattr(room, key)):
            _check_inside(zone, room.bounds)
        _rewrite(path, {key: list(map(_written, listed)) for key, listed in zones.items()})
        return load_room(path)


def save_privacy_masks(path: str, camera: str, drawn: Any) -> CameraEntry:
    """`drawn` lists all of that camera's."""
    if is_bare_source(path):
        raise InputError("Masks are kept in a room file, and this camera runs without one. Give it one.")
    wanted = "Give 'masks' as a list of [left, top, right, bottom], in shares of the picture from 0 to 1."
    masks = _rectangles(drawn, wanted)
    if not all(0 <= each.min[axis] < each.max[axis] <= 1 for each in masks for axis in range(2)):
        raise InputError(wanted)
    with _saving:
        entries = {entry.name: entry for entry in load_room(path).cameras}
        if camera not in entries:
            raise InputError(f"The room has no camera '{camera}'. {suggest(camera, entries)}")
        by_camera = {name: entry.privacy_masks for name, entry in entries.items()} | {camera: masks}
        written = {name: list(map(_written, listed)) for name, listed in by_camera.items() if listed}
        _rewrite(path, {"privacy_masks": written})
    return entries[camera]


def _rewrite(path: str, values: dict[str, Any]) -> None:
    file = read_room_file(path)
    others = {key: value for key, value in file.value.items() if key not in values}
    old = re.compile(f"^(?:{'|'.join(values)}){VALUE}", re.MULTILINE)
    kept = old.sub("", read_text(file.path, MOST_YAML_BYTES).rstrip("\n") + "\n")
    new = "".join(_lines(key, value) for key, value in values.items())
    with replacing(file.path) as draft:
        draft.write_text(kept + new, encoding="utf-8")
        if not _holds(draft, others):  # a file in another layout, such as JSON, loses its comments
            afresh = yaml.safe_dump(others, sort_keys=False, default_flow_style=None, allow_unicode=True)
            draft.write_text(afresh + new, encoding="utf-8")
            read_yaml(draft)  # past a limit, the old file stays


def _lines(key: str, value: list[str] | dict[str, list[str]], indent: str = "") -> str:
    if isinstance(value, dict):
        under = [_lines(json.dumps(name, ensure_ascii=False), listed, "  ") for name, listed in value.items()]
        return f"{key}:\n{''.join(under)}" if value else ""
    return f"{indent}{key}:{' []' * (not value)}\n" + "".join(f"{indent}  - {each}\n" for each in value)


def _written(zone: Zone) -> str:
    return f"{{min: {list(zone.min)}, max: {list(zone.max)}}}"


def _holds(draft: Path, others: dict[str, Any]) -> bool:
    try:
        content = read_yaml(draft).value
    except InputError:
        return False
    return isinstance(content, dict) and all(content.get(key) == value for key, value in others.items())


def _rectangles(listed: Any, wanted: str) -> tuple[Zone, ...]:
    is_list = isinstance(listed, list) and all(isinstance(each, list) and len(each) == 4 for each in listed)
    if not (
        is_list and all(type(each) in (int, float) and abs(each) < 1e6 for each in itertools.chain(*listed))
    ):
        raise InputError(wanted)
    if len(listed) > MOST_ZONES:
        raise InputError(f"There are {len(listed)} zones of one kind, past the limit of {MOST_ZONES}.")
    return tuple(Zone(tuple(map(float, each[:2])), tuple(map(float, each[2:]))) for each in listed)


def _check_inside(zone: Zone, bounds: Zone) -> None:
    shared = [min(zone.max[i], bounds.max[i]) - max(zone.min[i], bounds.min[i]) for i in range(2)]
    is_near = all(bounds.contains(x, y, BEYOND_BOUNDS_M) for x, y in (zone.min, zone.max))
    if min(shared) < LEAST_SIDE_M or not is_near:
        raise InputError(f"The zone from {zone.min} to {zone.max} is outside the room, or too narrow.")
