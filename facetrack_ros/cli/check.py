"""facetrack check"""

import argparse
from pathlib import Path

from facetrack_ros.calibration.setup_check import HEIGHTS_M, Findings, check_setup
from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.room import Room
from facetrack_ros.parameter_file import load_settings
from facetrack_ros.recordings.images import write_image
from facetrack_ros.recordings.rooms import open_room
from facetrack_ros.recordings.sources import is_live
from facetrack_ros.recordings.topics import ros_name
from facetrack_ros.rendering.setup_views import coverage_plan, grid_view
from facetrack_ros.volume.grid import Grid

HELP = "Say what is wrong with a set-up, and draw the floor grid into each view."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("room", metavar="ROOM.yaml|SOURCE")
    parser.add_argument("--out", type=Path, metavar="DIR", help="for the pictures; without it none is saved")
    parser.add_argument("--params", type=Path, metavar="FILE", help="check this parameter file too")


def run(arguments: argparse.Namespace) -> int:
    room, settings = open_room(arguments.room), load_settings(arguments.params)
    findings = check_setup(room)
    try:
        Grid(room.bounds, settings.voxel.voxel_m, settings.voxel.margin_m)
    except InputError as error:
        findings.faults.append(str(error))
    findings.doubts += filter(None, [settings.detector.without_effect(room)])
    for line in findings.facts + [f"Note: {doubt}" for doubt in findings.doubts]:
        print(line)
    if arguments.out and (findings.views or findings.fixed_cameras):
        write_pictures(findings, room, arguments.out)
        print(f"Look in {arguments.out}: in every view the grid must lie on the floor, in the same place.")
    elif findings.views:
        print(
            "Add --out DIR to see the floor grid in each view: only that shows whether the poses are right."
        )
    if findings.faults:
        where = "" if is_live(arguments.room) else f"{arguments.room}: "  # a source names itself
        raise InputError(where + "\n  ".join(findings.faults))
    print("No fault found.")
    return 0


def write_pictures(findings: Findings, room: Room, folder: Path) -> None:
    for frame in findings.views:
        write_image(folder / f"{ros_name(frame.camera.name)}_grid.png", grid_view(frame, room))
    if findings.fixed_cameras:
        write_image(folder / "coverage.png", coverage_plan(findings.fixed_cameras, room, HEIGHTS_M["fallen"]))
