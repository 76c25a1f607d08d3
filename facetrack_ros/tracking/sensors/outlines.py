"""The patches of foreground in one mask, as directions from the camera."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.foreground import labels
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.upright import UprightPicture
from facetrack_ros.observations import Mask

SMALLEST_SHARE = 0.001  # of the picture
MOST_PATCHES = 24
EDGE_PX, SIDE_SHARE = 2, 0.05  # some videos have black bars
FARTHEST_M = 15.0
_GAP = np.ones((5, 5), np.uint8)
_THREAD = np.ones((3, 3), np.uint8)


@dataclass(frozen=True, eq=False)
class Outline:
    camera: Camera
    pixels: Array  # (n, 2) along its edge
    area_px: float

    @classmethod
    def joined(cls, parts: Sequence["Outline"]) -> "Outline":
        pixels = np.concatenate([part.pixels for part in parts])
        return cls(parts[0].camera, pixels, sum(part.area_px for part in parts))

    @cached_property
    def box(self) -> Array:
        """The least and the greatest pixel."""
        return np.array([self.pixels.min(axis=0), self.pixels.max(axis=0)])

    @cached_property
    def rays(self) -> Array:
        return self.camera.rays(self.pixels[:: max(len(self.pixels) // 100, 1)])

    @cached_property
    def middle(self) -> Array:
        return self.camera.rays(self.box.mean(axis=0))

    @cached_property
    def axis(self) -> Array:
        """Across the line of sight, the way in which it is longest."""
        return np.linalg.eigh(np.cov(self.rays.T))[1][:, -1]

    @property
    def is_cut_below(self) -> bool:
        picture = UprightPicture(self.camera)
        return bool(picture.box(self.box)[1, 1] >= picture.height - 1 - EDGE_PX)

    @property
    def is_cut_aside(self) -> bool:
        picture = UprightPicture(self.camera)
        left, right = picture.box(self.box)[:, 0] / picture.width
        return bool(left < SIDE_SHARE or right > 1 - SIDE_SHARE)

    @cached_property
    def _slopes(self) -> Array:
        """Of each ray: metres up, for each metre along the floor toward the middle."""
        ahead = self.middle[:2] / max(math.hypot(*self.middle[:2]), 1e-6)
        return self.rays[:, 2] / np.maximum(self.rays[:, :2] @ ahead, 1e-3)

    @cached_property
    def floor_range_m(self) -> float:
        """How far along the floor its lowest point would touch it. Nothing above the floor is farther."""
        height_m = self.camera.pose.position[2]
        return float(height_m / max(-self._slopes.min(), height_m / FARTHEST_M))

    def heights_m(self, range_m: float) -> tuple[float, float]:
        """Of its bottom and top, if it stands upright at that range."""
        heights_m = self.camera.pose.position[2] + range_m * self._slopes
        return float(heights_m.min()), float(heights_m.max())

    def points_at(self, range_m: float) -> Array:
        distance_m = range_m / max(math.hypot(*self.middle[:2]), 0.2)
        return self.camera.pose.position + self.rays * distance_m

    def area_m2(self, range_m: float) -> float:
        distance_m = range_m / max(math.hypot(*self.middle[:2]), 0.2)
        return self.area_px * distance_m**2 / (self.camera.lens.fx * self.camera.lens.fy)

    def share_in(self, box: Array) -> float:
        return float(((self.pixels >= box[0]) & (self.pixels <= box[1])).all(axis=1).mean())


class Foreground:
    """One mask's foreground, to be shared out."""

    def __init__(self, mask: Mask, unknown: Array | None = None) -> None:
        """`unknown` marks where the background is not to be trusted."""
        self.camera = mask.camera
        sure = (mask.labels >= labels.FIRST_COLOUR).view(np.uint8)
        if sure.any():
            sure = cv2.morphologyEx(sure, cv2.MORPH_CLOSE, _GAP)
            sure = cv2.morphologyEx(
                sure if unknown is None else sure & (1 - unknown), cv2.MORPH_OPEN, _THREAD
            )
        self.solid = sure

    def within(self, boxes: Sequence[Array]) -> Array:
        """A 0/1 picture of these boxes."""
        picture = np.zeros_like(self.solid)
        for (left, top), (right, bottom) in (np.maximum(box, 0).astype(int) for box in boxes):
            picture[top:bottom, left:right] = 1
        return picture

    def patches(self, box: Array | None = None, without: Array | None = None) -> list[Outline]:
        """The largest first, cut off at the edge of `box`."""
        corners = (
            np.array([(0, 0), self.solid.shape[::-1]]) if box is None else np.maximum(box, 0).astype(int)
        )
        (left, top), (right, bottom) = corners.tolist()
        part = self.solid[top : bottom + 1, left : right + 1]
        if without is not None and part.size:
            part = cv2.morphologyEx(
                part & ~without[top : bottom + 1, left : right + 1], cv2.MORPH_OPEN, _THREAD
            )
        edges = cv2.findContours(part, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0] if part.any() else ()
        found = [
            Outline(self.camera, edge[:, 0] + corners[0].astype(float), area_px)
            for edge in edges
            if (area_px := cv2.contourArea(edge)) > SMALLEST_SHARE * self.solid.size
        ]
        return sorted(found, key=lambda outline: -outline.area_px)[:MOST_PATCHES]


def overlap(one: Array, other: Array) -> float:
    """Of two boxes, from 0 to 1."""
    shared = np.maximum(np.minimum(one[1], other[1]) - np.maximum(one[0], other[0]), 0).prod()
    return float(shared / max(np.sqrt(np.ptp(one, axis=0).prod() * np.ptp(other, axis=0).prod()), 1.0))
