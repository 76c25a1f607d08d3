"""Lenses from a real chessboard, and poses from real and rendered walks, through the commands."""

import dataclasses
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from itertools import chain, repeat
from pathlib import Path

import numpy as np
import yaml

from benchmarks.common import argument_parser, print_table
from benchmarks.room_runs import run_room
from facetrack_ros import load_lens, load_room
from facetrack_ros.calibration.walk.frames import Move, differences
from facetrack_ros.evaluation import evaluate, load_truth
from facetrack_ros.geometry.camera import Pose
from facetrack_ros.geometry.room import Room
from facetrack_ros.recordings.results import Results
from facetrack_ros.recordings.sources import open_source
from facetrack_ros.rendering.video_file import video_writer
from facetrack_ros.simulation.saving import save_scene
from facetrack_ros.simulation.walks import STATURE_M, walk

LABORATORY_FOCAL_PX = 1681
LATE_S = 0.4
ROOMS = ("dev_walk", "dev_walk_late", "terrace", "av163", "gym_one")
HEADER = ("recording", "worst m", "worst °", "delays (s)", "exits", "time (s)", "MOTA", "MOTA, true poses")


def command(*words: object) -> str:
    """The refusal, if there is one."""
    run = subprocess.run(
        [sys.executable, "-m", "facetrack_ros", *map(str, words)], capture_output=True, text=True
    )
    return run.stderr.splitlines()[-1].rpartition(".yaml: ")[2] if run.returncode else ""


def bare_file(room: Room, folder: Path, scratch: Path, is_late: bool) -> Path:
    cameras = yaml.safe_load((folder / "room.yaml").read_text())["cameras"]
    for camera in cameras.values():
        del camera["pose"]
        camera.update({key: str(folder.resolve() / name) for key, name in camera.items()})
    if is_late:
        entry, late = room.cameras[1], scratch / "late.mp4"
        with open_source(str(entry.source)) as source, video_writer(late, source.rate_hz) as write:
            images = (image for _, image in source)
            held = repeat(next(images), 1 + round(LATE_S * source.rate_hz))
            for _, image in zip(range(source.count or 0), chain(held, images), strict=False):
                write(image)
        cameras[entry.name]["source"] = str(late)
    (scratch / "bare.yaml").write_text(yaml.safe_dump({"cameras": cameras}))
    return scratch / "bare.yaml"


def row(name: str, folder: Path, scratch: Path, is_tracked: bool) -> list[object]:
    true_room, new = load_room(folder), scratch / "new.yaml"
    bare, start = bare_file(true_room, folder, scratch, name.endswith("_late")), time.monotonic()
    if refusal := command("calibrate", "room", bare, "--height", STATURE_M, "--out", new):
        return [name, f"refused: {refusal}"]
    seconds, room = round(time.monotonic() - start), load_room(new)
    found, true = ([entry.pose for entry in each.cameras if entry.pose] for each in (room, true_room))
    spreads = [np.std([pose.position[:2] for pose in poses], axis=0) for poses in (true, found)]
    scale = np.hypot(*spreads[0]) / np.hypot(*spreads[1]) if name == "terrace" else 1.0  # heights unknown
    found = [Pose.of(scale * pose.position, pose.rotation) for pose in found]
    move = Move.between(found, true)
    metres, degrees = differences(list(map(move.pose, found)), true).max(axis=0)
    delays = ", ".join(f"{entry.name} {entry.delay_s:g}" for entry in room.cameras if entry.delay_s) or "none"
    cells = [name, f"{metres:.2f}", f"{degrees:.1f}", delays, len(room.exits), seconds]
    if not is_tracked:
        return cells
    results = run_room(room).results
    places = move.places(scale * np.array([(each.x, each.y) for each in results.targets]))
    moved = [
        dataclasses.replace(each, x=x, y=y) for each, (x, y) in zip(results.targets, places, strict=True)
    ]
    runs: list[Results] = [dataclasses.replace(results, targets=moved), run_room(true_room).results]
    return cells + [evaluate(load_truth(folder), each).mota for each in runs]


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--recordings", nargs="*", choices=ROOMS, default=ROOMS)
    parser.add_argument("--seeds", nargs=2, type=int, default=(100, 2), metavar=("FIRST", "COUNT"))
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        command(
            "calibrate", "lens", arguments.data / "chessboard", "--board", "4x7", "--out", scratch / "a.yaml"
        )
        focal_px = load_lens(scratch / "a.yaml").fx
        print(f"Focal length: {focal_px:.0f} px, {focal_px / LABORATORY_FOCAL_PX - 1:+.1%} off.")

        def rows() -> Iterator[list[object]]:
            for each in arguments.recordings:
                yield row(each, arguments.data / "rooms" / each.removesuffix("_late"), scratch, True)
            for seed in range(arguments.seeds[0], sum(arguments.seeds)):
                people = 1 + seed % 3
                folder = save_scene(walk(seed, people), scratch / str(seed)).parent
                yield row(f"home {seed}, {people} walking", folder, scratch, False)

        print_table("Poses from a walk", HEADER, rows())


if __name__ == "__main__":
    main()
