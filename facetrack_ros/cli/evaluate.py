"""facetrack evaluate"""

import argparse
from pathlib import Path

from facetrack_ros.evaluation import evaluate, load_truth
from facetrack_ros.recognition.gallery import Gallery
from facetrack_ros.recordings.results import read_results

HELP = "Score results against a recording's truth."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recording", type=Path, metavar="RECORDING", help="a folder with room.yaml and truth.csv"
    )
    parser.add_argument(
        "results", type=Path, metavar="RESULTS", help="a folder with targets.csv and events.csv"
    )
    parser.add_argument(
        "--gallery",
        type=Path,
        metavar="G",
        help="who was enrolled (default: whoever is named in the results)",
    )
    parser.add_argument("--json", action="store_true", help="print the scores as JSON")


def run(arguments: argparse.Namespace) -> int:
    enrolled = None
    if arguments.gallery:
        enrolled = {person.name for person in Gallery(arguments.gallery).enrolled(chips=False)}
    scores = evaluate(load_truth(arguments.recording), read_results(arguments.results), enrolled)
    print(scores.as_json() if arguments.json else scores.describe())
    return 0
