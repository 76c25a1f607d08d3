"""Sparse templates: a few grey levels pinned to the head's surface (Mikami et al., section 4)."""

from dataclasses import dataclass

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.following.memory.head_shape import (
    LOG_GAIN,
    LOG_SCALE,
    POSITION,
    SEMI_AXES_MM,
    is_neck,
    projections,
    surface_points,
)

MM_PER_PIXEL = 2.0  # heads of every size are compared at this resolution
BLUR_PX = 1.0
LEAST_SQUARENESS = 0.58  # nearer the outline, a pixel may well be background
CELL_PX = 8
OUTLIER_CONTRAST, OUTLIER_BRIGHTNESS = 0.35, 0.08
LEAST_AGREEING = 0.4
FADING_COSINES = (0.1, 0.4)  # a point counts less and less as it turns away through these
HIDDEN_COST, HIDDEN_WEIGHT = 0.7, 0.1  # so that hiding a template's points is no way to match it
FEWEST_POINTS = 10
GAIN_POINTS = 60
BATCH = 125  # particles whose points fit in the processor's cache


class Picture:
    """A grey image, shrunk and smoothed for a head of the given pose."""

    def __init__(self, image: Array, pose: Array) -> None:
        grey = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY)
        zoom = min(1.0, 1 / (MM_PER_PIXEL * np.exp(pose[LOG_SCALE])))
        size = np.array(grey.shape[::-1])
        small = np.maximum(np.round(size * zoom), 1).astype(int)
        grey = cv2.resize(grey, tuple(small.tolist()), interpolation=cv2.INTER_AREA)
        self.grey = cv2.GaussianBlur(grey.astype(np.float32), (0, 0), BLUR_PX)
        self.zoom = small / size
        self.shift = (self.zoom - 1) / 2

    def projections(self, poses: Array) -> Array:
        """As `head_shape.projections`, into this picture's pixels."""
        matrices = projections(poses)
        matrices[..., :2, :] *= self.zoom[:, None]
        matrices[..., :2, 3] += self.shift
        return matrices.astype(np.float32)

    def sample(self, columns: Array, rows: Array) -> Array:
        """Grey levels at points given as 2D arrays. Beyond the border is a level that matches nothing."""
        return cv2.remap(self.grey, columns, rows, cv2.INTER_LINEAR, borderValue=-1e3)


@dataclass(frozen=True, eq=False)
class View:
    """A picture, and the head's pose in it."""

    picture: Picture
    pose: Array

    def greys(self, points: Array) -> Array:
        """Grey levels, at unit gain, of surface points (4, n)."""
        columns, rows, _ = self.picture.projections(self.pose) @ points
        return self.picture.sample(columns[None], rows[None])[0] * float(np.exp(-self.pose[LOG_GAIN]))


@dataclass(frozen=True, eq=False)
class Template:
    points: Array  # float32 (4, n): x, y, z on the head, and 1
    greys: Array  # float32 (n,), at unit gain


def cut_template(view: View, count: int, earlier: View | None = None) -> Template | None:
    """The head's appearance in a view, or None if too little of the head is in it.

    A point that looked different in the `earlier` view did not turn with the head, and is left out. Where
    many did, something is passing in front, and there is no template.
    """
    picture, pose = view.picture, view.pose
    centre = pose[POSITION] * picture.zoom + picture.shift
    reach = SEMI_AXES_MM.max() * np.exp(pose[LOG_SCALE]) * picture.zoom
    left, top = np.maximum(centre - reach, 0).astype(int)
    right, bottom = np.maximum(centre + reach + 1, 0).astype(int)
    patch = picture.grey[top:bottom, left:right]
    if min(patch.shape) < 3:
        return None
    rows, columns, strengths = _interest_points(patch)
    pixels = (np.column_stack([columns + left, rows + top]) - picture.shift) / picture.zoom
    surface, squareness = surface_points(pixels, pose)
    usable = (squareness > LEAST_SQUARENESS) & ~is_neck(surface)
    if usable.sum() < FEWEST_POINTS:
        return None
    points = np.vstack([surface.T, np.ones(len(surface))]).astype(np.float32)
    greys = patch[rows, columns] * float(np.exp(-pose[LOG_GAIN]))
    if earlier is not None:
        agrees = np.abs(earlier.greys(points) - greys) < 0.75 * tolerance(greys[usable])
        if agrees[usable].mean() < LEAST_AGREEING:
            return None
        usable &= agrees
    cells = rows // CELL_PX * patch.shape[1] + columns // CELL_PX
    chosen = np.flatnonzero(usable)[np.resize(_spread(cells[usable], strengths[usable]), count)]
    return Template(points[:, chosen], greys[chosen])


