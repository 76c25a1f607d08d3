"""Draws boxes, capsules and heads by casting each pixel's ray, so any lens comes out exact."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.rendering.drawing import Colour
from facetrack_ros.simulation.body import Body
from facetrack_ros.simulation.looks import HEAD_RADII_M, Look
from facetrack_ros.simulation.shapes import Block, Figure, Limb, Wheel

Window = tuple[slice, slice]
LIGHT = np.array([0.28, 0.2, 0.94], np.float32)  # toward it
SIDE_SHADES = np.array([0.86, 0.74, 1.0], np.float32)  # of a box's x, y and z faces
SHADOW_DEPTH, SHADOW_RADIUS_M = 0.25, 0.34
CUBE = np.array(list(itertools.product((0, 0.5, 1), repeat=3)))
OCTAHEDRON = np.concatenate([np.eye(3), -np.eye(3)])
SHADOW_STEP_PX = 3
TYRE = (34, 32, 32)


@lru_cache(maxsize=256)
def _palette(*colour: float) -> Array:
    """The colour at each of 256 shades, of which 200 leaves it as it is."""
    return np.outer(np.arange(256) / 200, colour).round().clip(0, 255).astype(np.uint8)


def _dot(vector: Array, planes: Array) -> Array:
    return (vector.astype(np.float32) @ planes.reshape(3, -1)).reshape(planes.shape[1:])


class Canvas:
    """A picture with each pixel's distance from the camera."""

    def __init__(self, camera: Camera, rays: Array, image: Array, depth: Array) -> None:
        """`rays` is (3, height, width)."""
        self.camera, self.rays, self.image, self.depth = camera, rays, image, depth
        self._eye = camera.pose.position

    def copy(self) -> "Canvas":
        return Canvas(self.camera, self.rays, self.image.copy(), self.depth.copy())

    def draw_block(self, block: Block) -> None:
        (window,) = self._windows((block.low + CUBE * (block.high - block.low))[None])
        if window is None:
            return
        rays = self.rays[:, window[0], window[1]]
        first, second = (
            (corner - self._eye).astype(np.float32)[:, None, None] / rays for corner in block[:2]
        )
        entries = np.minimum(first, second)
        depth = entries.max(axis=0)
        hit = (depth > 0) & (depth < np.maximum(first, second).min(axis=0)) & (depth < self.depth[window])
        self.depth[window][hit] = depth[hit]
        self.image[window][hit] = SIDE_SHADES[entries[:, hit].argmax(axis=0), None] * block.colour

    def draw_shadow(self, one_end: Array, other_end: Array) -> None:
        """A soft patch on the floor, between where the light throws the two points."""
        start, end = (point - LIGHT * point[2] / LIGHT[2] for point in (one_end, other_end))
        rim = SHADOW_RADIUS_M * (2 * CUBE[::3] - 1) * (1, 1, 0)
        (window,) = self._windows(np.concatenate([start + rim, end + rim])[None])
        if window is None:
            return
        rays, depth = self.rays[:, window[0], window[1]], self.depth[window]
        eye = (self._eye - start).astype(np.float32)
        # It is soft, so a coarse grid will do. Only the edge of the floor must be sharp.
        coarse = rays[:, ::SHADOW_STEP_PX, ::SHADOW_STEP_PX]
        x, y = coarse[:2] * (eye[2] / np.maximum(-coarse[2], 1e-3)) + eye[:2, None, None]
        along_x, along_y = float(end[0] - start[0]), float(end[1] - start[1])
        share = ((x * along_x + y * along_y) / (along_x**2 + along_y**2 + 1e-6)).clip(0, 1)
        inside = (1 - ((x - share * along_x) ** 2 + (y - share * along_y) ** 2) / SHADOW_RADIUS_M**2).clip(
            0, 1
        )
        shade = cv2.resize(1 - SHADOW_DEPTH * inside**2, depth.shape[::-1])
        self._paint(window, self.image[window], shade, rays[2] * depth < 0.02 - float(eye[2]))

    def draw_person(self, body: Body, look: Look) -> None:
        nose = (
            body.head + body.head_scale * np.array([[0.092, 0, 0.002], [0.106, 0, -0.02]]) @ body.head_axes.T
        )
        limbs = (*body.limbs, Limb(nose[0], nose[1], 0.007, 0.012, "skin"))
        *windows, head = self._limb_windows((*limbs, Limb(body.head, body.head, 0.125, 0.125, "skin")))
        with self._softened([*windows, head]):
            if head:
                self._draw_head(head, body, look)
            self._draw_limbs(windows, limbs, look.colours)

    def draw_figure(self, figure: Figure) -> None:
        windows = self._limb_windows(figure.limbs)
        with self._softened(windows):
            self._draw_limbs(windows, figure.limbs, figure.colours)
        for wheel in figure.wheels:
            self._draw_wheel(wheel)

    @contextmanager
    def _softened(self, windows: Sequence[Window | None]) -> Iterator[None]:
        """Blurs what is drawn within, as the room behind it is blurred."""
        drawn = [window for window in windows if window]
        if not drawn:
            yield
            return
        whole = tuple(
            slice(min(each[i].start for each in drawn), max(each[i].stop for each in drawn)) for i in range(2)
        )
        behind = self.depth[whole].copy()
        yield
        silhouette = cv2.dilate((self.depth[whole] < behind).view(np.uint8), None)
        cv2.copyTo(cv2.GaussianBlur(self.image[whole], (3, 3), 0.5), silhouette, self.image[whole])

    def _limb_windows(self, limbs: Sequence[Limb]) -> list[Window | None]:
        ends = np.array([limb[:2] for limb in limbs])
        radii = np.array([limb[2:4] for limb in limbs])
        ends, radii = (np.concatenate([each, each.mean(1, keepdims=True)], 1) for each in (ends, radii))
        corners = 1.3 * OCTAHEDRON @ self.camera.pose.matrix.T
        return self._windows((ends[:, :, None] + radii[..., None, None] * corners).reshape(len(limbs), -1, 3))

    def _windows(self, hulls: Array) -> list[Window | None]:
        """The part of the picture that holds each set of points (sets, points, 3), if any."""
        pixels, valid = self.camera.lens.project(self.camera.to_optical(hulls))
        size, pixels = self.depth.shape[::-1], pixels.swapaxes(1, 2).copy()  # the last axis reduces quickest
        lows, highs = (
            (edge.clip(0, size)).astype(int).tolist()
            for edge in (pixels.min(axis=2) - 1, pixels.max(axis=2) + 3)
        )
        return [
            (slice(low[1], high[1]), slice(low[0], high[0]))
            if seen and low[0] < high[0] and low[1] < high[1]
            else None
            for low, high, seen in zip(lows, highs, np.ravel(valid.any(axis=1)), strict=True)
        ]

    def _along(self, window: Window, directions: Array) -> Array:
        """Each ray's component along each direction: (directions, height, width)."""
        rays = self.rays[:, window[0], window[1]]
        return (directions.astype(np.float32) @ rays.reshape(3, -1)).reshape(-1, *rays.shape[1:])

    def _draw_limbs(
        self, windows: Sequence[Window | None], limbs: Sequence[Limb], colours: Mapping[str, Array | Colour]
    ) -> None:
        for limb, window in zip(limbs, windows, strict=True):
            if window:
                self._draw_limb(window, limb, _palette(*colours[limb.material]))

    def _draw_limb(self, window: Window, limb: Limb, palette: Array) -> None:
        """Each ray meets the ball about the point of the axis that it passes nearest."""
        start, length = limb.start - self._eye, math.dist(limb.end, limb.start) + 1e-6
        directions = np.array([start, (limb.end - limb.start) / length, LIGHT])
        (start_square, offset, start_lit), (_, _, axis_lit) = (directions[:2] @ directions.T).tolist()
        to_start, to_axis, to_light = self._along(window, directions)
        place = (to_start * to_axis - offset) / (1.0001 - to_axis * to_axis)
        np.minimum(np.maximum(place, 0, out=place), length, out=place)
        nearest = to_start + place * to_axis
        # The radius squared, less the squared distance to that point, is a quadratic in `place`.
        radius_m, taper = limb.start_radius_m, (limb.end_radius_m - limb.start_radius_m) / length
        inside = (taper * taper - 1) * place
        inside += 2 * (radius_m * taper - offset)
        inside *= place
        inside += radius_m * radius_m - start_square
        inside += nearest * nearest
        half_chord = np.sqrt(np.abs(inside))
        depth = nearest - half_chord
        behind = self.depth[window]
        hit = ((inside > 0) & (depth < behind) & (depth > 0)).view(np.uint8)
        gain = 40 / (radius_m + taper * length / 2)
        lit = depth * to_light - place * axis_lit
        shades = cv2.addWeighted(lit, gain, half_chord, 1.6 * gain, 120 - gain * start_lit, dtype=cv2.CV_8U)
        cv2.copyTo(palette.take(shades, axis=0), hit, self.image[window])
        cv2.copyTo(depth, hit, behind)

    def _draw_wheel(self, wheel: Wheel) -> None:
        (window,) = self._windows((wheel.centre + wheel.radius_m * (2 * CUBE - 1))[None])
        if window is None:
            return
        centre = wheel.centre - self._eye
        to_axle, to_centre = self._along(window, np.array([wheel.axle, centre]))
        depth = float(centre @ wheel.axle) / np.where(np.abs(to_axle) < 1e-6, 1e-6, to_axle)
        radius = np.sqrt(np.abs(depth * (depth - 2 * to_centre) + float(centre @ centre)))
        solid = (radius < wheel.radius_m) & (
            np.abs(radius - wheel.radius_m / 2) > wheel.radius_m / 2 - wheel.tyre_m
        )
        hit = solid & (depth > 0) & (depth < self.depth[window])
        self.image[window][hit], self.depth[window][hit] = TYRE, depth[hit]

    def _draw_head(self, window: Window, body: Body, look: Look) -> None:
        to_ball = body.head_axes.T / (body.head_scale * np.array(HEAD_RADII_M))[:, None]  # to a unit ball
        rays, eye = self._along(window, to_ball), (to_ball @ (self._eye - body.head)).astype(np.float32)
        square, toward = (rays * rays).sum(axis=0), _dot(eye, rays)
        inside = toward * toward - square * (eye @ eye - 1)
        depth = (-toward - np.sqrt(np.abs(inside))) / square
        hit = (inside > 0) & (depth < self.depth[window]) & (depth > 0)
        normal = eye[:, None, None] + depth * rays
        texture = look.head[int(min(max(math.log2(look.head[0].shape[0] / len(hit)), 0), len(look.head) - 1))]
        columns = (np.arctan2(normal[1], normal[0]) / (2 * np.pi) + 0.5) * texture.shape[1] - 0.5
        rows = (1 - normal[2]) / 2 * texture.shape[0] - 0.5
        maps = (each.astype(np.float32) for each in (columns, rows))
        colours = cv2.remap(texture, *maps, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        lit = _dot(LIGHT @ body.head_axes, normal)
        self._paint(window, colours, 0.68 + 0.1 * lit + 0.32 * np.sqrt(np.abs(inside) / square), hit)
        np.copyto(self.depth[window], depth, where=hit)

    def _paint(self, window: Window, colours: Array, shade: Array, where: Array | None = None) -> None:
        shades = cv2.cvtColor(cv2.convertScaleAbs(shade, alpha=200), cv2.COLOR_GRAY2BGR)
        cv2.copyTo(
            cv2.multiply(colours, shades, scale=1 / 200),
            None if where is None else where.view(np.uint8),
            self.image[window],
        )
