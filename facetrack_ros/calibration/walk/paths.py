"""One camera's sightings joined over time, so that they can be read at any instant."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from facetrack_ros.calibration.walk.sightings import HIP, LANDMARKS, SHOULDER, Sighting
from facetrack_ros.common.arrays import Array

LONGEST_GAP_S = 0.55
REACH, REACH_PER_S = 0.4, 2.5  # in lengths of the trunk
SMOOTHING_S = 0.08
OVERHANG_S = 0.07
COUNT = len(LANDMARKS)


@dataclass(frozen=True, eq=False)
class Views:
    """The people in one camera at some instants, one to a row."""

    instants: Array  # (n,) indices
    rays: Array  # (n, 5, 3)
    rates: Array  # (n, 5, 3): how the rays change in a second
    weights: Array  # (n, 5)

    def __len__(self) -> int:
        return len(self.instants)

    def __getitem__(self, rows: Array | slice) -> "Views":
        return Views(self.instants[rows], self.rays[rows], self.rates[rows], self.weights[rows])

    def together(self, other: "Views") -> tuple[Array, Array]:
        """The rows of every two, one from each, that are of the same instant."""
        order = np.argsort(other.instants, kind="stable")
        first, last = (
            np.searchsorted(other.instants[order], self.instants, side) for side in ("left", "right")
        )
        mine = np.repeat(np.arange(len(self)), last - first)
        return mine, order[first[mine] + np.arange(len(mine)) - np.searchsorted(mine, mine)]


class Paths:
    def __init__(self, pictures: Iterable[Sequence[Sighting]]) -> None:
        self._paths = [_smoothed(path) for path in _joined(pictures)]

    def at(self, times: Array) -> Views:
        """`times` are sorted, and on this camera's own clock."""
        parts: list[tuple[Array, ...]] = [
            (np.zeros(0, int), np.zeros((0, COUNT, 3)), np.zeros((0, COUNT, 3)), np.zeros((0, COUNT)))
        ]
        for taken, rays, rates, weights in self._paths:
            instants = np.arange(*np.searchsorted(times, (taken[0] - OVERHANG_S, taken[-1] + OVERHANG_S)))
            if not len(instants):
                continue
            place = np.interp(times[instants], taken, np.arange(len(taken)))
            before, after = np.floor(place).astype(int), np.ceil(place).astype(int)
            share = (place - before)[:, None, None]
            rate = rates[before] * (1 - share) + rates[after] * share
            beyond_s = (times[instants] - times[instants].clip(taken[0], taken[-1]))[:, None, None]
            ray = rays[before] * (1 - share) + rays[after] * share + rate * beyond_s
            nearest = weights[np.rint(place).astype(int)]
            weight = np.where(
                abs(share[..., 0] - 0.5) > 0.4, nearest, np.minimum(weights[before], weights[after])
            )
            parts.append((instants, ray / np.linalg.norm(ray, axis=-1, keepdims=True), rate, weight))
        return Views(*map(np.concatenate, zip(*parts, strict=True)))


def _joined(pictures: Iterable[Sequence[Sighting]]) -> list[list[Sighting]]:
    paths: list[list[Sighting]] = []
    going: list[list[Sighting]] = []
    for sightings in filter(None, pictures):
        going = [path for path in going if sightings[0].time - path[-1].time < LONGEST_GAP_S]
        costs = np.array([[_cost(path[-1], each) for path in going] for each in sightings])
        chosen = dict(zip(*linear_sum_assignment(np.minimum(costs, 1)), strict=True))
        for row, sighting in enumerate(sightings):
            if row in chosen and costs[row, chosen[row]] < 1:
                going[chosen[row]].append(sighting)
            else:
                paths.append([sighting])
                going.append(paths[-1])
    return paths


def _cost(last: Sighting, new: Sighting) -> float:
    """Under 1 if they can be one person."""
    trunks = [np.linalg.norm(each.rays[SHOULDER] - each.rays[HIP]) + 1e-6 for each in (last, new)]
    moved = np.linalg.norm(last.rays - new.rays, axis=1)[[SHOULDER, HIP]].mean() / np.mean(trunks)
    return float(
        (moved + abs(np.log(trunks[0] / trunks[1]))) / (REACH + REACH_PER_S * (new.time - last.time))
    )


def _smoothed(path: list[Sighting]) -> tuple[Array, Array, Array, Array]:
    """Times, rays, their rates and weights. A line through the neighbours keeps a path's ends in place."""
    times = np.array([each.time for each in path])
    rays, weights = np.array([each.rays for each in path]), np.array([each.weights for each in path])
    near = np.arange(len(path))[:, None] + np.arange(-2, 3)
    exists, near = (near >= 0) & (near < len(path)), near.clip(0, len(path) - 1)
    ahead_s = (times[near] - times[:, None])[..., None, None]

    def line(spread_s: float) -> tuple[Array, Array]:
        pull = (
            np.exp(-np.square(ahead_s / spread_s) / 2) * (exists[..., None] * weights[near] + 1e-9)[..., None]
        )
        pull /= pull.sum(axis=1, keepdims=True)
        mean_s, mean = (pull * ahead_s).sum(axis=1), (pull * rays[near]).sum(axis=1)
        offsets_s = ahead_s - mean_s[:, None]
        slope = (pull * offsets_s * rays[near]).sum(axis=1) / ((pull * offsets_s**2).sum(axis=1) + 1e-5)
        return mean - slope * mean_s, slope

    step_s = float(np.median(np.diff(times))) if len(path) > 1 else 0.0
    return times, line(SMOOTHING_S)[0], line(max(SMOOTHING_S, step_s))[1], weights
