"""Hierarchical carving with distance transforms (Breton 5.2), with a soft vote in place of unanimity."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.compiled import kernel
from facetrack_ros.common.errors import InputError
from facetrack_ros.foreground.labels import FIRST_COLOUR, UNDECIDED
from facetrack_ros.observations import Mask
from facetrack_ros.volume.distances import UNITS_PER_PX, measure_distances
from facetrack_ros.volume.grid import LEVELS, Grid, Projections

UNDECIDED_OBJECTION = 0.4
SHADED_WEIGHT = 0.4  # of a voxel that could be a shadow in every view
FLOOR_SHADOW_M = 0.25  # how far the hull of a shadow on the floor rises
SOFT_EDGE_M = 0.06  # a camera's objection grows over this distance from the silhouette
FEWEST_VIEWS = 2
LENIENCY = 1.4
LENIENT_RADIUS_M = 0.8
LENIENT_BELOW_M = 0.5
OBJECTIONS, SEEING, AGREEING, SURE = range(4)  # the rows of a tally


class Views:
    """An instant's masks laid end to end, so that one index finds any pixel. Pixel 0 stands for unseen."""

    def __init__(self, masks: Sequence[Mask], projections: Projections) -> None:
        self.projections = projections
        self.rows = projections.rows_of([mask.camera for mask in masks])
        self.shapes = np.array([mask.labels.shape for mask in masks])
        if (self.shapes != [(mask.camera.lens.height, mask.camera.lens.width) for mask in masks]).any():
            raise InputError("A mask must have the size of its camera's lens.")
        self.starts = np.cumsum([1] + [mask.labels.size for mask in masks])
        self.labels = np.concatenate([np.zeros(1, np.uint8), *(mask.labels.ravel() for mask in masks)])
        self.distances = np.zeros(len(self.labels), np.int16)
        for start, end, shape in zip(self.starts, self.starts[1:], self.shapes, strict=False):
            measure_distances(self.labels[start:end].reshape(shape), self.distances[start:end].reshape(shape))


@dataclass(frozen=True)
class Hull:
    """The voxels that may hold a body, ordered by x index."""

    indices: Array  # (n, 3)
    weights: Array  # (n,) 0 to 1: how well the cameras agree
    pixels: Array  # (n, views), as in `Views`
    seen_by: Array  # (n,) number of views


def carve(grid: Grid, views: Views, dissent: float, low_places: Sequence[Array]) -> Hull:
    """`dissent` is the share of a voxel's cameras that may object to it.

    Someone on the floor is often half behind furniture and much like a shadow, so less is asked of the voxels
    about `low_places`, where such people are expected.
    """
    lenient = grid.cells_near(low_places, LENIENT_RADIUS_M, LENIENT_BELOW_M)
    allowed = np.where(lenient, min(LENIENCY * dissent, 0.6), dissent)
    # Of the circle that encloses the centres of a voxel's finest children.
    cell_radius_m, child_radius_m = (0.75 * (grid.side_m(level) - grid.voxel_m) for level in (0, 1))
    tables, unit = views.projections, 1 / UNITS_PER_PX
    masks = (views.rows, views.starts, views.labels, views.distances, tables.metres_per_pixel, unit)
    shares = np.empty(grid.cell_count)
    _vote_on_cells(
        *masks, tables.cell_pixels, cell_radius_m, np.zeros((4, grid.cell_count), np.float32), shares
    )
    cells = np.flatnonzero(shares <= allowed + 1e-6)
    tables.prepare(views.rows, cells)

    room = len(cells) * 8 ** (LEVELS - 1)
    voxels, weights, counts = np.empty(room, np.int64), np.empty(room), np.empty((room, 2), np.uint8)
    pixels, tallies = np.empty((room, len(views.rows)), np.int32), np.empty((2, 4, 8), np.float32)
    count = _vote_within(
        *masks, tables.pixels, child_radius_m, cells, allowed, tallies, voxels, weights, counts, pixels
    )
    indices = grid.corners(voxels[:count], LEVELS - 1)
    solid = np.flatnonzero(
        (counts[:count, 1] >= FEWEST_VIEWS)
        | lenient.take(voxels[:count] >> 3 * (LEVELS - 1))
        | (indices[:, 2] > (FLOOR_SHADOW_M - grid.origin[2]) / grid.voxel_m - 0.5)
    )
    solid = solid[np.argsort(indices[:, 0].take(solid), kind="stable")]
    return Hull(indices.take(solid, axis=0), weights[solid], pixels.take(solid, axis=0), counts[:, 0][solid])


