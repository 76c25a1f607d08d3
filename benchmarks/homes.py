"""Falls, false alarms and phantoms in generated homes, with the default settings."""

import argparse
import math
import tempfile
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import yaml

from benchmarks import approaches
from benchmarks.common import CpuTimer, print_table
from benchmarks.room_runs import FACING_HEADER, INSIDE_HEADER, facing_figures, run_room, shares_inside
from facetrack_ros.evaluation import Scores, Truth, evaluate, load_truth
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.recordings.results import Results, TargetRow
from facetrack_ros.recordings.room_frames import survey
from facetrack_ros.simulation.homes import home
from facetrack_ros.simulation.saving import CASES_FILE, save_scene

PHANTOM_RADIUS_M = 1.0
HEADER = (
    "seed",
    "falls",
    "missed",
    "false alarms",
    "MOTA",
    "longest phantom (s)",
    *INSIDE_HEADER,
    *FACING_HEADER,
    *approaches.HEADER,
    "other cases",
)


@dataclass(frozen=True)
class Outcome:
    scores: Scores
    missed: list[str]  # kinds of fall
    phantom_s: float
    inside: tuple[list[bool], list[bool]]
    others: list[str]
    facing: list[tuple[bool, float, bool]]
    approaches: approaches.Tally


def draw(keep: Path, seed: int) -> list[object]:
    """Save the room unless it is there, and return a row that describes it."""
    folder, timer = keep / str(seed), CpuTimer()
    if not (folder / "room.yaml").exists():  # it is written last
        folder.mkdir(parents=True, exist_ok=True)
        with timer:
            save_scene(home(seed), folder)
    cases = yaml.safe_load((folder / CASES_FILE).read_text())
    falls = "; ".join(f"{fall['kind']} at {fall['time']:.1f} s" for fall in cases["falls"])
    cpu = f"{timer.seconds:.1f}" if timer.seconds else None
    return [seed, len(load_room(folder).cameras), falls, "; ".join(cases["others"]), cpu]


def track(keep: Path, tracker_seed: int, seed: int) -> Outcome:
    draw(keep, seed)
    folder = keep / str(seed)
    room, truth = load_room(folder), load_truth(folder)
    cases = yaml.safe_load((folder / CASES_FILE).read_text())
    asker = approaches.Asker(room, truth, home(seed))
    run = run_room(room, seed=tracker_seed, watch=asker)
    results = run.results
    missed = missed_falls(truth, results, [fall["kind"] for fall in cases["falls"]])
    phantom_s = longest_phantom(truth, results.targets) / survey(room)[1]
    return Outcome(
        evaluate(truth, results),
        missed,
        phantom_s,
        run.inside(truth),
        cases["others"],
        run.facing(truth),
        asker.tally,
    )


def daily_life(seed: int) -> list[object]:
    """A row for a home in which nobody falls. It is drawn as it is tracked, with no background clip."""
    scene = home(seed, with_falls=False)
    scores = evaluate(scene.truth(), run_room(scene.room, instants=scene.frames()).results)
    return [seed, scores.false_alarms, scores.mota, "; ".join(scene.cases)]


def missed_falls(truth: Truth, results: Results, kinds: list[str]) -> list[str]:
    """A fall is missed if counting it after the earlier ones adds no catch, so no event serves twice."""
    missed, caught = [], 0
    for count, kind in enumerate(kinds, start=1):
        so_far = replace(truth, fall_times=truth.fall_times[:count], fall_ids=truth.fall_ids[:count])
        before, caught = caught, evaluate(so_far, results).falls_caught
        if caught == before:
            missed.append(kind)
    return missed


def longest_phantom(truth: Truth, targets: Iterable[TargetRow]) -> int:
    """The most consecutive frames in which one target is inside the bounds and near no true person."""
    people = defaultdict(list)
    for row in truth.people + truth.ignored:
        people[row.frame].append((row.x, row.y))
    runs: dict[tuple[int, int], int] = {}  # by id and last frame
    for row in sorted(targets, key=lambda row: row.frame):
        near = any(math.dist((row.x, row.y), place) <= PHANTOM_RADIUS_M for place in people[row.frame])
        if not near and truth.bounds.contains(row.x, row.y):
            runs[row.id, row.frame] = runs.get((row.id, row.frame - 1), 0) + 1
    return max(runs.values(), default=0)


def figures(outcomes: list[Outcome]) -> list[object]:
    """MOTA pools the rooms' frames."""
    scores = [outcome.scores for outcome in outcomes]
    missed = Counter(kind for outcome in outcomes for kind in outcome.missed)
    errors = sum(each.misses + each.false_positives + each.id_switches for each in scores)
    return [
        f"{sum(each.falls_caught for each in scores)} of {sum(each.falls for each in scores)}",
        "; ".join(kind if count == 1 else f"{kind} ({count})" for kind, count in missed.most_common()),
        sum(each.false_alarms for each in scores),
        1 - errors / sum(each.misses + each.matches for each in scores),
        f"{max(outcome.phantom_s for outcome in outcomes):.1f}",
        *shares_inside(outcome.inside for outcome in outcomes),
        *facing_figures(outcome.facing for outcome in outcomes),
        *approaches.figures([outcome.approaches for outcome in outcomes]),
    ]


def rows(seeds: range, outcomes: Iterable[Outcome]) -> Iterator[list[object]]:
    done = []
    for seed, outcome in zip(seeds, outcomes, strict=True):
        done.append(outcome)
        yield [seed, *figures([outcome]), "; ".join(outcome.others)]
    yield ["all", *figures(done), None]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", nargs=2, type=int, metavar=("FIRST", "COUNT"), default=(0, 20))
    parser.add_argument("--tracker-seeds", nargs="+", type=int, default=[0], help="one table for each")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="save each room in DIR/SEED, or reuse it")
    parser.add_argument("--jobs", type=int, default=1, help="rooms to work on at once")
    parser.add_argument("--draw-only", action="store_true", help="save the rooms, and track nothing")
    parser.add_argument("--daily", action="store_true", help="half a minute each of life with no fall")
    arguments = parser.parse_args()
    first, count = arguments.seeds
    if first < 0 or count < 1 or arguments.jobs < 1:
        parser.error("FIRST must be 0 or more, and COUNT and --jobs 1 or more.")
    if arguments.draw_only and not arguments.keep:
        parser.error("--draw-only needs --keep, to say where the rooms go.")
    seeds = range(first, first + count)
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(arguments.jobs) as pool:
        keep = arguments.keep or Path(scratch)
        if arguments.daily:
            print_table("Daily life", ("seed", "false alarms", "MOTA", "cases"), pool.map(daily_life, seeds))
        elif arguments.draw_only:
            header = ("seed", "cameras", "falls", "other cases", "CPU to draw (s)")
            print_table("Generated homes", header, pool.map(partial(draw, keep), seeds))
        else:
            for tracker_seed in arguments.tracker_seeds:
                outcomes = pool.map(partial(track, keep, tracker_seed), seeds)
                print_table(f"Generated homes, tracker seed {tracker_seed}", HEADER, rows(seeds, outcomes))


if __name__ == "__main__":
    main()
