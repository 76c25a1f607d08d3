"""Join columns into bodies: a person who sits, bends or lies takes several."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import ndimage
from scipy.spatial.distance import cdist

from facetrack_ros.common.arrays import Array
from facetrack_ros.volume.carving import Hull
from facetrack_ros.volume.column import Column
from facetrack_ros.volume.column_search import ColumnSearch
from facetrack_ros.volume.grid import Grid

JOIN_WITHIN_M = 1.1
STANDING_TOP_M = 1.4
LIMB_REACH_M = 1.1
LIMB_GAP_M = 0.12
LONGEST_BODY_M = 1.9
UPRIGHT_TOP_M = 1.05
UPRIGHT_OVERLAP_M = 0.5
FIRM_SHARE = 0.45


@dataclass(frozen=True, eq=False)
class Part:
    """A column's well supported voxels, and the limbs that stick out of it."""

    column: Column
    members: Array  # positions in the hull
    covers: Array  # (members,) how many columns lie on its pixels if no other does: 1, or 0 for a limb
    points: Array
    worth: Array
    bottom_m: float
    top_m: float


def part_of(column: Column, search: ColumnSearch, grid: Grid, hull: Hull) -> Part:
    members = column.members
    # A voxel that other bodies explain in every view is probably not this one's.
    worth = hull.weights[members] * np.minimum(
        0.3 + 2.0 * search.exposed(members, 1) / hull.seen_by[members], 1
    )
    firm = worth >= 0.2 * worth.max()
    members, worth = members[firm], worth[firm]
    indices = hull.indices.take(members, axis=0)
    covers: Array = np.ones(len(members), np.uint8)
    layers = np.bincount(indices[:, 2], worth).cumsum()
    bottom_m, top_m = (
        grid.origin[2] + (np.searchsorted(layers, layers[-1] * np.array([0.05, 0.97])) + 0.5) * grid.voxel_m
    )
    if top_m < STANDING_TOP_M:
        loose = search.unexplained_near(column, LIMB_REACH_M)
        loose = loose[hull.weights[loose] >= 0.3 * worth.max()]
        limbs = loose[_touching(indices, hull.indices[loose], round(LIMB_GAP_M / grid.voxel_m))]
        members, worth = np.concatenate([members, limbs]), np.concatenate([worth, hull.weights[limbs]])
        indices, covers = hull.indices.take(members, axis=0), np.pad(covers, (0, len(limbs)))
    return Part(
        column,
        members,
        covers,
        indices * grid.voxel_m + (grid.origin + grid.voxel_m / 2),
        worth,
        bottom_m,
        top_m,
    )


def _touching(body: Array, loose: Array, step: int) -> Array:
    """Which loose voxels connect to the body, judged on a grid `step` voxels coarse."""
    blocks = np.concatenate([body, loose]) // max(step, 1)
    blocks -= blocks.min(axis=0)
    volume = np.zeros(blocks.max(axis=0) + 1, bool)
    volume[tuple(blocks.T)] = True
    pieces = ndimage.label(volume, np.ones((3, 3, 3)))[0][tuple(blocks.T)]
    return pieces[len(body) :] == np.bincount(pieces[: len(body)]).argmax()


def join(parts: Sequence[Part], voxel_m: float) -> list[list[Part]]:
    """Groups of touching parts, nearest first, that could be one person."""
    groups = {part: [part] for part in parts}

    def apart_m(first: Part, second: Part) -> float:
        return math.dist(first.column.place, second.column.place) * voxel_m

    def two_people(first: Part, second: Part) -> bool:
        lower_top = min(first.top_m, second.top_m)
        overlap = lower_top - max(first.bottom_m, second.bottom_m)
        return (
            (lower_top > UPRIGHT_TOP_M and overlap > UPRIGHT_OVERLAP_M)
            or (first.column.confirmed and second.column.confirmed)
            or apart_m(first, second) > LONGEST_BODY_M
        )

    close = [pair for pair in combinations(parts, 2) if apart_m(*pair) < JOIN_WITHIN_M]
    for first, second in sorted(close, key=lambda pair: apart_m(*pair)):
        ours, theirs = groups[first], groups[second]
        if ours is theirs or any(two_people(one, other) for one in ours for other in theirs):
            continue
        if cdist(_thinned(first), _thinned(second)).min() < 0.2:
            ours.extend(theirs)
            groups.update(dict.fromkeys(theirs, ours))
    return list({id(group): group for group in groups.values()}.values())


def merged(body: Sequence[Part]) -> tuple[Array, Array, Array, Array]:
    """The members, points, worth and covers of some parts, with each voxel once."""
    tables = [(part.members, part.points, part.worth, part.covers) for part in body]
    if len(body) == 1 and body[0].covers[-1]:  # it has no limbs, which could repeat a voxel
        return tables[0]
    members, points, worth, covers = map(np.concatenate, zip(*tables, strict=True))
    once = np.unique(members, return_index=True)[1]
    return members[once], points[once], worth[once], covers[once]


def _thinned(part: Part) -> Array:
    points = part.points[part.worth >= FIRM_SHARE * part.worth.max()]
    return points[:: len(points) // 100 + 1]
