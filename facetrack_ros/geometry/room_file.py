"""Reads room.yaml. Videos are not opened here, because they may be on another host."""

import math
import re
import unicodedata
from dataclasses import replace
from pathlib import Path

from facetrack_ros.common.addresses import URL, safe_address
from facetrack_ros.common.limits import (
    MOST_CAMERAS,
    MOST_DELAY_S,
    MOST_RATE_HZ,
    MOST_ROOM_HEIGHT_M,
    MOST_ROOM_SIDE_M,
    MOST_ZONES,
)
from facetrack_ros.geometry import guesses
from facetrack_ros.geometry.calibration_file import load_lens
from facetrack_ros.geometry.camera import Pose
from facetrack_ros.geometry.room import Alignment, CameraEntry, Room, Zone
from facetrack_ros.textfiles import Entry, blaming, read_yaml

ROOM_KEYS = (
    *("name", "frame_prefix", "frame", "bounds", "exits", "rest_zones"),
    *("cameras", "privacy_masks", "alignment"),
)
CAMERA_KEYS = (
    "source",
    "topic",
    "camera_info",
    "pose",
    "background",
    "timestamps",
    "trajectory",
    "host",
    "moving",
    "delay_s",
    "rate_hz",
    "depth",
)
TOPIC = re.compile(r"/?[A-Za-z_]\w*(/[A-Za-z_]\w*)*", re.ASCII)
PREFIX = re.compile(r"[A-Za-z](_?[A-Za-z0-9]){0,39}[/_]?")
LONGEST_NAME = 60
LEAST_SIDE_M = 0.5
ANYWHERE = Zone((-MOST_ROOM_SIDE_M, -MOST_ROOM_SIDE_M, 0.0), (MOST_ROOM_SIDE_M, MOST_ROOM_SIDE_M, 2.2))
IN_METRES = "Lengths are in metres: were these typed in millimetres or centimetres?"


def load_room(path: Path | str) -> Room:
    """The room in a file, or in a folder's room.yaml."""
    file = read_room_file(path)
    is_rough = not file["bounds"].given and _is_one_bare_camera(file)
    if not (is_rough or file["bounds"].given):
        raise file["bounds"].error(
            "this is missing. `facetrack calibrate room` finds the bounds and the poses from a walk."
        )
    return _room(file, guesses.BOUNDS if is_rough else _bounds(file["bounds"]), is_rough)


def read_room_file(path: Path | str) -> Entry:
    path = Path(path).expanduser()
    file = read_yaml(path / "room.yaml" if path.is_dir() else path)
    if not file.children(ROOM_KEYS):
        raise file.error("this file is empty. A room file lists its 'cameras'.")
    return file


def unplaced_room(file: Entry) -> Room:
    """One that is yet to be calibrated, and so may lack its bounds."""
    return _room(file, _bounds(file["bounds"]) if file["bounds"].given else ANYWHERE, False)


def _room(file: Entry, bounds: Zone, is_rough: bool) -> Room:
    cameras = file["cameras"].children()
    if not 1 <= len(cameras) <= MOST_CAMERAS:
        raise file["cameras"].error(f"there are {len(cameras)} cameras. Give from 1 to {MOST_CAMERAS}.")
    prefix = _prefix(file["frame_prefix"]) if file["frame_prefix"].given else ""
    frame = file["frame"].text().lstrip("/") if file["frame"].given else Room.frame
    masks = file["privacy_masks"]
    masks.children(cameras)
    frame = prefix + frame if frame == Room.frame else frame  # any other, such as `map`, is someone else's
    alignment = _alignment(file["alignment"], frame, is_rough) if file["alignment"].given else None
    entries = (_camera(name, entry, masks[name], bounds, is_rough) for name, entry in cameras.items())
    return Room(
        bounds,
        tuple(replace(each, alignment=alignment) if each.trajectory else each for each in entries),
        _zones(file["exits"], bounds),
        _zones(file["rest_zones"], bounds),
        frame,
        is_rough=is_rough,
        name=_name(file["name"]) if file["name"].given else "",
        frame_prefix=prefix,
        alignment=alignment,
    )


def _alignment(entry: Entry, own_frame: str, is_rough: bool) -> Alignment:
    entry.children(("frame", "origin", "yaw_deg"))
    if is_rough:
        raise entry.error("only a calibrated room can be aligned with a map.")
    if (frame := entry["frame"].text().lstrip("/")) in ("", own_frame):
        raise entry["frame"].error("name the robot's frame here, such as map. It cannot be the room's own.")
    x, y = entry["origin"].numbers("[x, y]")
    return Alignment(frame, x, y, math.radians(_within(entry["yaw_deg"], -360, 360, "degrees")))


