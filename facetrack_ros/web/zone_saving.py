"""Puts zones that were drawn on the page into the room file, and leaves the rest of it as it was."""

import itertools
import re
from pathlib import Path
from typing import Any

import yaml

from facetrack_ros.errors import InputError
from facetrack_ros.geometry.room import Room, Zone
from facetrack_ros.geometry.room_file import load_room, read_room_file
from facetrack_ros.limits import MOST_YAML_BYTES, MOST_ZONES
from facetrack_ros.textfiles import read_text, read_yaml, replacing

KEYS = ("exits", "rest_zones")
LEAST_SIDE_M, BEYOND_BOUNDS_M = 0.05, 1.01
# A key at the margin, with the indented lines and the list items under it.
OLD_ZONES = re.compile(
    r"^(?:exits|rest_zones)\s*:.*\n(?:(?:[ \t]*(?:#.*)?\n)*(?:[ \t]+[^\s#].*|-(?!--).*|\].*)\n)*",
    re.MULTILINE,
)


def save_zones(path: str, drawn: dict[str, Any]) -> Room:
    """`drawn` has a list of [left, low, right, high] for each kind."""
    file, room = read_room_file(path), load_room(path)
    if room.is_rough:
        raise InputError("Zones need a calibrated room.")
    zones = {key: _checked(drawn.get(key), room, getattr(room, key)) for key in KEYS}
    lines = [
        f"{key}:{' []' * (not listed)}\n"
        + "".join(f"  - {{min: {list(zone.min)}, max: {list(zone.max)}}}\n" for zone in listed)
        for key, listed in zones.items()
    ]
    others = {key: value for key, value in file.value.items() if key not in KEYS}
    kept = OLD_ZONES.sub("", read_text(file.path, MOST_YAML_BYTES).rstrip("\n") + "\n")
    # A file in another layout, such as JSON, is written afresh, and loses its comments.
    afresh = yaml.safe_dump(others, sort_keys=False, default_flow_style=None, allow_unicode=True)
    with replacing(file.path) as draft:
        draft.write_text(kept + "".join(lines), encoding="utf-8")
        if not _holds(draft, others):
            draft.write_text(afresh + "".join(lines), encoding="utf-8")
    return load_room(path)


def _holds(draft: Path, others: dict[str, Any]) -> bool:
    try:
        content = read_yaml(draft).value
    except InputError:
        return False
    return isinstance(content, dict) and content == others | {key: content.get(key) for key in KEYS}


def _checked(listed: Any, room: Room, known: tuple[Zone, ...]) -> list[Zone]:
    is_list = isinstance(listed, list) and all(isinstance(each, list) and len(each) == 4 for each in listed)
    if not (
        is_list and all(type(each) in (int, float) and abs(each) < 1e6 for each in itertools.chain(*listed))
    ):
        raise InputError("Give 'exits' and 'rest_zones', each as a list of [left, low, right, high].")
    if len(listed) > MOST_ZONES:
        raise InputError(f"There are {len(listed)} zones of one kind, past the limit of {MOST_ZONES}.")
    zones = [Zone(tuple(map(float, each[:2])), tuple(map(float, each[2:]))) for each in listed]
    for zone in (each for each in zones if each not in known):
        shared = [
            min(zone.max[i], room.bounds.max[i]) - max(zone.min[i], room.bounds.min[i]) for i in range(2)
        ]
        is_near = all(room.bounds.contains(x, y, BEYOND_BOUNDS_M) for x, y in (zone.min, zone.max))
        if min(shared) < LEAST_SIDE_M or not is_near:
            raise InputError(f"The zone from {zone.min} to {zone.max} is outside the room, or too narrow.")
    return zones
