"""facetrack calibrate room"""

import argparse
import dataclasses
import math
import shutil
import sys
import time
from contextlib import ExitStack, suppress
from pathlib import Path

from facetrack_ros.bodies.movenet import open_model
from facetrack_ros.calibration.room_writer import room_text
from facetrack_ros.calibration.setup_check import Findings, check_coverage
from facetrack_ros.calibration.walk.advice import named
from facetrack_ros.calibration.walk.devices import filming
from facetrack_ros.calibration.walk.footage import Footage, collect, file_frames, recorded_frames
from facetrack_ros.calibration.walk.frames import differences
from facetrack_ros.calibration.walk.room import Calibrated, calibrate, find_paths, shared_times
from facetrack_ros.calibration.walk.scaling import FLOOR, Distance
from facetrack_ros.cli.check import write_pictures
from facetrack_ros.cli.progress import progress
from facetrack_ros.common.errors import InputError, suggest
from facetrack_ros.common.limits import MOST_ROOM_SIDE_M, MOST_WALK_S
from facetrack_ros.geometry import human
from facetrack_ros.geometry.room import Room
from facetrack_ros.geometry.room_file import read_room_file, unplaced_room
from facetrack_ros.recordings.sources import is_live
from facetrack_ros.textfiles import Entry, blaming, parse_number, replacing

HELP = "Find where the cameras hang, and write a whole room file, from a minute's walk about the room."
KNOCKED = (0.1, 1.0)  # metres and degrees, past which an old picture of the empty room no longer fits


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("room", type=Path, metavar="ROOM.yaml", help="with the cameras and their lenses")
    parser.add_argument("--height", required=True, metavar="METRES", help="of whoever walks, in their shoes")
    parser.add_argument("--out", type=Path, required=True, metavar="NEW.yaml")
    parser.add_argument("--bag", type=Path, metavar="DIR", help="take the pictures from this rosbag2")
    parser.add_argument(
        "--camera", action="append", default=[], metavar="NAME", help="find only this one, against the others"
    )
    parser.add_argument(
        "--distance",
        nargs=3,
        metavar=("CAMERA", "OTHER", "METRES"),
        help=f"from one lens to another, or to the '{FLOOR}'. It sets the scale more surely than --height",
    )
    parser.add_argument(
        "--seconds", default="60", metavar="N", help="how long live cameras film (%(default)s)"
    )


def run(arguments: argparse.Namespace) -> int:
    stature_m = _number("--height", arguments.height.strip().removesuffix("m"), *human.STATURES_M, "metres")
    seconds = _number("--seconds", arguments.seconds, 10, MOST_WALK_S, "seconds")
    given = read_room_file(arguments.room)
    before = unplaced_room(given)
    with blaming(given.path):
        room = _without_poses(before, arguments.camera)
        distance = _distance(room, *arguments.distance) if arguments.distance else None
    if arguments.out.suffix.lower() not in (".yaml", ".yml"):
        raise InputError(f"{arguments.out}: the name must end in .yaml.")
    open_model()  # nobody should walk in vain
    with replacing(arguments.out) as draft:
        with blaming(given.path):
            footage = _footage(room, arguments.bag, seconds)
            shared_times(footage)
            paths = find_paths(footage, lambda steps, count: progress(steps, count, "Finding joints"))
            result = calibrate(room, given["bounds"].given, footage, paths, stature_m, distance)
        stale = _with_stale_backgrounds(before, result)
        draft.write_text(room_text(result, given, arguments.out.parent, stale), encoding="utf-8")
        if any(is_live(entry.source or "") for entry in room.cameras):  # an address may hold a password
            with suppress(OSError):
                shutil.copymode(given.path, draft)
        pictures = arguments.out.with_name(f"{arguments.out.stem}_views")
        findings = Findings(views=result.views, fixed_cameras=[view.camera for view in result.views])
        write_pictures(findings, result.room, pictures)
    check_coverage(result.room, findings)
    _report_cameras(before, result)
    _report_scale(result, distance)
    for line in findings.facts + [f"Note: {each}" for each in findings.doubts + _notes(given, result, stale)]:
        print(line)
    print(f"Wrote {arguments.out}. Look in {pictures}: in every view the grid must lie on the floor.")
    return 0


def _number(flag: str, text: str, low: float, high: float, unit: str) -> float:
    with blaming(flag):
        number = parse_number(text.replace(",", "."))
        if not low <= number <= high:
            raise InputError(f"this is {number:g}. Give from {low:g} to {high:g} {unit}.")
    return number


def _distance(room: Room, camera: str, other: str, metres: str) -> Distance:
    poses = {entry.name: entry.pose for entry in room.cameras if not entry.moving}
    if camera == FLOOR and camera not in poses:
        camera, other = other, camera
    for name, known in ((camera, [*poses]), (other, [*poses, FLOOR])):
        if name not in known:
            raise InputError(f"--distance: there is no fixed camera '{name}'. {suggest(name, known)}")
    if camera == other:
        raise InputError(f"--distance: name two different cameras, or one and '{FLOOR}'.")
    if any(poses.values()) and not all(poses.values()):
        raise InputError("--distance cannot move the cameras that keep their 'pose'. Find them all again.")
    length_m = _number("--distance", metres.strip().removesuffix("m"), 1, MOST_ROOM_SIDE_M, "metres")
    return Distance(camera, other, length_m)


