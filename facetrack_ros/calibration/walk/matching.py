"""Which views in different cameras show the same person, once the cameras are roughly placed."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from facetrack_ros.calibration.walk.levelling import floor_places
from facetrack_ros.calibration.walk.paths import COUNT, Views
from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.camera import Pose

DEPTH_SHARE = 0.1  # one camera knows a person's distance far less well than their direction
Row = tuple[int, int]  # a camera, and a row of its views


@dataclass(frozen=True, eq=False)
class Matches:
    """Upright people, each at one instant and in two cameras or more. Unseen landmarks weigh 0."""

    instants: Array  # (n,)
    places: Array  # (n, 2), roughly
    rays: Array  # (n, 5, cameras, 3)
    rates: Array  # (n, 5, cameras, 3)
    weights: Array  # (n, 5, cameras)

    def __len__(self) -> int:
        return len(self.instants)

    def __getitem__(self, rows: Array | slice) -> "Matches":
        return Matches(*(each[rows] for each in vars(self).values()))

    @property
    def seen(self) -> Array:
        """(n, cameras)"""
        return np.asarray(self.weights.any(axis=1))


def match(views: Sequence[Views], poses: Sequence[Pose], stature_m: float, within_m: float) -> Matches:
    stands = [floor_places(each, pose, stature_m) for each, pose in zip(views, poses, strict=True)]
    costs: dict[tuple[Row, Row], float] = {}
    for a, b in combinations(range(len(views)), 2):
        ours, theirs = views[a].together(views[b])
        cost = _gaps_m(views[a][ours], poses[a], views[b][theirs], poses[b])
        cost += DEPTH_SHARE * np.linalg.norm(stands[a][0][ours] - stands[b][0][theirs], axis=1)
        near = (cost < 1.5 * within_m) & stands[a][1][ours] & stands[b][1][theirs]
        for one, other, each in zip(*(part[near].tolist() for part in (ours, theirs, cost)), strict=True):
            costs[(a, one), (b, other)] = each
    groups = _grouped(costs, within_m)
    shape = (len(groups), COUNT, len(views))
    found = Matches(
        np.zeros(len(groups), int),
        np.zeros((len(groups), 2)),
        np.zeros((*shape, 3)) + (0, 0, 1),
        np.zeros((*shape, 3)),
        np.zeros(shape),
    )
    for index, group in enumerate(groups):
        for camera, row in group:
            found.instants[index] = views[camera].instants[row]
            found.places[index] += stands[camera][0][row] / len(group)
            found.rays[index, :, camera] = views[camera].rays[row]
            found.rates[index, :, camera] = views[camera].rates[row]
            found.weights[index, :, camera] = views[camera].weights[row]
    found.weights[np.count_nonzero(found.weights, axis=2) < 2] = 0
    return found[np.argsort(found.instants, kind="stable")]


def _gaps_m(ours: Views, our_pose: Pose, theirs: Views, their_pose: Pose) -> Array:
    """How far apart the rays to the same landmarks pass, on average."""
    across = np.cross(ours.rays @ our_pose.matrix.T, theirs.rays @ their_pose.matrix.T)
    gaps_m = abs(across @ (their_pose.position - our_pose.position)) / (np.linalg.norm(across, axis=2) + 1e-9)
    weights = ours.weights * theirs.weights + 1e-12
    return np.asarray((gaps_m * weights).sum(axis=1) / weights.sum(axis=1))


def _grouped(costs: dict[tuple[Row, Row], float], within_m: float) -> list[tuple[Row, ...]]:
    """The nearest join first, and two groups only if all their members suit each other."""
    groups: dict[Row, tuple[Row, ...]] = {}
    for pair in sorted((pair for pair in costs if costs[pair] < within_m), key=costs.__getitem__):
        first, second = (groups.get(row, (row,)) for row in pair)
        if all((min(both), max(both)) in costs for both in product(first, second)):
            groups |= dict.fromkeys(first + second, first + second)
    return list(dict.fromkeys(groups.values()))
