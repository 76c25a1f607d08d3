"""Hierarchical carving with distance transforms (Breton 5.2), with a soft vote in place of unanimity."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.foreground import labels
from facetrack_ros.observations import Mask
from facetrack_ros.volume.grid import LEVELS, Grid, Projection

UNDECIDED_OBJECTION = 0.4
SHADED_WEIGHT = 0.4  # of a voxel that could be a shadow in every view
FLOOR_SHADOW_M = 0.25  # how far the hull of a shadow on the floor rises
SOFT_EDGE_M = 0.06  # a camera's objection grows over this distance from the silhouette
FEWEST_VIEWS = 2
LENIENCY = 1.4
LENIENT_RADIUS_M = 0.8
LENIENT_BELOW_M = 0.5


class View:
    """One mask as flat look-up tables. Entry 0 stands for every voxel that the camera does not see."""

    def __init__(self, mask: Mask, projection: Projection) -> None:
        self.projection = projection
        self.shape = mask.labels.shape
        self.labels = np.concatenate([np.zeros(1, np.uint8), mask.labels.ravel()])
        self.distance_px = np.zeros(len(self.labels), np.float32)
        outside = (mask.labels < labels.SHADED).view(np.uint8)
        cv2.distanceTransform(outside, cv2.DIST_L2, 3, self.distance_px[1:].reshape(self.shape))


@dataclass(frozen=True)
class Hull:
    """The voxels that may hold a body, ordered by x index."""

    indices: Array  # (n, 3)
    weights: Array  # (n,) 0 to 1: how well the cameras agree
    pixels: Array  # (views, n), as in `Projection`
    seen_by: Array  # (n,) number of views


def carve(grid: Grid, views: Sequence[View], dissent: float, low_places: Sequence[Array]) -> Hull:
    """`dissent` is the share of a voxel's cameras that may object to it.

    Someone on the floor is often half behind furniture and much like a shadow, so less is asked of the voxels
    about `low_places`, where such people are expected.
    """
    lenient = grid.cells_near(low_places, LENIENT_RADIUS_M, LENIENT_BELOW_M)
    allowed = np.where(lenient, np.float32(min(LENIENCY * dissent, 0.6)), np.float32(dissent))
    voxels: Array = np.arange(grid.cell_count)
    for level in range(LEVELS):
        if level == 0:
            cells = voxels
            pixels = np.stack([view.projection.cell_pixels[:, None] for view in views])
        else:
            cells = voxels >> 3 * (level - 1)
            pixels = np.stack([view.projection.child_pixels(voxels, level) for view in views])
            voxels = (voxels[:, None] * 8 + np.arange(8)).ravel()
        # The radius of the circle that encloses the centres of the voxel's finest children.
        radius_m = 0.75 * (grid.side_m(level) - grid.voxel_m)
        share, codes, seen_by = _vote(views, pixels, cells, radius_m)
        kept = np.flatnonzero(share.reshape(pixels.shape[1:]) <= allowed.take(cells)[:, None])
        voxels = voxels[kept]
        if level == 0:
            for view in views:
                view.projection.prepare(voxels)

    indices, cells = grid.corners(voxels, LEVELS - 1), voxels >> 3 * (LEVELS - 1)
    sure = (codes.take(kept, axis=1) >= labels.FIRST_COLOUR).sum(axis=0, dtype=np.uint8)
    weights = np.square(1 - share[kept] / (allowed.take(cells) + 0.15)) * (
        SHADED_WEIGHT + (1 - SHADED_WEIGHT) * sure / seen_by[kept]
    )
    solid = np.flatnonzero(
        (sure >= FEWEST_VIEWS)
        | lenient.take(cells)
        | (grid.origin[2] + (indices[:, 2] + 0.5) * grid.voxel_m > FLOOR_SHADOW_M)
    )
    solid = solid[np.argsort(indices[solid, 0], kind="stable")]
    kept = kept[solid]
    return Hull(
        indices[solid], weights[solid], pixels.reshape(len(views), -1).take(kept, axis=1), seen_by[kept]
    )


def _vote(views: Sequence[View], pixels: Array, cells: Array, radius_m: float) -> tuple[Array, Array, Array]:
    """For `pixels` (views, parents, children): the share of objections, labels, and views that see."""
    objections: Array = np.empty(pixels.shape, np.float32)
    codes: Array = np.empty(pixels.shape, np.uint8)
    for view, seen, objection, code in zip(views, pixels, objections, codes, strict=True):
        view.distance_px.take(seen, out=objection, mode="clip")
        view.labels.take(seen, out=code, mode="clip")
        with np.errstate(over="ignore"):  # with no foreground at all, the distance is the largest float
            objection *= view.projection.metres_per_pixel.take(cells)[:, None] / SOFT_EDGE_M
    objections, codes, pixels = (table.reshape(len(views), -1) for table in (objections, codes, pixels))
    objections -= radius_m / SOFT_EDGE_M
    np.clip(objections, 0, 1, out=objections)
    seen_by = (pixels > 0).sum(axis=0, dtype=np.uint8)
    agreeing = seen_by - (objections == 1).sum(axis=0, dtype=np.uint8)
    objections *= 1 - (codes == labels.UNDECIDED) * np.float32(1 - UNDECIDED_OBJECTION)
    share = objections.sum(axis=0) / np.maximum(seen_by, 1)
    return share + (agreeing < FEWEST_VIEWS), codes, seen_by
