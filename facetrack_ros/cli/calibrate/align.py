"""facetrack calibrate align"""

import argparse
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from facetrack_ros.calibration.alignment import Fit, from_people, from_points
from facetrack_ros.cli.progress import progress
from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.room import Alignment, Room, Zone
from facetrack_ros.geometry.room_edits import alignment_text, rewrite
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.observations import Frame, TargetArray
from facetrack_ros.pipeline import Pipeline
from facetrack_ros.recordings.bag_frames import bag_frames
from facetrack_ros.recordings.room_frames import room_frames
from facetrack_ros.textfiles import blaming, parse_number

HELP = "Find where the room lies in a robot's map, from known points or from people whom both see."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("room", type=Path, metavar="ROOM.yaml", help="a calibrated room")
    parser.add_argument(
        "--point",
        nargs=4,
        action="append",
        default=[],
        metavar=("ROOM_X", "ROOM_Y", "MAP_X", "MAP_Y"),
        help="one spot in both frames. Give two or more, or none to go by people",
    )
    parser.add_argument(
        "--bag", type=Path, metavar="DIR", help="the fixed cameras and the robot's, with its TF"
    )
    parser.add_argument("--frame", default="map", metavar="NAME", help="the robot's (%(default)s)")
    parser.add_argument("--save", action="store_true", help="write the result into ROOM.yaml")
    parser._negative_number_matcher = re.compile(r"-[.,]?\d")  # else -1,5 is taken for an option


def run(arguments: argparse.Namespace) -> int:
    room, frame = load_room(arguments.room), arguments.frame.strip().lstrip("/")
    if room.is_rough:
        raise InputError(
            f"{arguments.room}: only a calibrated room can be aligned. See `facetrack calibrate room`."
        )
    if frame in ("", room.frame) or not frame.isprintable():
        raise InputError(f"--frame must name the robot's frame, and the room's own is '{room.frame}'.")
    if arguments.point and arguments.bag:
        raise InputError("Give either --point or --bag.")
    if arguments.point:
        with blaming("--point"):
            points = np.array(
                [[parse_number(text.replace(",", ".")) for text in each] for each in arguments.point]
            )
            fit = from_points(points[:, :2], points[:, 2:])
    else:
        with blaming(arguments.room):
            fit = by_people(room, frame, arguments.bag)
    text = alignment_text(Alignment(frame, fit.x, fit.y, fit.yaw))
    print(f"{fit.count} {'points' if arguments.point else 'sightings'} agree to {fit.miss_m:.2f} m.")
    print(f"alignment: {text}")
    if arguments.save:
        rewrite(str(arguments.room), {"alignment": text})
    print(
        f"Saved in {arguments.room}." if arguments.save else "Add that line to the room file, or give --save."
    )
    return 0


def by_people(room: Room, frame: str, bag: Path | None) -> Fit:
    fixed = tuple(entry for entry in room.cameras if not entry.moving)
    moving = tuple(replace(entry, alignment=None) for entry in room.cameras if entry.moving)
    if not (fixed and moving):
        raise InputError("going by people takes fixed cameras and one with 'moving: true'. Or give --point.")
    robot = Room(room.bounds, moving[:1], frame=frame)
    robot_saw = list(_tracked(replace(robot, bounds=_bounds_in_map(robot, bag)), bag, "The robot's camera"))
    room_saw = [targets for targets, _ in _tracked(replace(room, cameras=fixed), bag, "The room's cameras")]
    return from_people(room_saw, robot_saw)


def _bounds_in_map(robot: Room, bag: Path | None) -> Zone:
    """The robot is mostly in the room, so all of the room is within a diagonal of its usual place."""
    places = [frames[0].camera.pose.position for frames in _instants(robot, bag)]
    if not places:
        raise InputError(f"there is no picture from the robot's camera with a pose in '{robot.frame}'.")
    (x, y, _), low, high = np.median(places, axis=0).tolist(), robot.bounds.min, robot.bounds.max
    reach_m = math.dist(low[:2], high[:2])
    return Zone((x - reach_m, y - reach_m, low[2]), (x + reach_m, y + reach_m, high[2]))


def _instants(room: Room, bag: Path | None) -> Iterator[list[Frame]]:
    return bag_frames(room, bag) if bag else room_frames(room)


def _tracked(room: Room, bag: Path | None, label: str) -> Iterator[tuple[TargetArray, Array]]:
    pipeline = Pipeline(room)
    for frames in progress(_instants(room, bag), None, label):
        yield pipeline.update(frames).targets, frames[0].camera.pose.position
