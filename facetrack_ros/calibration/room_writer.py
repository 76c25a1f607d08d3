"""A calibrated room as a file, which keeps whatever else the user's own file said."""

import os
from pathlib import Path
from typing import Any

import yaml

from facetrack_ros.calibration.walk.room import Calibrated
from facetrack_ros.geometry.room import CameraEntry, Zone
from facetrack_ros.geometry.room_edits import alignment_text
from facetrack_ros.recordings.sources import is_live
from facetrack_ros.textfiles import Entry

PATH_KEYS = ("source", "camera_info", "background", "timestamps", "trajectory")
ZONE_KEYS = ("exits", "rest_zones")


def room_text(result: Calibrated, given: Entry, folder: Path, stale_backgrounds: list[str]) -> str:
    """`folder` is where the new file will lie."""
    room = result.room
    cameras = {
        entry.name: _camera(entry, given["cameras"][entry.name], folder, entry.name in result.found)
        for entry in room.cameras
    }
    for name in stale_backgrounds:
        del cameras[name]["background"]
    zones = {key: list(map(_zone, getattr(room, key))) for key in ZONE_KEYS if getattr(room, key)}
    names = {key: given[key].text() for key in ("name", "frame_prefix") if given[key].given}
    text = _dumped({**names, "frame": room.frame, "bounds": _zone(room.bounds), **zones, "cameras": cameras})
    masks = {
        entry.name: list(map(_zone, entry.privacy_masks)) for entry in room.cameras if entry.privacy_masks
    }
    if masks:
        text += _dumped({"privacy_masks": masks})
    if room.alignment and result.keeps_frame:
        text += f"alignment: {alignment_text(room.alignment)}\n"
    if left_out := {
        key: given[key].value
        for key in (*ZONE_KEYS, "alignment")
        if given[key].value and not result.keeps_frame
    }:
        old = _dumped(left_out).replace("'", "").splitlines()
        text += "# These were drawn in the room's earlier frame, and do not hold in this one:\n"
        text += "".join(f"# {line}\n" for line in old)
    return text


def _camera(entry: CameraEntry, given: Entry, folder: Path, is_found: bool) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for key, child in given.children().items():
        if child.given and (key in PATH_KEYS or (key == "depth" and entry.source)):
            values[key] = _location(child, entry, folder)
        elif child.given:
            values[key] = getattr(entry, key)
    if entry.pose:
        digits = (3, 6) if is_found else (12, 12)
        values["pose"] = {
            key: [round(number, count) for number in getattr(entry.pose, key)]
            for key, count in zip(("translation", "rotation"), digits, strict=True)
        }
    values.pop("delay_s", None)
    return values | ({"delay_s": entry.delay_s} if entry.delay_s else {})


def _location(given: Entry, entry: CameraEntry, folder: Path) -> str:
    """A relative path must lead to the same file from the new folder."""
    text, home = given.text(), given.path.absolute().parent.resolve()
    is_device = (
        given.key.endswith(".source") and is_live(entry.source or "") and not os.path.islink(home / text)
    )
    if is_device or text.startswith(("/", "~", "file://")) or home == folder.resolve():
        return text
    return os.path.join(os.path.relpath(home, folder.resolve()), text)


def _zone(zone: Zone) -> dict[str, list[float]]:
    return {"min": list(map(float, zone.min)), "max": list(map(float, zone.max))}


def _dumped(content: dict[str, Any]) -> str:
    return yaml.safe_dump(content, sort_keys=False, default_flow_style=None, width=120, allow_unicode=True)
