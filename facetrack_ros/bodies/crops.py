"""A square picture of a ball in the room, as a perfect camera aimed at it and turned upright would take it.

The model knows upright people in plain photographs. This undoes lens distortion, tilt and a lying body.
"""

from dataclasses import dataclass

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.planes import Pixels, window_about
from facetrack_ros.geometry.camera import Camera

MESH = 12  # the lens is smooth, so so many points a side are projected and the rest interpolated
WIDEST_SLOPE = 1.0  # tangent of half the crop's field of view
BRIGHT_LEVEL, MOST_GAIN = 220.0, 4.0
GRAINY_SHARE, GRAIN_REACH = 0.012, 8.0  # of the bright level, and in standard deviations
_RIPPLE = np.outer((1, -2, 1), (1, -2, 1)).astype(np.float32) / 6


@dataclass(frozen=True)
class Crop:
    camera: Camera
    side_px: int
    axes: Array  # rows: right, down and forward in the room, scaled so that ±1 are the crop's edges

    @classmethod
    def about(cls, camera: Camera, centre: Array, up: Array, radius_m: float, side_px: int) -> "Crop":
        offset = centre - camera.pose.position
        distance_m = max(float(np.linalg.norm(offset)), 1e-6)
        forward = offset / distance_m
        # Seen along its own axis a body has no upright, and the camera's own breaks the tie.
        right = np.cross(forward, up - 1e-3 * camera.pose.matrix[:, 1])
        right /= max(float(np.linalg.norm(right)), 1e-12)
        slope = min(radius_m / distance_m, WIDEST_SLOPE)
        return cls(camera, side_px, np.array([slope * right, slope * np.cross(forward, right), forward]))

    def to_picture(self, pixels: Array) -> tuple[Array, Array]:
        """Where the crop's pixels (..., 2) lie in the camera's picture, and whether they lie in it."""
        directions = (2 * (pixels + 0.5) / self.side_px - 1) @ self.axes[:2] + self.axes[2]
        return self.camera.project(self.camera.pose.position + directions)

    def cut(self, image: Pixels) -> Array:
        # The mesh has a cell to spare on each side, because resizing does not extrapolate.
        cell_px = self.side_px // MESH
        steps = (np.arange(-1, MESH + 1) + 0.5) * cell_px - 0.5
        mesh = self.to_picture(np.stack(np.meshgrid(steps, steps), axis=-1))[0].astype(np.float32)
        middle = MESH // 2
        shrink = np.linalg.norm(mesh[middle, middle + 1] - mesh[middle, middle]) / cell_px
        fine = 2 if shrink > 1.5 else 1  # sampling a large picture sparsely would alias
        size = fine * cell_px * (MESH + 2)
        inner = np.s_[fine * cell_px : -fine * cell_px]
        # Apart, x and y are stretched several times quicker than together.
        xs, ys = (cv2.resize(part, (size, size))[inner, inner] for part in cv2.split(mesh.clip(-9000, 30000)))
        window, (left, top) = window_about(image, mesh.min(axis=(0, 1)), mesh.max(axis=(0, 1)))
        window = _denoised(window) if fine == 1 else window  # else shrinking averages the noise away
        crop = cv2.remap(window, xs - left, ys - top, cv2.INTER_LINEAR)
        crop = cv2.resize(crop, (self.side_px, self.side_px), interpolation=cv2.INTER_AREA)
        gain = BRIGHT_LEVEL / max(float(np.percentile(crop[::6, ::6], 99)), 1.0)
        return cv2.convertScaleAbs(crop, alpha=min(gain, MOST_GAIN)) if gain > 1 else crop


def _denoised(window: Array) -> Array:
    """The model loses a body in the grain of a dim picture, once that is brightened and enlarged."""
    ripples = np.abs(cv2.filter2D(window[..., 1], cv2.CV_32F, _RIPPLE))[::2, ::2]
    noise = (
        float(np.median(ripples)) / 0.6745
    )  # Immerkaer's estimate, which flat parts and edges do not upset
    if noise <= GRAINY_SHARE * float(np.percentile(window[::4, ::4], 99)):
        return window
    return cv2.bilateralFilter(np.ascontiguousarray(window), 5, GRAIN_REACH * noise, 2)
