"""A mask in coarse blocks, with the points of the room that it supports and those that it objects to."""

from collections.abc import Sequence

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.compiled import kernel
from facetrack_ros.foreground import labels
from facetrack_ros.foreground.labels import BLOCK_PX
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.coverage import sample_points
from facetrack_ros.geometry.room import Zone
from facetrack_ros.observations import Mask
from facetrack_ros.volume.distances import FAR, UNITS_PER_PX, measure_distances

FINEST_M, MOST_POINTS, TALLEST_M = 0.08, 120_000, 2.0
REACH = 0.4  # of a step: how near to the foreground a point must come


class Lattice:
    """Sample points of the room, and where they lie in each camera."""

    def __init__(self, bounds: Zone, exits: Sequence[Zone]) -> None:
        low, high = np.array([*bounds.min[:2], 0.05]), np.array([*bounds.max[:2], TALLEST_M])
        self._step_m = max(FINEST_M, float(np.prod(high - low) / MOST_POINTS) ** (1 / 3))
        x, y, z = np.maximum(np.round((high - low) / self._step_m), 1).astype(int).tolist()
        self._points = sample_points(Zone(tuple(low), tuple(high)), (x, y, z)).reshape(-1, 3)
        self.in_exit: Array = np.zeros(len(self._points), bool)
        for each in exits:
            places = self._points[:, :2]
            self.in_exit |= ((places >= each.min[:2]) & (places <= each.max[:2])).all(axis=1)
        self._sightlines: dict[str, _Sightlines] = {}

    def silhouette(self, mask: Mask) -> "Silhouette":
        lines = self._sightlines.get(mask.camera.name)
        if lines is None or lines.camera != mask.camera:
            lines = self._sightlines[mask.camera.name] = _Sightlines(mask.camera, self._points, self._step_m)
        return Silhouette(mask, lines)


class _Sightlines:
    def __init__(self, camera: Camera, points: Array, step_m: float) -> None:
        self.camera, self.step_m = camera, step_m
        pixels, self.seen = camera.project(points)
        x, y = np.floor(np.where(self.seen[:, None], pixels, 0) + 0.5).astype(np.int32).T
        self.shape = (-(-camera.lens.height // BLOCK_PX), -(-camera.lens.width // BLOCK_PX))
        self.pixels = y * camera.lens.width + x
        self.blocks = y // BLOCK_PX * self.shape[1] + x // BLOCK_PX
        distances_m = np.maximum(np.linalg.norm(points - camera.pose.position, axis=1), 0.3)
        self.step_px = (step_m * camera.lens.fx / distances_m).astype(np.float32)
        self.reach = np.where(self.seen, np.ceil(REACH * UNITS_PER_PX * self.step_px).clip(1, FAR), 0).astype(
            np.int16
        )


class Silhouette:
    def __init__(self, mask: Mask, lines: _Sightlines) -> None:
        self.camera, self._lines = mask.camera, lines
        certain = (mask.labels >= labels.FIRST_COLOUR).view(np.uint8) * np.uint8(255)
        self.shown: Array = cv2.resize(certain, lines.shape[::-1], interpolation=cv2.INTER_AREA) > 127
        self.area = np.count_nonzero(self.shown)
        self._distances = np.empty((mask.camera.lens.height, mask.camera.lens.width), np.int16)
        measure_distances(np.ascontiguousarray(mask.labels).reshape(self._distances.shape), self._distances)

    def opinions(self, points: Array) -> tuple[Array, Array]:
        """Whether it objects to each of some points of the lattice, and whether it supports each."""
        lines = self._lines
        supports = self._distances.take(lines.pixels.take(points)) < lines.reach.take(points)
        return lines.seen.take(points) ^ supports, supports

    def paint(self, points: Array) -> Array:
        """The blocks that some points of the lattice fill, given their indices."""
        lines = self._lines
        picture = np.zeros(lines.shape, np.uint8)
        step_px = _paint(points, lines.seen, lines.blocks, lines.step_px, picture.ravel())
        side = 2 * round(step_px / (1.6 * BLOCK_PX)) + 1
        return cv2.morphologyEx(picture, cv2.MORPH_CLOSE, np.ones((side, side), np.uint8)).view(bool)

    def share_in(self, blocks: Array) -> float:
        """Of its foreground."""
        return np.count_nonzero(self.shown & blocks) / max(self.area, 1)

    def block_m2(self, points: Array) -> float:
        """The area of a block, at the distance of these points."""
        return (self._lines.step_m * BLOCK_PX / float(self._lines.step_px[points].mean())) ** 2


def upheld(views: Sequence[Silhouette], most_objections: int) -> tuple[Array, Array]:
    """The points that two of the views support and few object to, and (n, 2) how many do each."""
    count = len(views[0]._lines.pixels)
    points, votes = np.empty(count, np.int64), np.empty((count, 2), np.int8)
    for view in views:
        tables = (view._lines.pixels, view._lines.reach, view._distances.ravel())
        count = _sift(*tables, most_objections, view is views[0], count, points, votes)
    kept = np.flatnonzero(votes[:count, 1] >= 2)
    return points[kept], votes[kept]


@kernel("i4[] i2[] i2[] i8 b1 i8 +i8[] +i1[][]")
def _sift(
    pixels: Array,
    reach: Array,
    distances: Array,
    most: int,
    is_first: bool,
    count: int,
    points: Array,
    votes: Array,
) -> int:
    """Adds one view's objections and support, and keeps the points that still stand."""
    kept = 0
    for index in range(count):
        point, against, behind = index, 0, 0
        if not is_first:
            point, against, behind = points[index], votes[index, 0], votes[index, 1]
        supports = distances[np.uint64(pixels[point])] < reach[point]
        against += (reach[point] > 0) & (not supports)
        points[kept], votes[kept, 0], votes[kept, 1] = point, against, behind + supports
        kept += against <= most
    return kept


@kernel("i8[] b1[] i4[] f4[] +u1[]")
def _paint(points: Array, seen: Array, blocks: Array, step_px: Array, picture: Array) -> float:
    """Returns the mean size of a step, in pixels."""
    total, count = 0.0, 0
    for point in points:
        if seen[point]:
            picture[blocks[point]] = 1
            total, count = total + step_px[point], count + 1
    return total / max(count, 1)