@kernel()
def _cast(tally: Array, voxel: int, label: int, distance_m: float) -> None:
    """One camera's vote on a voxel that it sees so far outside its silhouette."""
    objection = np.minimum(np.maximum(distance_m * (1 / SOFT_EDGE_M), 0.0), 1.0)
    tally[OBJECTIONS, voxel] += objection * (1 - (1 - UNDECIDED_OBJECTION) * (label == UNDECIDED))
    tally[SEEING, voxel] += 1
    tally[AGREEING, voxel] += objection < 1
    tally[SURE, voxel] += label >= FIRST_COLOUR


@kernel()
def _share_against(tally: Array, voxel: int) -> float:
    return tally[OBJECTIONS, voxel] / max(tally[SEEING, voxel], 1) + (tally[AGREEING, voxel] < FEWEST_VIEWS)


@kernel("i8[] i8[] u1[] i2[] f4[][] f8 i4[][] f8 +f4[][] +f8[]")
def _vote_on_cells(
    rows: Array,
    starts: Array,
    labels: Array,
    distances: Array,
    metres_per_pixel: Array,
    unit: float,
    table: Array,
    radius_m: float,
    tally: Array,
    shares: Array,
) -> None:
    for view in range(len(rows)):
        for cell in range(len(shares)):
            if table[rows[view], cell] >= 0:
                pixel, scale = (
                    starts[view] + table[rows[view], cell],
                    unit * metres_per_pixel[rows[view], cell],
                )
                _cast(tally, cell, labels[pixel], distances[pixel] * scale - radius_m)
    for cell in range(len(shares)):
        shares[cell] = _share_against(tally, cell)


@kernel("i8[] i8[] u1[] i2[] f4[][] f8 i4[][][] f8 i8[] f8[] +f4[][][] +i8[] +f8[] +u1[][] +i4[][]")
def _vote_within(
    rows: Array,
    starts: Array,
    labels: Array,
    distances: Array,
    metres_per_pixel: Array,
    unit: float,
    table: Array,
    radius_m: float,
    cells: Array,
    allowed: Array,
    tallies: Array,
    voxels: Array,
    weights: Array,
    counts: Array,
    pixels: Array,
) -> int:
    """Fills the last four for the finest voxels that pass, and returns how many did."""
    count, of_children, of_finest = 0, tallies[0], tallies[1]
    for cell in cells:
        for family in range(9):  # the cell's children, and then each child's
            if family and _share_against(of_children, family - 1) > allowed[cell] + 1e-6:
                continue
            tally, reach_m = (of_finest, 0.0) if family else (of_children, radius_m)
            for member in range(8):
                tally[0, member] = tally[1, member] = tally[2, member] = tally[3, member] = 0
            for view in range(len(rows)):
                scale, start = unit * metres_per_pixel[rows[view], cell], starts[view]
                places = table[rows[view], cell, 8 * family : 8 * family + 8]
                for member in range(8):
                    if places[member] >= 0:
                        pixel = np.uint64(start + places[member])  # unsigned, so that no wrap is tested for
                        _cast(tally, member, labels[pixel], distances[pixel] * scale - reach_m)
            for member in range(8 if family else 0):
                share = _share_against(tally, member)
                if share > allowed[cell] + 1e-6:
                    continue
                sureness = SHADED_WEIGHT + (1 - SHADED_WEIGHT) * tally[SURE, member] / tally[SEEING, member]
                voxels[count] = 64 * cell + 8 * (family - 1) + member
                weights[count] = (1 - share / (allowed[cell] + 0.15)) ** 2 * sureness
                counts[count, 0], counts[count, 1] = tally[SEEING, member], tally[SURE, member]
                for view in range(len(rows)):
                    local = table[rows[view], cell, 8 * family + member]
                    pixels[count, view] = starts[view] + local if local >= 0 else 0
                count += 1
    return count
