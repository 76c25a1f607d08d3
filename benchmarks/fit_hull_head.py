"""Fit the two tables of tracking/sensors/hull_head.py in rendered homes, and print them.

The tables decide where the tracker goes wrong, and so what there is to learn from. Each round therefore
tracks the homes with the last round's tables, and fits on all that has been seen so far.
"""

import argparse
import tempfile
from collections import Counter
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import astuple, replace
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy.optimize import minimize

from benchmarks.homes import draw
from benchmarks.room_runs import run_room
from facetrack_ros.common.arrays import Array
from facetrack_ros.evaluation import load_truth
from facetrack_ros.evaluation.clear_mot import match
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.tracking.sensors.hull_head import COSTS, HEAD_M, ODDS, Guesses, HeadFinder
from facetrack_ros.tracking.track import Track

RIDGE = 2e-4
HEIGHT_WEIGHT = 1.5  # which tells of a fall
ASTRAY_M, ASTRAY_WEIGHT = 0.35, 0.1  # a head stays astray for many frames, which are all one mistake

Tables = tuple[Array, Array]


def lessons(keep: Path, tables: Tables, seed: int) -> list[Guesses]:
    """All guesses that were made in one home, with each head measured from the true one."""
    ODDS[:], COSTS[:] = tables
    draw(keep, seed)
    truth, guess, made = load_truth(keep / str(seed)), HeadFinder.guess, []

    def noted(finder: HeadFinder, track: Track, *others: Any) -> Guesses:
        made.append((track.id, round(track.time, 2), guesses := guess(finder, track, *others)))
        return guesses

    with patch.object(HeadFinder, "guess", noted):
        targets = run_room(load_room(keep / str(seed))).results.targets
    pairs = Counter((target.id, person.id) for person, target in match(truth, targets).matches)
    whose = dict(pair for pair, _ in reversed(pairs.most_common()))
    heads = {(row.id, round(row.time, 2)): (row.x, row.y, row.z) for row in truth.people + truth.ignored}
    return [
        replace(each, heads=each.heads - heads[whose[id], time])
        for id, time, each in made
        if id in whose and (whose[id], time) in heads
    ]


def fitted(seen: Sequence[Guesses]) -> Tables:
    """The tables with the least expected error."""
    stack = Guesses(*map(np.array, zip(*map(astuple, seen), strict=True)))
    weights = np.where(np.linalg.norm(stack.heads[:, :1, :2], axis=2) < ASTRAY_M, 1.0, ASTRAY_WEIGHT)
    errors_m = np.linalg.norm(stack.heads * (1, 1, HEIGHT_WEIGHT), axis=2).clip(max=1.5)
    losses = weights * errors_m / HEAD_M / len(seen)

    def split(numbers: Array) -> Tables:
        return numbers[: ODDS.size].reshape(ODDS.shape), numbers[ODDS.size :]

    def cost(numbers: Array) -> tuple[float, Array]:
        chances = stack.chances(*split(numbers))
        expected = (chances * losses).sum(axis=1, keepdims=True)
        slopes = chances * (losses - expected)
        slope = np.append(slopes.T @ stack.circumstances, -np.einsum("ng,ngm->m", slopes, stack.misfits))
        return expected.sum() + RIDGE * numbers @ numbers, slope + 2 * RIDGE * numbers

    bounds = [(None, None)] * ODDS.size + [(0, None)] * COSTS.size
    odds, costs = split(minimize(cost, np.zeros(len(bounds)), jac=True, bounds=bounds).x)
    return (odds - odds[0]).round(1), costs.round(1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", nargs=2, type=int, metavar=("FIRST", "COUNT"), default=(13000, 20))
    parser.add_argument("--rounds", type=int, default=2)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="save each home in DIR/SEED, or reuse it")
    arguments = parser.parse_args()
    seeds, tables, seen = range(arguments.seeds[0], sum(arguments.seeds)), (ODDS, COSTS), list[Guesses]()
    with tempfile.TemporaryDirectory() as scratch, ProcessPoolExecutor(2) as pool:
        for _ in range(arguments.rounds):
            for home in pool.map(partial(lessons, arguments.keep or Path(scratch), tables), seeds):
                seen += home
            tables = fitted(seen)
            print(f"ODDS = np.array({tables[0].tolist()})\nCOSTS = np.array({tables[1].tolist()})")


if __name__ == "__main__":
    main()
