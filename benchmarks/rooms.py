"""Accuracy in rooms: the defaults, harder conditions, what each cue adds, and the paper's preset."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks import approaches
from benchmarks.common import argument_parser, print_table, spread
from benchmarks.room_runs import (
    INSIDE_HEADER,
    Run,
    facing_figures,
    miscalibrated,
    run_room,
    shares_inside,
    with_noise,
    without_camera,
)
from facetrack_ros.evaluation import evaluate
from facetrack_ros.evaluation.truth import load_truth
from facetrack_ros.geometry.room import Room
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.parameter_file import Settings, load_settings
from facetrack_ros.recordings.room_frames import survey

RENDERED = ("dev_crowd", "dev_home", "dev_falls")
CARE = (
    "roll_off",
    "slide_off",
    "doorway",
    "helped",
    "wheelchair",
    "night",
    "floor_work",
    "child",
    "dog",
    "duvet",
)
RECORDINGS = ("terrace", "av163", "seated", "gym_one", *RENDERED, *CARE)
PARTS = ("defaults", "harder", "cues", "paper", "approaches")
PAPER_PRESET = Path(__file__).resolve().parents[1] / "config" / "breton.yaml"
HEADER = (
    "recording",
    "run",
    "MOTA",
    "IDF1",
    "switches",
    "head error (m)",
    *INSIDE_HEADER,
    "yaw error, upright (°)",
    "posture",
    "falls",
    "longest delay (s)",
    "false alarms",
)
SETTLE_S = 2.0


def runs(part: str, name: str, room: Room, seed: int) -> Iterator[tuple[str, Run]]:
    rng = np.random.default_rng(seed)
    if part == "defaults":
        yield "defaults", run_room(room, seed=seed)
    elif part == "harder" and name in RENDERED:
        yield "noise of 4 grey levels", run_room(room, instants=with_noise(room, 4, rng), seed=seed)
        yield "1° and 3 cm off", run_room(miscalibrated(room, 1, 0.03, rng), seed=seed)
        corner = seed % (len(room.cameras) - 1)
        yield "without one corner camera", run_room(without_camera(room, corner), seed=seed)
    elif part == "cues":
        tracker = Settings().tracker.updated({"use_faces": False, "use_colour": False})
        detector = Settings().detector.updated({"use_pose_model": False})
        yield "foreground alone", run_room(room, Settings(detector=detector, tracker=tracker), seed=seed)
        yield "no pose model", run_room(room, Settings(detector=detector), seed=seed)
    elif part == "paper":
        yield "paper's preset", run_room(room, load_settings(PAPER_PRESET), seed=seed)


def figures(folder: Path, room: Room, run: Run) -> list[object]:
    if not (folder / "truth.csv").exists():
        return lone_figures(room, run, "sitting" if folder.name == "seated" else "standing")
    truth = load_truth(folder)
    scores, marks_the_head = evaluate(truth, run.results), folder.name in RENDERED + CARE
    return [
        scores.mota,
        scores.idf1,
        scores.id_switches,
        scores.head_error_m,
        *(shares_inside([run.inside(truth)]) if marks_the_head else (None, None)),
        round(facing_figures([run.facing(truth)])[0] or 0) if marks_the_head else None,
        scores.posture,
        f"{scores.falls_caught} of {scores.falls}" if scores.falls else None,
        max(scores.fall_delays_s, default=None),
        scores.false_alarms,
    ]


def lone_figures(room: Room, run: Run, posture: str) -> list[object]:
    """With no truth but that one person is there throughout, the share of frames with one stands for MOTA."""
    count, rate_hz = survey(room)
    first = round(SETTLE_S * rate_hz)
    rows = [row for row in run.results.targets if row.frame >= first]
    alone = sum(people == 1 for people in Counter(row.frame for row in rows).values()) / (count - first)
    right = len({row.frame for row in rows if row.posture == posture}) / (count - first)
    falls = sum(event.kind == "fall" for event in run.results.events)
    switches = max(len({row.id for row in run.results.targets}) - 1, 0)
    return [alone, None, switches, None, None, None, None, right, None, None, falls]


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--recordings", nargs="+", choices=RECORDINGS, default=RECORDINGS)
    parser.add_argument("--seeds", nargs="+", type=int, default=[0, 1, 2])
    arguments = parser.parse_args()

    def rows(part: str) -> Iterator[list[object]]:
        for name in arguments.recordings:
            folder = arguments.data / ("care" if name in CARE else "rooms") / name
            room = load_room(folder)
            by_label = defaultdict(list)
            for seed in arguments.seeds:
                for label, run in runs(part, name, room, seed):
                    by_label[label].append(figures(folder, room, run))
            for label, table in by_label.items():
                yield [name, label, *map(spread, zip(*table, strict=True))]

    def approach_rows() -> Iterator[list[object]]:
        for folder in (arguments.data / "care" / name for name in arguments.recordings if name in CARE):
            asker = approaches.Asker(room := load_room(folder), load_truth(folder))
            run_room(room, watch=asker)
            yield [folder.name, *approaches.figures([asker.tally])]

    for part in arguments.parts:
        if part == "approaches":
            print_table("Approaches", ("recording", *approaches.HEADER), approach_rows())
        else:
            print_table(part.capitalize(), HEADER, rows(part))


if __name__ == "__main__":
    main()
