"""Puts what was drawn on the page into the room file, and leaves the rest of it as it was."""

import itertools
import threading
from typing import Any

from facetrack_ros.common.errors import InputError, suggest
from facetrack_ros.common.limits import MOST_ZONES
from facetrack_ros.geometry.room import CameraEntry, Room, Zone
from facetrack_ros.geometry.room_edits import rewrite, zone_text
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.recordings.rooms import is_bare_source

ZONE_KEYS = ("exits", "rest_zones")
LEAST_SIDE_M, BEYOND_BOUNDS_M = 0.05, 1.01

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
        rewrite(path, {key: list(map(zone_text, listed)) for key, listed in zones.items()})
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
        written = {name: list(map(zone_text, listed)) for name, listed in by_camera.items() if listed}
        rewrite(path, {"privacy_masks": written})
    return entries[camera]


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
