"""Accuracy in rooms: the defaults, harder conditions, what each cue adds, and the paper's preset."""

import dataclasses
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.common import argument_parser, print_table
from benchmarks.room_runs import Run, miscalibrated, run_room, with_noise, without_camera
from facetrack_ros.evaluation import evaluate
from facetrack_ros.evaluation.truth import load_truth
from facetrack_ros.geometry.room import Room
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.parameter_file import Settings, load_settings
from facetrack_ros.recordings.room_frames import survey

RENDERED = ("dev_crowd", "dev_home", "dev_falls")
RECORDINGS = ("terrace", "av163", "seated", *RENDERED)
PARTS = ("defaults", "harder", "cues", "paper")
PAPER_PRESET = Path(__file__).resolve().parents[1] / "config" / "breton.yaml"
HEADER = (
    "recording",
    "run",
    "MOTA",
    "IDF1",
    "switches",
    "head error (m)",
    "in 95 % region",
    "yaw error (°)",
    "posture",
    "falls",
    "longest delay (s)",
    "false alarms",
)
SEATED_SETTLE_S = 2.0


def runs(part: str, name: str, room: Room, seed: int) -> Iterator[tuple[str, Run]]:
    rng = np.random.default_rng(seed)
    if part == "defaults":
        yield "defaults", run_room(room, seed=seed)
    elif part == "harder" and name in RENDERED:
        yield "noise of 4 grey levels", run_room(room, instants=with_noise(room, 4, rng), seed=seed)
        yield "1° and 3 cm off", run_room(miscalibrated(room, 1, 0.03, rng), seed=seed)
        for index in (seed % (len(room.cameras) - 1), len(room.cameras) - 1):  # a corner, then the ceiling
            yield f"without {room.cameras[index].name}", run_room(without_camera(room, index), seed=seed)
        if name == "dev_falls":
            yield "no rest zones", run_room(dataclasses.replace(room, rest_zones=()), seed=seed)
    elif part == "cues":
        for label, faces in (("foreground alone", False), ("with faces", True)):
            tracker = Settings().tracker.updated({"use_faces": faces, "use_colour": False})
            yield label, run_room(room, dataclasses.replace(Settings(), tracker=tracker), seed=seed)
    elif part == "paper":
        yield "paper's preset", run_room(room, load_settings(PAPER_PRESET), seed=seed)


def figures(folder: Path, room: Room, run: Run) -> list[object]:
    if not (folder / "truth.csv").exists():
        return seated_figures(room, run)
    truth = load_truth(folder)
    scores = evaluate(truth, run.results)
    return [
        scores.mota,
        scores.idf1,
        scores.id_switches,
        scores.head_error_m,
        run.coverage(truth) if folder.name in RENDERED else None,  # the others do not mark the head's centre
        None if scores.yaw_error_deg is None else round(scores.yaw_error_deg),
        scores.posture,
        f"{scores.falls_caught} of {scores.falls}" if scores.falls else None,
        f"{max(scores.fall_delays_s):.1f}" if scores.fall_delays_s else None,
        scores.false_alarms,
    ]


def seated_figures(room: Room, run: Run) -> list[object]:
    """With no truth but that one person sits throughout: ids beyond the first count as switches."""
    count, rate_hz = survey(room)
    first = round(SEATED_SETTLE_S * rate_hz)
    rows = run.results.targets
    sitting = len({row.frame for row in rows if row.frame >= first and row.posture == "sitting"})
    falls = sum(event.kind == "fall" for event in run.results.events)
    switches = max(len({row.id for row in rows}) - 1, 0)
    return [None, None, switches, None, None, None, sitting / (count - first), None, None, falls]


def main() -> None:
    parser = argument_parser(__doc__)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("--recordings", nargs="+", choices=RECORDINGS, default=RECORDINGS)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()

    def rows(part: str) -> Iterator[list[object]]:
        for name in arguments.recordings:
            folder = arguments.data / "rooms" / name
            room = load_room(folder)
            for label, run in runs(part, name, room, arguments.seed):
                yield [name, label, *figures(folder, room, run)]

    for part in arguments.parts:
        print_table(part.capitalize(), HEADER, rows(part))


if __name__ == "__main__":
    main()
