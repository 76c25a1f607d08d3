"""Draws boxes, capsules and heads by casting each pixel's ray, so any lens comes out exact."""

import itertools

import cv2
import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.simulation.body import Body, Limb
from facetrack_ros.simulation.furniture import Block
from facetrack_ros.simulation.looks import HEAD_RADII_M, Look

Window = tuple[slice, slice]
LIGHT = np.array([0.28, 0.2, 0.94], np.float32)  # toward it
SIDE_SHADES = np.array([0.86, 0.74, 1.0], np.float32)  # of a box's x, y and z faces
SHADOW_DEPTH, SHADOW_RADIUS_M = 0.25, 0.34
CUBE = np.array(list(itertools.product((0, 0.5, 1), repeat=3)))
OCTAHEDRON = np.concatenate([np.eye(3), -np.eye(3)])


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

    def draw_shadow(self, body: Body) -> None:
        """A soft patch on the floor, from the feet to where the light throws the head."""
        start, end = (point - LIGHT * point[2] / LIGHT[2] for point in (body.feet, body.head))
        rim = SHADOW_RADIUS_M * (2 * CUBE[::3] - 1) * (1, 1, 0)
        (window,) = self._windows(np.concatenate([start + rim, end + rim])[None])
        if window is None:
            return
        x, y, z = (
            self.rays[:, window[0], window[1]] * self.depth[window]
            + (self._eye - start).astype(np.float32)[:, None, None]
        )
        along_x, along_y = float(end[0] - start[0]), float(end[1] - start[1])
        share = ((x * along_x + y * along_y) / (along_x**2 + along_y**2 + 1e-6)).clip(0, 1)
        inside = (1 - ((x - share * along_x) ** 2 + (y - share * along_y) ** 2) / SHADOW_RADIUS_M**2).clip(
            0, 1
        )
        self._paint(window, self.image[window], 1 - SHADOW_DEPTH * inside**2 * (z < 0.02))

    def draw_person(self, body: Body, look: Look) -> None:
        nose = body.head + np.array([[0.092, 0, 0.002], [0.106, 0, -0.02]]) @ body.head_axes.T
        limbs = (*body.limbs, Limb(nose[0], nose[1], 0.007, 0.012, "skin"))
        balls = [(limb.start, limb.end, limb.start_radius_m) for limb in limbs] + [
            (body.head, body.head, 0.125)
        ]
        hulls = [
            [point + 1.25 * radius * OCTAHEDRON for point in (a, (a + b) / 2, b)] for a, b, radius in balls
        ]
        *windows, head = self._windows(np.reshape(hulls, (len(balls), -1, 3)))
        drawn = [window for window in (*windows, head) if window]
        if not drawn:
            return
        whole = tuple(
            slice(min(each[i].start for each in drawn), max(each[i].stop for each in drawn)) for i in range(2)
        )
        behind = self.depth[whole].copy()
        if head:
            self._draw_head(head, body, look)
        for limb, window in zip(limbs, windows, strict=True):
            if window:
                self._draw_limb(window, limb, look.colours[limb.material])
        silhouette = cv2.dilate((self.depth[whole] < behind).view(np.uint8), None)
        cv2.copyTo(cv2.GaussianBlur(self.image[whole], (3, 3), 0.5), silhouette, self.image[whole])

    def _windows(self, hulls: Array) -> list[Window | None]:
        """The part of the picture that holds each set of points (sets, points, 3), if any."""
        pixels, valid = self.camera.lens.project(self.camera.to_optical(hulls))
        size = self.depth.shape[::-1]
        lows, highs = (
            (edge.clip(0, size)).astype(int).tolist()
            for edge in (pixels.min(axis=1) - 2, pixels.max(axis=1) + 4)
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

    def _draw_limb(self, window: Window, limb: Limb, colour: Array) -> None:
        """Each ray meets the ball about the point of the axis that it passes nearest."""
        start, length = limb.start - self._eye, float(np.linalg.norm(limb.end - limb.start)) + 1e-6
        axis = (limb.end - limb.start) / length
        to_start, to_axis, to_light = self._along(window, np.array([start, axis, LIGHT]))
        offset = float(start @ axis)
        place = np.minimum(
            np.maximum((to_start * to_axis - offset) / (1.0001 - to_axis * to_axis), 0), length
        )
        nearest = to_start + place * to_axis
        radius = limb.start_radius_m + place * ((limb.end_radius_m - limb.start_radius_m) / length)
        inside = radius * radius + nearest * nearest - (float(start @ start) + place * (2 * offset + place))
        half_chord = np.sqrt(np.abs(inside))
        depth = nearest - half_chord
        hit = (inside > 0) & (depth < self.depth[window]) & (depth > 0)
        lit = depth * to_light - float(start @ LIGHT) - place * float(axis @ LIGHT)
        shades = cv2.convertScaleAbs((lit + 1.6 * half_chord) / radius, alpha=40, beta=120)
        shaded = cv2.merge([cv2.convertScaleAbs(shades, alpha=level / 200) for level in colour])
        cv2.copyTo(shaded, hit.view(np.uint8), self.image[window])
        np.copyto(self.depth[window], depth, where=hit)

    def _draw_head(self, window: Window, body: Body, look: Look) -> None:
        to_ball = body.head_axes.T / np.array(HEAD_RADII_M)[:, None]  # the head becomes a unit ball
        rays, eye = self._along(window, to_ball), (to_ball @ (self._eye - body.head)).astype(np.float32)
        square, toward = (rays * rays).sum(axis=0), np.tensordot(eye, rays, 1)
        inside = toward * toward - square * (eye @ eye - 1)
        depth = (-toward - np.sqrt(np.abs(inside))) / square
        hit = (inside > 0) & (depth < self.depth[window]) & (depth > 0)
        normal = eye[:, None, None] + depth * rays
        texture = look.head[int(np.clip(np.log2(look.head[0].shape[0] / len(hit)), 0, len(look.head) - 1))]
        columns = (np.arctan2(normal[1], normal[0]) / (2 * np.pi) + 0.5) * texture.shape[1] - 0.5
        rows = (1 - normal[2]) / 2 * texture.shape[0] - 0.5
        maps = (each.astype(np.float32) for each in (columns, rows))
        colours = cv2.remap(texture, *maps, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
        lit = np.tensordot(LIGHT @ body.head_axes, normal, 1)
        self._paint(window, colours, 0.68 + 0.1 * lit + 0.32 * np.sqrt(np.abs(inside) / square), hit)
        np.copyto(self.depth[window], depth, where=hit)

    def _paint(self, window: Window, colours: Array, shade: Array, where: Array | None = None) -> None:
        shades = cv2.cvtColor(cv2.convertScaleAbs(shade, alpha=200), cv2.COLOR_GRAY2BGR)
        cv2.copyTo(
            cv2.multiply(colours, shades, scale=1 / 200),
            None if where is None else where.view(np.uint8),
            self.image[window],
        )
