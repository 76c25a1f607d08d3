"""facetrack demo"""

import argparse
import sys
from collections.abc import Generator
from contextlib import closing
from pathlib import Path

from facetrack_ros.cli.progress import progress
from facetrack_ros.evaluation import evaluate, load_truth
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.networks.weights import losses_told_once
from facetrack_ros.observations import Frame, Step
from facetrack_ros.pipeline import Pipeline
from facetrack_ros.recordings.read_ahead import read_ahead
from facetrack_ros.recordings.results import read_results
from facetrack_ros.recordings.room_frames import room_frames
from facetrack_ros.rendering.outputs import REPORT, VIDEO, write_outputs
from facetrack_ros.simulation.demo import ENROLLED, demo_scene, write_demo
from facetrack_ros.textfiles import write_text

HELP = "Generate a small room, track the people in it, and leave a video and the scores."
SCENE, SCORES = "demo_scene", "scores.json"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--out", type=Path, default=Path("demo_out"), metavar="DIR", help="default: demo_out")


def run(arguments: argparse.Namespace) -> int:
    folder, scene = arguments.out, demo_scene()
    with losses_told_once():
        frames = progress(read_ahead(each for each in scene.frames()), len(scene.times), "Drawing the scene")
        room_path, gallery = write_demo(folder / SCENE, frames)
        with closing(_steps(room_path, gallery)) as steps:
            watched = progress(steps, len(scene.times), "Tracking")
            write_outputs(watched, load_room(room_path), folder, "Demo", scene.rate_hz)
    scores = evaluate(load_truth(room_path), read_results(folder), ENROLLED if gallery else ())
    write_text(folder / SCORES, scores.as_json() + "\n")
    print(f"\nScores on this rendered scene:\n{scores.describe()}\n")
    print(f"Video:  {folder / VIDEO}\nReport: {folder / REPORT}\nScores: {folder / SCORES}")
    return 0


def _steps(room_path: Path, gallery: Path | None) -> Generator[tuple[list[Frame], Step], None, None]:
    room = load_room(room_path)
    try:
        from facetrack_ros.nodes.runtime.observer import graph_steps
    except ImportError as error:
        print(f"Running the stages directly, without ROS 2 ({error}).", file=sys.stderr)
        pipeline = Pipeline(room, gallery=gallery)
        yield from ((frames, pipeline.update(frames)) for frames in read_ahead(room_frames(room)))
        return
    print("Running the scene through the ROS 2 graph.", file=sys.stderr)
    yield from zip(room_frames(room), graph_steps(room_path, gallery), strict=True)
