"""Hierarchical carving with distance transforms (Breton 5.2), with a soft vote in place of unanimity."""

from collections.abc import Sequence
from dataclasses import dataclass

import cv2
import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.foreground import labels
from facetrack_ros.foreground.grid import LEVELS, Grid, Projection
from facetrack_ros.observations import Mask

UNDECIDED_OBJECTION = 0.4
SOFT_EDGE_M = 0.06  # a camera's objection grows over this distance from the silhouette
FEWEST_VIEWS = 2


class View:
    """One mask as flat look-up tables. Entry 0 stands for every voxel that the camera does not see."""

    def __init__(self, mask: Mask, projection: Projection) -> None:
        self.projection = projection
        self.shape = mask.labels.shape
        self.labels = np.concatenate([np.zeros(1, np.uint8), mask.labels.ravel()])
        self.distance_px = np.zeros(len(self.labels), np.float32)
        outside = (mask.labels < labels.FIRST_COLOUR).view(np.uint8)
        cv2.distanceTransform(outside, cv2.DIST_L2, 3, self.distance_px[1:].reshape(self.shape))


@dataclass(frozen=True)
class Hull:
    """The voxels that may hold a body, ordered by x index."""

    indices: Array  # (n, 3)
    weights: Array  # (n,) 0 to 1: how well the cameras agree
    pixels: Array  # (views, n), as in `Projection`
    seen_by: Array  # (n,) number of views


def carve(grid: Grid, views: Sequence[View], dissent: float) -> Hull:
    """`dissent` is the share of a voxel's cameras that may object to it."""
    voxels = np.arange(grid.cell_count)
    for level in range(LEVELS):
        finest = level == LEVELS - 1
        if level == 0:
            cells = voxels
            pixels = np.stack([view.projection.cell_pixels[:, None] for view in views])
        else:
            cells = voxels >> 3 * (level - 1)
            pixels = np.stack([view.projection.child_pixels(voxels, level) for view in views])
            voxels = (voxels[:, None] * 8 + np.arange(8)).ravel()
        # The radius of the circle that encloses the centres of the voxel's finest children.
        radius_m = 0.75 * (grid.side_m(level) - grid.voxel_m)
        objections = np.zeros(pixels.shape[1:], np.float32)
        agreeing = np.zeros(pixels.shape[1:], np.uint8)
        for view, seen in zip(views, pixels, strict=True):
            gap = view.distance_px.take(seen) * (view.projection.metres_per_pixel[cells, None] / SOFT_EDGE_M)
            objection = np.clip(gap - radius_m / SOFT_EDGE_M, 0, 1)
            agreeing += (objection < 1) & (seen > 0)
            objection[view.labels.take(seen) == labels.UNDECIDED] *= UNDECIDED_OBJECTION
            objections += objection
        pixels = pixels.reshape(len(views), -1)
        seen_by = (pixels > 0).sum(axis=0, dtype=np.uint8)
        share = objections.ravel() / np.maximum(seen_by, 1)
        kept = np.flatnonzero((share <= dissent) & (agreeing.ravel() >= FEWEST_VIEWS))
        if finest:
            kept = kept[np.argsort(grid.corners(voxels[kept], level)[:, 0], kind="stable")]
        voxels = voxels[kept]
        if level == 0:
            for view in views:
                view.projection.prepare(voxels)
    weights = np.square(1 - share[kept] / (dissent + 0.15))
    return Hull(grid.corners(voxels, LEVELS - 1), weights, pixels.take(kept, axis=1), seen_by[kept])