def _without_poses(room: Room, names: list[str]) -> Room:
    fixed = [entry.name for entry in room.cameras if not entry.moving]
    if not fixed:
        raise InputError("all its cameras move. Only fixed cameras can be found from a walk.")
    for name in names:
        if name not in fixed:
            raise InputError(f"there is no fixed camera '{name}'. {suggest(name, fixed)}")
    cameras = tuple(
        dataclasses.replace(each, pose=None) if each.name in names else each for each in room.cameras
    )
    if names and not any(entry.pose for entry in cameras if not entry.moving):
        raise InputError("--camera needs another camera with a 'pose'. Leave it out to find them all.")
    return dataclasses.replace(room, cameras=cameras)


def _footage(room: Room, bag: Path | None, seconds: float) -> list[Footage]:
    room = dataclasses.replace(room, cameras=tuple(entry for entry in room.cameras if not entry.moving))
    live = [entry.name for entry in room.cameras if entry.topic or is_live(entry.source or "")]
    if bag or not live:
        frames = recorded_frames(room, bag) if bag else file_frames(room)
        return collect(room, progress(frames, None, "Reading"))
    if len(live) < len(room.cameras):
        raise InputError(f"only {named(live)} can be filmed live. Give every camera a file, or none.")
    footage = {entry.name: Footage(entry.name, entry.privacy_masks) for entry in room.cameras}
    with ExitStack() as stack:
        if topics := [entry for entry in room.cameras if entry.topic]:
            from facetrack_ros.nodes.runtime.libraries import check_libraries

            check_libraries()
            from facetrack_ros.nodes.camera.filming import listening

            stack.enter_context(listening(topics, footage))
        stack.enter_context(filming([entry for entry in room.cameras if entry.source], footage))
        print(
            f"Walk now, for {seconds:g} s: along each wall, and to and fro across the middle.",
            file=sys.stderr,
        )
        time.sleep(seconds)
    print("You can stop walking.", file=sys.stderr)
    return list(footage.values())


def _moves(before: Room, result: Calibrated) -> dict[str, list[float]]:
    """Metres and degrees, for each camera that had a pose in the same frame."""
    return {
        entry.name: differences([entry.pose], [result.found[entry.name].pose])[0].tolist()
        for entry in before.cameras
        if entry.pose and entry.name in result.found and result.keeps_frame
    }


def _with_stale_backgrounds(before: Room, result: Calibrated) -> list[str]:
    moves = _moves(before, result)
    return [
        entry.name
        for entry in before.cameras
        if entry.background
        and any(a > b for a, b in zip(moves.get(entry.name, (0, 0)), KNOCKED, strict=True))
    ]


def _report_cameras(before: Room, result: Calibrated) -> None:
    moves = _moves(before, result)
    for entry in before.cameras:
        if not (found := result.found.get(entry.name)):
            print(f"camera '{entry.name}': left as it was.")
            continue
        x, y, z = found.pose.translation
        parts = [
            f"at ({x:.2f}, {y:.2f}), {z:.2f} m high, give or take {found.doubt_m:.2f} m and "
            f"{found.doubt_deg:.1f} degrees",
            f"Its joints are {100 * found.miss_m:.1f} cm off, in {found.views} views" * bool(found.views),
            f"It is {abs(found.delay_s):.2f} s {'late' if found.delay_s > 0 else 'early'}"
            * bool(found.delay_s),
            "It has moved by {:.2f} m and {:.1f} degrees".format(*moves[entry.name])
            if entry.name in moves
            else "",
        ]
        print(f"camera '{entry.name}': {'. '.join(filter(None, parts))}.")
    low, high = result.room.bounds.min, result.room.bounds.max
    print(f"The room is {high[0] - low[0]:.1f} x {high[1] - low[1]:.1f} m. Exits: {len(result.room.exits)}.")


def _report_scale(result: Calibrated, distance: Distance | None) -> None:
    if result.scale_error is None:
        return
    across_m = math.dist(result.room.bounds.min[:2], result.room.bounds.max[:2])
    print(
        f"The scale rests on {'--distance' if distance else '--height'}, and may be off by "
        f"{100 * result.scale_error:.1f} %, or {result.scale_error * across_m:.2f} m from corner to corner."
        + ("" if distance else " To be surer, measure from one camera to another, and give --distance.")
    )


def _notes(given: Entry, result: Calibrated, stale: list[str]) -> list[str]:
    notes = []
    if stale:
        notes.append(f"The 'background' of {named(stale)} no longer fits, and is left out. Record it again.")
    if not result.keeps_frame:
        if given["exits"].value or given["rest_zones"].value:
            notes.append("The room has a new frame, so its old zones are kept only as comments.")
        if given["alignment"].given:
            notes.append("Its 'alignment' no longer holds. Find it again with `facetrack calibrate align`.")
        if moving := [entry.name for entry in result.room.cameras if entry.moving]:
            notes.append(
                f"{named(moving)} must be placed in the room's new frame, by TF or its 'trajectory'."
            )
    if not result.room.rest_zones:
        notes.append("Draw a rest zone round each bed and sofa, on the page of `facetrack room --watch`.")
    return notes
