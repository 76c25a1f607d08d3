"""Join columns into bodies: a person who sits, bends or lies takes several."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.spatial.distance import cdist

from facetrack_ros.arrays import Array
from facetrack_ros.foreground.carving import Hull
from facetrack_ros.foreground.columns import Column
from facetrack_ros.foreground.grid import Grid

JOIN_WITHIN_M = 0.8
LONGEST_BODY_M = 1.9
UPRIGHT_TOP_M = 1.05
UPRIGHT_OVERLAP_M = 0.5
FIRM_SHARE = 0.45


@dataclass(frozen=True, eq=False)
class Part:
    """A column's well supported voxels."""

    column: Column
    firm: Array  # positions in `column.members`
    points: Array
    worth: Array
    bottom_m: float
    top_m: float


def parts_of(grid: Grid, hull: Hull, columns: Sequence[Column]) -> list[Part]:
    parts = []
    for column in columns:
        # A voxel that other bodies explain in every view is probably not this one's.
        novelty = column.own.sum(axis=0) / hull.seen_by[column.members]
        worth = hull.weights[column.members] * np.minimum(0.3 + 2 * novelty, 1)
        firm = np.flatnonzero(worth >= 0.2 * worth.max())
        indices, worth = hull.indices[column.members[firm]], worth[firm]
        layers = np.cumsum(np.bincount(indices[:, 2], worth))
        bottom_m, top_m = (
            grid.origin[2]
            + (np.searchsorted(layers, layers[-1] * np.array([0.05, 0.97])) + 0.5) * grid.voxel_m
        )
        parts.append(Part(column, firm, grid.origin + (indices + 0.5) * grid.voxel_m, worth, bottom_m, top_m))
    return parts


def join(parts: Sequence[Part], confirmed: set[int], voxel_m: float) -> list[list[Part]]:
    """Groups of touching parts, nearest first, that could be one person."""
    groups = {part: [part] for part in parts}

    def apart_m(first: Part, second: Part) -> float:
        return float(np.hypot(*(first.column.place - second.column.place))) * voxel_m

    def two_people(first: Part, second: Part) -> bool:
        lower_top = min(first.top_m, second.top_m)
        overlap = lower_top - max(first.bottom_m, second.bottom_m)
        return (
            (lower_top > UPRIGHT_TOP_M and overlap > UPRIGHT_OVERLAP_M)
            or (first.column.target_id in confirmed and second.column.target_id in confirmed)
            or apart_m(first, second) > LONGEST_BODY_M
        )

    close = [pair for pair in combinations(parts, 2) if apart_m(*pair) < JOIN_WITHIN_M]
    for first, second in sorted(close, key=lambda pair: apart_m(*pair)):
        ours, theirs = groups[first], groups[second]
        if ours is theirs or any(two_people(one, other) for one in ours for other in theirs):
            continue
        if cdist(_thinned(first), _thinned(second)).min() < 0.25:
            ours.extend(theirs)
            groups.update(dict.fromkeys(theirs, ours))
    return list({id(group): group for group in groups.values()}.values())


def _thinned(part: Part) -> Array:
    points = part.points[part.worth >= FIRM_SHARE * part.worth.max()]
    return points[:: len(points) // 100 + 1]