def _name(entry: Entry) -> str:
    name = " ".join(unicodedata.normalize("NFC", entry.text()).split())
    if len(name) > LONGEST_NAME or any(unicodedata.category(letter) in ("Cc", "Cs") for letter in name):
        raise entry.error(f"a room's name must be printable text of at most {LONGEST_NAME} characters.")
    return name


def _prefix(entry: Entry) -> str:
    text = entry.text().lstrip("/")
    if not PREFIX.fullmatch(text):
        raise entry.error("give one short word of letters, digits and _, such as kitchen.")
    return text if text.endswith(("/", "_")) else f"{text}/"


def _is_one_bare_camera(file: Entry) -> bool:
    """Such a room needs no bounds, as nothing in it is measured."""
    cameras = list(file["cameras"].children().values()) if isinstance(file["cameras"].value, dict) else []
    if len(cameras) != 1 or file["exits"].elements() or file["rest_zones"].elements():
        return False
    camera = cameras[0]
    camera.children(CAMERA_KEYS)
    moving = camera["moving"].given and camera["moving"].flag()
    return not (moving or camera["pose"].given or camera["trajectory"].given)


def _zone(entry: Entry, form: str) -> Zone:
    entry.children(("min", "max"))
    zone = Zone(entry["min"].numbers(form), entry["max"].numbers(form))
    for axis, low, high in zip("xyz", zone.min, zone.max, strict=False):
        if low >= high:
            raise entry.error(f"in {axis}, min ({low:g}) must be less than max ({high:g}).")
    return zone


def _bounds(entry: Entry) -> Zone:
    bounds = _zone(entry, "[x, y, z]")
    width, depth, height = (high - low for low, high in zip(bounds.min, bounds.max, strict=True))
    size = f"the room is {width:g} x {depth:g} x {height:g} m"
    if max(width, depth) > MOST_ROOM_SIDE_M or height > MOST_ROOM_HEIGHT_M:
        raise entry.error(
            f"{size}, past the limit of {MOST_ROOM_SIDE_M:g} m a side and {MOST_ROOM_HEIGHT_M:g} m high. "
            + IN_METRES
        )
    if min(width, depth, height) < LEAST_SIDE_M:
        raise entry.error(f"{size}, too small for a person. Give it in metres.")
    if not -1 <= bounds.min[2] <= 1:
        raise entry["min"].error(f"z is {bounds.min[2]:g}, but the floor must be at z = 0.")
    return bounds


def _zones(entry: Entry, bounds: Zone) -> tuple[Zone, ...]:
    if len(entry.elements()) > MOST_ZONES:
        raise entry.error(f"there are {len(entry.elements())} zones, past the limit of {MOST_ZONES}.")
    zones = []
    for element in entry.elements():
        zone = _zone(element, "[x, y]")
        gap = max(max(zone.min[i] - bounds.max[i], bounds.min[i] - zone.max[i]) for i in range(2))
        if gap > 2 or max(zone.max[i] - zone.min[i] for i in range(2)) > MOST_ROOM_SIDE_M:
            raise element.error(f"this zone reaches far outside the bounds. {IN_METRES}")
        zones.append(zone)
    return tuple(zones)


def _privacy_masks(entry: Entry) -> tuple[Zone, ...]:
    if len(entry.elements()) > MOST_ZONES:
        raise entry.error(f"there are {len(entry.elements())} masks, past the limit of {MOST_ZONES}.")
    masks = tuple(_zone(element, "[x, y]") for element in entry.elements())
    for element, mask in zip(entry.elements(), masks, strict=True):
        if min(mask.min) < 0 or max(mask.max) > 1:
            raise element.error(
                "give shares of the picture's width and height, not pixels: [0, 0] is its top left "
                "corner, and [1, 1] its bottom right."
            )
    return masks


