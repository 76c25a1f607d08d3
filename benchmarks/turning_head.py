"""A rendered head that turns to both profiles, reverses suddenly and is hidden by an arm.

It shares nothing with the `memory` follower's ellipsoid. Each seed draws a head of its own proportions, with
a nose, brow, eye sockets, jaw and ears. It pivots on its neck, in perspective, under a lamp that stays put.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import cv2
import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.spatial.transform import Rotation

from facetrack_ros.common.arrays import Array
from facetrack_ros.observations import Box

RATE_HZ = 30
WIDTH, HEIGHT = 320, 240
FOCAL_PX, DISTANCE_MM = 500.0, 900.0
NECK_MM = np.array([0.0, 70.0, 15.0])
LAMP = np.array([-0.35, -0.45, -0.82])
# Seconds and degrees. The head reverses at full speed at each corner from 7 s to 9 s.
YAW_PATH = np.array(
    [(0, 0), (0.3, 0), (2.0, 90), (2.3, 90), (5.3, -90), (5.6, -90), (7.0, 30), (7.4, -25), (7.9, 55)]
    + [(8.3, 0), (9.0, 85), (10.6, -20), (12.0, -75), (13.0, 0)]
)
ARM_FROM_S, ARM_UNTIL_S = 9.7, 11.1


@dataclass(frozen=True, eq=False)
class Shot:
    time: float
    image: Array
    yaw: float
    pitch: float
    roll: float
    box: Box  # hairline to chin; exact only while the head is frontal


def turning_head(seed: int, duration_s: float = 13.0) -> Iterator[Shot]:
    rng = np.random.default_rng(seed)
    points, normals, albedo = _head(rng)
    backdrop = _backdrop(rng)
    sleeve = 70 + 14 * _mottle(rng, (HEIGHT, WIDTH), 3)
    knots = np.arange(0, 15, 1.5)
    # Pitch and roll in degrees, then the neck's shift in millimetres.
    sway = PchipInterpolator(knots, rng.normal(0, [7, 4, 22, 10, 40], (len(knots), 5)) * (knots > 0)[:, None])
    side = rng.choice([-1, 1])
    for time in np.arange(round(duration_s * RATE_HZ)) / RATE_HZ:
        yaw = side * float(np.interp(time, *YAW_PATH.T))
        pitch, roll, *shift = sway(time)
        turn = Rotation.from_euler("xyz", [-pitch, yaw, roll], degrees=True).as_matrix()
        neck = NECK_MM + shift + [0, 0, DISTANCE_MM]
        picture = _with_body(backdrop, neck)
        _draw(picture, (points - NECK_MM) @ turn.T + neck, normals @ turn.T, albedo)
        _pass_arm(picture, sleeve, (time - ARM_FROM_S) / (ARM_UNTIL_S - ARM_FROM_S))
        exposed = cv2.GaussianBlur(picture, (0, 0), 0.7) * (1 + 0.08 * np.sin(0.9 * time))
        grey = np.clip(exposed + rng.normal(0, 3, exposed.shape), 0, 255).astype(np.uint8)
        corners = _project(np.array([[-68.0, -68, -60], [68, 108, -60]]) - NECK_MM + neck)
        box = (*corners[0], *(corners[1] - corners[0]))
        yield Shot(float(time), cv2.cvtColor(grey, cv2.COLOR_GRAY2BGR), yaw, pitch, roll, box)


def _head(rng: np.random.Generator) -> tuple[Array, Array, Array]:
    """Surface points in millimetres (x right, y down, z away), their normals and their grey levels."""
    around, latitude = np.meshgrid(np.linspace(-np.pi, np.pi, 560), np.linspace(-1.55, 1.55, 300))
    half_width, half_height, half_depth = rng.normal([76, 113, 92], [4, 4, 4])
    y = half_height * np.sin(latitude)
    across = np.abs(around) * 80  # millimetres over the skin from the face's midline

    def patch(at: float, level: float, width: float, height: float, edge: float = 1.0) -> Array:
        return np.exp(-((((across - at) / width) ** 2 + ((y - level) / height) ** 2) ** edge))

    # Cross-sections are rounded boxes. Below the ears the skull gives way to a jaw that juts forward.
    boxy = (np.abs(np.sin(around)) ** 2.4 + np.abs(np.cos(around)) ** 2.4) ** (-1 / 2.4)
    girth = np.cos(latitude) ** 0.75 * boxy
    jaw = np.clip((y - 25) / 90, 0, 1)
    relief = (
        rng.normal(22, 3) * patch(0, 32, 11, 17)
        + 5 * patch(20, -20, 30, 9)
        - 9 * patch(29, -1, 16, 11)
        + 5 * patch(0, 66, 20, 9)
        + 13 * patch(133, 12, 9, 24, 2)
    )
    x = (half_width * girth * (1 - 0.2 * jaw) + relief) * np.sin(around)
    z = -(half_depth * girth * (1 - 0.35 * jaw) + relief) * np.cos(around) - 42 * jaw**1.5 + 6
    points = np.stack([x, y, z], axis=-1)
    normals = np.cross(np.gradient(points, axis=0), np.gradient(points, axis=1))
    normals /= np.linalg.norm(normals, axis=-1, keepdims=True)

    albedo = rng.uniform(150, 205) * (1 + 0.025 * _mottle(rng, y.shape, 4))
    marks = [
        (patch(30, -19, 18, 3.5, 2), 60),  # brows
        (patch(29, 0, 13, 5.5, 3), 70),  # lashes
        (patch(29, 0.8, 11, 4, 3), 215),
        (patch(29, 0, 5, 5, 3), 40),  # irises
        (patch(8, 44, 5, 3, 2), 70),  # nostrils
        (patch(0, 66, 25, 7, 2), 120),  # lips
        (patch(0, 66, 26, 1.5, 2), 55),
        (patch(129, 13, 4, 12, 2), 85),  # the hollows of the ears
    ]
    for cover, grey in marks:
        albedo += cover * (grey - albedo)
    hairline = np.interp(across, [0, 55, 95, 112, 120, 146, 165, 260], [-68, -64, -25, 5, -18, -15, 45, 70])
    hair = rng.uniform(40, 85) * (1 + 0.12 * _mottle(rng, y.shape, 2.5))
    albedo = np.where(y < hairline + 2 * _mottle(rng, y.shape, 4), hair, albedo)
    return points.reshape(-1, 3), normals.reshape(-1, 3), albedo.ravel()


def _mottle(rng: np.random.Generator, shape: tuple[int, ...], grain: float) -> Array:
    noise = cv2.GaussianBlur(rng.normal(size=shape), (0, 0), grain)
    return noise / noise.std()


def _backdrop(rng: np.random.Generator) -> Array:
    picture = 130 + 12 * _mottle(rng, (HEIGHT, WIDTH), 12)
    for left, top, width, height in rng.integers([0, 0, 8, 8], [WIDTH, HEIGHT, 60, 60], (25, 4)):
        picture[top : top + height, left : left + width] = rng.uniform(50, 220)
    return picture


def _project(points: Array) -> Array:
    return FOCAL_PX * points[..., :2] / points[..., 2:] + [WIDTH / 2, HEIGHT / 2]


def _with_body(backdrop: Array, neck: Array) -> Array:
    picture = backdrop.copy()
    throat = [(-50, -20, 0), (50, -20, 0), (54, 100, 0), (-54, 100, 0)]
    shoulders = [(-58, 80, 0), (58, 80, 0), (210, 140, 0), (230, 400, 0), (-230, 400, 0), (-210, 140, 0)]
    for outline, grey in ((throat, 125), (shoulders, 60)):
        cv2.fillPoly(picture, [_project(neck + outline).round().astype(np.int32)], grey)
    return picture


def _draw(picture: Array, points: Array, normals: Array, albedo: Array) -> None:
    """Each pixel averages the surface points that lie near the front of its depth buffer."""
    facing = np.einsum("ij,ij->i", points, normals) < 0
    points, shade = points[facing], albedo[facing] * (0.6 + 0.45 * np.maximum(normals[facing] @ LAMP, 0))
    columns, rows = np.clip(_project(points).round().astype(int), 0, [WIDTH - 1, HEIGHT - 1]).T
    pixels = rows * WIDTH + columns
    nearest = np.full(picture.size, np.inf)
    np.minimum.at(nearest, pixels, points[:, 2].copy())
    front = points[:, 2] < nearest[pixels] + 8
    counts = np.bincount(pixels[front], minlength=picture.size)
    totals = np.bincount(pixels[front], shade[front], picture.size)
    picture.ravel()[counts > 0] = totals[counts > 0] / counts[counts > 0]


def _pass_arm(picture: Array, sleeve: Array, progress: float) -> None:
    """A slanted sleeve nearly as wide as the face crosses the picture as `progress` goes from 0 to 1."""
    if 0 <= progress <= 1:
        rows, columns = np.indices(picture.shape)
        covered = np.abs(columns + 0.3 * (rows - HEIGHT / 2) - (progress * 1.4 - 0.2) * WIDTH) < 35
        picture[covered] = sleeve[covered]
