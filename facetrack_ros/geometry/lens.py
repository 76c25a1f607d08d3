"""Pinhole and fisheye lenses, in the ROS optical frame: x right, y down, z forward."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError, suggest

MOST_COEFFICIENTS = {"plumb_bob": 8, "rational_polynomial": 8, "equidistant": 4}
ASPECT_TOLERANCE = 0.01
WIDEST_RING = 100  # steps of the radial table on each side, which is 2 degrees


@dataclass(frozen=True)
class Lens:
    """Intrinsics in pixels, with distortion coefficients in the order of sensor_msgs/CameraInfo."""

    width: int
    height: int
    fx: float
    fy: float
    cx: float
    cy: float
    model: str = "plumb_bob"
    coefficients: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if self.model not in MOST_COEFFICIENTS:
            raise InputError(
                f"Unknown distortion model '{self.model}'. {suggest(self.model, MOST_COEFFICIENTS)}"
            )
        if any(self.coefficients[MOST_COEFFICIENTS[self.model] :]):
            raise InputError(f"'{self.model}' takes at most {MOST_COEFFICIENTS[self.model]} coefficients.")
        numbers = (self.fx, self.fy, self.cx, self.cy, *self.coefficients)
        if not np.isfinite(numbers).all() or min(self.width, self.height, self.fx, self.fy) <= 0:
            raise InputError("The image size and focal lengths must be positive. Calibrate the camera.")

    def fitted_to(self, width: int, height: int) -> "Lens":
        """This lens for the same picture at another resolution. Another shape is refused."""
        if abs(width * self.height / (height * self.width) - 1) > ASPECT_TOLERANCE:
            raise InputError(
                f"The calibration is for {self.width}x{self.height} images, but the images are "
                f"{width}x{height}, which is another shape. Calibrate at the resolution in use."
            )
        return self.resized(width, height)

    def resized(self, width: int, height: int) -> "Lens":
        """This lens after the picture is stretched to the given size."""
        if (width, height) == (self.width, self.height):
            return self
        sx, sy = width / self.width, height / self.height
        cx, cy = (self.cx + 0.5) * sx - 0.5, (self.cy + 0.5) * sy - 0.5
        return Lens(width, height, self.fx * sx, self.fy * sy, cx, cy, self.model, self.coefficients)

    def project(self, points: Array) -> tuple[Array, Array]:
        """Pixels (..., 2) of points (..., 3), and whether the lens model holds for each.

        A valid pixel may still lie outside the image; see `contains`.
        """
        x, y, z = points[..., 0], points[..., 1], points[..., 2]
        off_axis = np.maximum(np.sqrt(x * x + y * y), 1e-12)
        angles, radii, rings = self._radial_table
        if self.model == "equidistant" or rings:
            angle = np.arctan2(off_axis, z)
            valid = (z > 1e-6) & (angle <= angles[-1])
            angle = np.minimum(angle, angles[-1])
            radius, slope = self._distorted_radius(angle), np.tan(angle) if self._has_tangential else 0.0
            for low, high in rings:
                radius = np.where((low < angle) & (angle < high), np.interp(angle, angles, radii), radius)
        else:  # the usual case needs no angle
            steepest, slope = math.tan(angles[-1]), off_axis / np.maximum(z, 1e-30)
            valid = (z > 1e-6) & (slope <= steepest)
            slope = np.minimum(slope, steepest)
            radius = self._distorted_slope(slope)
        x, y = x / off_axis, y / off_axis
        u, v = x * radius, y * radius
        if self._has_tangential:
            du, dv = self._tangential(x * slope, y * slope)
            u, v = u + du, v + dv
        pixels = np.empty((*np.shape(u), 2))
        pixels[..., 0], pixels[..., 1] = self.fx * u + self.cx, self.fy * v + self.cy
        return pixels, valid

    def contains(self, pixels: Array) -> Array:
        u, v = pixels[..., 0], pixels[..., 1]
        return (u >= -0.5) & (u < self.width - 0.5) & (v >= -0.5) & (v < self.height - 0.5)

    def rays(self, pixels: Array) -> Array:
        """Unit directions (..., 3) through pixels (..., 2)."""
        u, v = (pixels[..., 0] - self.cx) / self.fx, (pixels[..., 1] - self.cy) / self.fy
        rays = self._radial_rays(u, v)
        for _ in range(8 if self._has_tangential else 0):
            du, dv = self._tangential(rays[..., 0] / rays[..., 2], rays[..., 1] / rays[..., 2])
            rays = self._radial_rays(u - du, v - dv)
        return rays

    @cached_property
    def _padded(self) -> tuple[float, ...]:
        return (*self.coefficients, *[0.0] * 8)[:8]

    @cached_property
    def _has_tangential(self) -> bool:
        return self.model != "equidistant" and any(self._padded[2:4])

    @cached_property
    def _radial_table(self) -> tuple[Array, Array, list[tuple[float, float]]]:
        """Angles off the axis and their image radii, up to where the polynomial folds back for good.

        Last come the rings that are bridged, in which a rational model's two halves fail to cancel.
        """
        angles = np.linspace(0, np.radians(90 if self.model == "equidistant" else 85), 4096)
        radii = self._distorted_radius(angles)
        rings: list[tuple[float, float]] = []
        while len(folds := np.flatnonzero(~(np.diff(radii) > 0))):
            ring = _ring_about(radii, folds[0]) if any(self._padded[5:]) else None
            if ring is None:
                return angles[: folds[0] + 1], radii[: folds[0] + 1], rings
            low, high = ring
            radii[low : high + 1] = np.linspace(radii[low], radii[high], high - low + 1)
            rings.append((float(angles[low]), float(angles[high])))
        return angles, radii, rings

    def _distorted_radius(self, angle: Array) -> Array:
        k = self._padded
        if self.model == "equidistant":
            a2 = angle * angle
            return angle * (1 + a2 * (k[0] + a2 * (k[1] + a2 * (k[2] + a2 * k[3]))))
        return self._distorted_slope(np.tan(angle))

    def _distorted_slope(self, slope: Array) -> Array:
        k, r2 = self._padded, slope * slope
        radius = slope * (1 + r2 * (k[0] + r2 * (k[1] + r2 * k[4] if k[4] else k[1])))
        return radius / (1 + r2 * (k[5] + r2 * (k[6] + r2 * k[7]))) if any(k[5:]) else radius

    def _tangential(self, x: Array, y: Array) -> tuple[Array, Array]:
        p1, p2 = self._padded[2:4]
        r2 = x * x + y * y
        return 2 * p1 * x * y + p2 * (r2 + 2 * x * x), p1 * (r2 + 2 * y * y) + 2 * p2 * x * y

    def _radial_rays(self, u: Array, v: Array) -> Array:
        angles, radii, _ = self._radial_table
        radius = np.maximum(np.hypot(u, v), 1e-12)
        angle = np.interp(radius, radii, angles)
        scale = np.sin(angle) / radius
        return np.stack([u * scale, v * scale, np.cos(angle)], axis=-1)


def _ring_about(radii: Array, fold: int) -> tuple[int, int] | None:
    """The shortest stretch about a fold, at whose ends the radius grows as it does on average across it."""
    slopes = np.diff(radii)
    for reach in range(2, min(WIDEST_RING, fold, len(slopes) - fold - 1)):
        low, high = fold - reach, fold + reach
        mean = (radii[high] - radii[low]) / (high - low)
        if mean > 0 and all(0.6 * mean < slopes[end] < 1.6 * mean for end in (low - 1, high)):
            return low, high
    return None
