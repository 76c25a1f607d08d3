"""People and falls from a robot's moving camera, in generated homes, with the default settings."""

import argparse
import itertools
import math
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from benchmarks.common import print_table
from benchmarks.room_runs import FACING_HEADER, INSIDE_HEADER, facing_figures, run_room, shares_inside
from facetrack_ros.evaluation import Scores, Truth, evaluate, load_truth
from facetrack_ros.evaluation.falls import FALL_RADIUS_M
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.observations import PersonEvent
from facetrack_ros.simulation.robots import robot_home
from facetrack_ros.simulation.saving import save_scene

HEADER = (
    "seed",
    "falls seen or found",
    "longest wait (s)",
    "false alarms",
    "MOTA",
    "switches",
    "head error (m)",
    *INSIDE_HEADER,
    *FACING_HEADER,
)
LANDING_S = 1.0


@dataclass(frozen=True)
class Outcome:
    scores: Scores
    falls: int
    waits_s: list[float]  # for each that was caught, from when the body came into view
    false_alarms: int
    inside: tuple[list[bool], list[bool]]
    facing: list[tuple[bool, float, bool]]


def judge_falls(truth: Truth, events: Sequence[PersonEvent]) -> tuple[list[float], int]:
    """A robot may raise a fall for as long as the person lies there. A second alarm for them is false."""
    lying = [row for row in truth.people + truth.ignored if row.posture == "fallen"]
    raised: dict[int, float] = {}
    alarms = [event for event in events if event.kind == "fall"]
    for event in alarms:
        near = [
            (math.dist((row.x, row.y), (event.x, event.y)), row.id)
            for row in lying
            if abs(row.time - event.time) <= LANDING_S and row.id not in raised
        ]
        if near and min(near)[0] <= FALL_RADIUS_M:
            raised[min(near)[1]] = event.time
    return [raised[id] - time for time, id in truth.falls if id in raised], len(alarms) - len(raised)


def draw(keep: Path, seed: int) -> Path:
    folder = keep / f"robot{seed}"
    if not (folder / "room.yaml").exists():  # it is written last
        folder.mkdir(parents=True, exist_ok=True)
        save_scene(replace(robot_home(seed), depth=True), folder)
    return folder


def track(keep: Path, has_depth: bool, tracker_seed: int, seed: int) -> Outcome:
    folder = draw(keep, seed)
    room, truth = load_room(folder), load_truth(folder)
    if not has_depth:
        room = replace(room, cameras=(replace(room.cameras[0], depth=None),))
    run = run_room(room, seed=tracker_seed)
    falls = judge_falls(truth, run.results.events)
    return Outcome(
        evaluate(truth, run.results), len(truth.falls), *falls, run.inside(truth), run.facing(truth)
    )


def figures(outcomes: Sequence[Outcome]) -> list[object]:
    """MOTA and the head error pool the scenes' frames."""
    scores, waits_s = [each.scores for each in outcomes], [wait for each in outcomes for wait in each.waits_s]
    errors = sum(each.misses + each.false_positives + each.id_switches for each in scores)
    matches = sum(each.matches for each in scores)
    return [
        f"{len(waits_s)} of {sum(each.falls for each in outcomes)}",
        f"{max(waits_s):.1f}" if waits_s else None,
        sum(each.false_alarms for each in outcomes),
        1 - errors / max(matches + sum(each.misses for each in scores), 1),
        sum(each.id_switches for each in scores),
        sum((each.head_error_m or 0) * each.matches for each in scores) / max(matches, 1),
        *shares_inside(each.inside for each in outcomes),
        *facing_figures(each.facing for each in outcomes),
    ]


def rows(seeds: range, outcomes: Iterable[Outcome]) -> Iterator[list[object]]:
    done = []
    for seed, outcome in zip(seeds, outcomes, strict=True):
        done.append(outcome)
        yield [seed, *figures([outcome])]
    yield ["all", *figures(done)]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seeds", nargs=2, type=int, metavar=("FIRST", "COUNT"), default=(0, 12))
    parser.add_argument("--tracker-seeds", nargs="+", type=int, default=[0], help="tables for each")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="save each scene there, or reuse it")
    parser.add_argument("--jobs", type=int, default=1, help="scenes to work on at once")


def report(arguments: argparse.Namespace) -> None:
    first, count = arguments.seeds
    seeds = range(first, first + count)
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(arguments.jobs) as pool:
        for tracker_seed, has_depth in itertools.product(arguments.tracker_seeds, (False, True)):
            outcomes = pool.map(
                partial(track, arguments.keep or Path(scratch), has_depth, tracker_seed), seeds
            )
            title = f"Robot scenes {'with' if has_depth else 'without'} depth, tracker seed {tracker_seed}"
            print_table(title, HEADER, rows(seeds, outcomes))