def _camera(name: str, entry: Entry, masks: Entry, bounds: Zone, is_rough: bool) -> CameraEntry:
    given = {key: child for key, child in entry.children(CAMERA_KEYS).items() if child.given}
    if not name.strip() or not name.isprintable():
        raise entry.error("a camera's name must be printable text.")
    moving = given["moving"].flag() if "moving" in given else "trajectory" in given
    _check_combination(entry, set(given), moving, is_rough)
    topic = _topic(given["topic"]) if "topic" in given else None
    files = {key: _path(given[key]) for key in ("background", "timestamps", "trajectory") if key in given}
    lens = None
    if "camera_info" in given:
        calibration = _path(given["camera_info"])
        with blaming(given["camera_info"].where):
            lens = load_lens(calibration)
    source = _source(given["source"]) if "source" in given else None
    return CameraEntry(
        name,
        source=source,
        topic=topic,
        lens=lens,
        pose=_pose(given["pose"], bounds) if "pose" in given else None,
        background=files.get("background"),
        timestamps=files.get("timestamps"),
        trajectory=files.get("trajectory"),
        host=given["host"].text() if "host" in given else None,
        moving=moving,
        delay_s=_within(given["delay_s"], -MOST_DELAY_S, MOST_DELAY_S, "seconds")
        if "delay_s" in given
        else 0.0,
        rate_hz=_within(given["rate_hz"], 1, MOST_RATE_HZ, "frames a second") if "rate_hz" in given else None,
        depth=_depth(given["depth"], source) if "depth" in given else None,
        privacy_masks=_privacy_masks(masks),
    )


def _topic(entry: Entry) -> str:
    if not TOPIC.fullmatch(entry.text()):
        raise entry.error("a topic is words of letters, digits and _ between slashes: /hall/image_raw.")
    return entry.text()


def _depth(entry: Entry, source: str | None) -> str:
    if source is None:
        return _topic(entry)
    if URL.match(source) or source.startswith(("/dev/video", "/dev/v4l/")) or Path(source).is_char_device():
        raise entry.error("a device or stream gives no depth. Run the camera's driver, and give its 'topic'.")
    return str(_path(entry))


def _within(entry: Entry, low: float, high: float, unit: str) -> float:
    if not low <= entry.number() <= high:
        raise entry.error(f"this is {entry.number():g}. Give from {low:g} to {high:g} {unit}.")
    return entry.number()


def _check_combination(entry: Entry, keys: set[str], moving: bool, is_rough: bool) -> None:
    if ("source" in keys) == ("topic" in keys):
        raise entry.error("give either 'source' (a video, folder, device or URL) or 'topic', and not both.")
    if "source" in keys and "camera_info" not in keys and not is_rough:
        raise entry["camera_info"].error(
            "this is missing. Give the camera's calibration file: `facetrack calibrate lens` makes one."
        )
    if "trajectory" in keys and not moving:
        raise entry["trajectory"].error("only a moving camera has one. Set 'moving: true' or remove it.")
    if "trajectory" in keys and "pose" in keys:
        raise entry.error("give either 'pose' or 'trajectory', and not both.")


def _pose(entry: Entry, bounds: Zone) -> Pose:
    entry.children(("translation", "rotation"))
    translation, rotation = _vector(entry["translation"], "xyz"), _vector(entry["rotation"], "xyzw")
    distance = max(max(bounds.min[i] - translation[i], translation[i] - bounds.max[i]) for i in range(3))
    if distance > MOST_ROOM_SIDE_M:
        raise entry["translation"].error(f"the camera is {distance:.0f} m from the room. {IN_METRES}")
    with blaming(entry["rotation"].where):
        return Pose.of(translation, rotation)


def _vector(entry: Entry, axes: str) -> tuple[float, ...]:
    """A list, or the x:, y:, z: lines that `ros2 topic echo` prints."""
    if isinstance(entry.value, dict):
        entry.children(tuple(axes))
        return tuple(entry[axis].number() for axis in axes)
    return entry.numbers(f"[{', '.join(axes)}]")


def _source(entry: Entry) -> str:
    text = entry.text()
    if URL.match(text) and not text.startswith("file://"):
        return text
    path = _path(entry)
    return f"/dev/video{text}" if text.isdecimal() and not path.exists() else str(path)


def _path(entry: Entry) -> Path:
    """Absolute, allowing for Windows' backslashes and for macOS's way of storing accents."""
    text = entry.text().removeprefix("file://")
    if URL.match(text):
        raise entry.error(f"{safe_address(text)} is an address, but this must be a file. Save it as one.")
    slashed = text.replace("\\", "/")
    spellings = (text, slashed, unicodedata.normalize("NFC", slashed), unicodedata.normalize("NFD", slashed))
    try:
        paths = [entry.path.absolute().parent / Path(spelling).expanduser() for spelling in spellings]
        return next((path for path in paths if path.exists()), paths[0])
    except (OSError, RuntimeError) as error:
        raise entry.error(f"this path cannot be used ({getattr(error, 'strerror', error)}).") from None
