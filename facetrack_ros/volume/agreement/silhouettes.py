"""A mask in coarse blocks, with the points of the room that it supports and those that it objects to."""

import cv2
import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.foreground import labels
from facetrack_ros.foreground.labels import BLOCK_PX
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.coverage import sample_points
from facetrack_ros.geometry.room import Zone
from facetrack_ros.observations import Mask

FINEST_M, MOST_POINTS, TALLEST_M = 0.08, 120_000, 2.0
REACH = 0.4  # of a step: how near to the foreground a point must come


class Lattice:
    """Sample points of the room, and where they lie in each camera."""

    def __init__(self, bounds: Zone) -> None:
        low, high = np.array([*bounds.min[:2], 0.05]), np.array([*bounds.max[:2], TALLEST_M])
        self._step_m = max(FINEST_M, float(np.prod(high - low) / MOST_POINTS) ** (1 / 3))
        x, y, z = np.maximum(np.round((high - low) / self._step_m), 1).astype(int).tolist()
        self._points = sample_points(Zone(tuple(low), tuple(high)), (x, y, z)).reshape(-1, 3)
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
        self.reach_px = REACH * self.step_px * self.seen


class Silhouette:
    def __init__(self, mask: Mask, lines: _Sightlines) -> None:
        self.camera, self._lines = mask.camera, lines
        certain = (mask.labels >= labels.FIRST_COLOUR).view(np.uint8) * np.uint8(255)
        self.shown: Array = cv2.resize(certain, lines.shape[::-1], interpolation=cv2.INTER_AREA) > 127
        self.area = np.count_nonzero(self.shown)
        outside = (mask.labels < labels.SHADED).view(np.uint8)
        self.supports: Array = (
            cv2.distanceTransform(outside, cv2.DIST_L2, 3).take(lines.pixels) < lines.reach_px
        )
        self.objects: Array = lines.seen ^ self.supports

    def paint(self, points: Array) -> Array:
        """The blocks that some points of the lattice fill, given their indices."""
        lines = self._lines
        points, picture = points[lines.seen[points]], np.zeros(lines.shape, np.uint8)
        if not len(points):
            return picture.view(bool)
        picture.put(lines.blocks[points], 1)
        side = 2 * round(float(lines.step_px[points].mean()) / (1.6 * BLOCK_PX)) + 1
        return cv2.morphologyEx(picture, cv2.MORPH_CLOSE, np.ones((side, side), np.uint8)).view(bool)

    def share_in(self, blocks: Array) -> float:
        """Of its foreground."""
        return np.count_nonzero(self.shown & blocks) / max(self.area, 1)

    def block_m2(self, points: Array) -> float:
        """The area of a block, at the distance of these points."""
        return (self._lines.step_m * BLOCK_PX / float(self._lines.step_px[points].mean())) ** 2