def fitted_gains(picture: Picture, poses: Array, templates: list[Template], choices: Array) -> Array:
    """The log gain at which each pose's template is as bright as the picture, judged on a few points."""
    points = np.stack([template.points[:, :GAIN_POINTS] for template in templates])
    means = np.array([template.greys[:GAIN_POINTS].mean() for template in templates])
    columns, rows, _ = np.ascontiguousarray((picture.projections(poses) @ points[choices]).swapaxes(0, 1))
    seen = np.maximum(picture.sample(columns, rows), 0).mean(axis=1)
    return np.log((seen + 0.5) / (means[choices] + 0.5))


def matching_errors(picture: Picture, poses: Array, templates: list[Template], choices: Array) -> Array:
    """How badly each pose, wearing its chosen template, matches the picture: from 0 to 1.

    A point's cost levels off (Geman and McClure), so whatever covers part of the head cannot drag the pose.
    """
    matrices = picture.projections(poses)
    gains = np.exp(-poses[:, LOG_GAIN, None]).astype(np.float32)
    errors = np.empty(len(poses))
    points = np.stack([template.points for template in templates])
    greys = np.stack([template.greys for template in templates])
    tolerances = np.square(tolerance(greys))
    for first in range(0, len(poses), BATCH):
        batch = slice(first, first + BATCH)
        worn = choices[batch]
        columns, rows, facing = np.ascontiguousarray((matrices[batch] @ points[worn]).swapaxes(0, 1))
        seen = picture.sample(columns, rows)
        squared = np.square(seen * gains[batch] - greys[worn])
        costs = squared / (squared + tolerances[worn])
        weights = visibility(facing)
        shown = weights.sum(axis=1)
        hidden = HIDDEN_WEIGHT * (weights.shape[1] - shown)
        errors[batch] = (np.einsum("ij,ij->i", costs, weights) + hidden * HIDDEN_COST) / (shown + hidden)
    return errors


def visibility(facing: Array) -> Array:
    gone, full = FADING_COSINES
    return np.clip((facing - gone) / (full - gone), 0, 1)


def tolerance(greys: Array) -> Array:
    """The difference in grey level that costs half of the most, for each row of grey levels."""
    contrast, brightness = greys.std(axis=-1, keepdims=True), greys.mean(axis=-1, keepdims=True)
    return np.maximum(OUTLIER_CONTRAST * contrast, OUTLIER_BRIGHTNESS * brightness) + 1


def _interest_points(patch: Array) -> tuple[Array, Array, Array]:
    """Rows, columns and strengths of the local extremes, and of the pixels that flank an edge."""
    neighbours = np.ones((3, 3), np.uint8)
    extreme = (patch == cv2.dilate(patch, neighbours)) | (patch == cv2.erode(patch, neighbours))
    bend = np.abs(cv2.Laplacian(patch, cv2.CV_32F, ksize=3))
    crest = (bend >= cv2.dilate(bend, neighbours[:1])) | (bend >= cv2.dilate(bend, neighbours[:, :1]))
    crest[::2, ::2] = crest[1::2, 1::2] = False
    rows, columns = np.nonzero(extreme | crest)
    return rows, columns, bend[rows, columns]


def _spread(cells: Array, strengths: Array) -> Array:
    """Indices, strongest first, with each point's strength divided by its rank in its own cell."""
    order = np.lexsort((-strengths, cells))
    ranks = np.arange(len(order)) - np.searchsorted(cells[order], cells[order])
    return order[np.argsort(-strengths[order] / (1 + ranks) ** 2, kind="stable")]
