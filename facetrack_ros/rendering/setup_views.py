"""Pictures that show whether a set-up is right."""

import itertools
from collections.abc import Sequence

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.coverage import view_counts
from facetrack_ros.geometry.room import Room
from facetrack_ros.observations import Frame
from facetrack_ros.rendering.drawing import (
    CYAN,
    GREEN,
    INK,
    MAGENTA,
    ORANGE,
    RED,
    WHITE,
    box_edges,
    draw_lines,
    floor_grid,
    outline,
    put_text,
)
from facetrack_ros.rendering.overlays import scaled

WIDTH_PX = 1280
PIECES = 60
MOST_LABELS_A_SIDE = 6
PLAN_SIDE_PX, PLAN_MARGIN_PX = 720, 50
VIEW_COLOURS = {"no camera": RED, "one": ORANGE, "two": (150, 225, 170), "three or more": (90, 175, 80)}


def grid_view(frame: Frame, room: Room) -> Array:
    """The floor's metre grid, the bounds, exits and rest zones, where the calibration says they are."""
    image = scaled(frame.image, WIDTH_PX, max(WIDTH_PX * frame.image.shape[0] // frame.image.shape[1], 1))
    camera, low, high = frame.camera.resized(*image.shape[1::-1]), room.bounds.min, room.bounds.max
    draw_lines(image, camera, floor_grid(low, high), CYAN, 1, PIECES)
    draw_lines(image, camera, box_edges(low, high), ORANGE, 2, PIECES)
    for zones, colour in ((room.exits, GREEN), (room.rest_zones, MAGENTA)):
        for zone in zones:
            draw_lines(image, camera, outline(zone.min, zone.max), colour, 2, PIECES)
    xs, ys = (range(int(np.ceil(low[i])), int(np.floor(high[i])) + 1) for i in range(2))
    step = 1 + max(len(xs), len(ys)) // (MOST_LABELS_A_SIDE + 1)
    for x, y in itertools.product(xs[::step], ys[::step]):
        pixel, seen = camera.project(np.array([x, y, 0.0]))
        if seen:
            put_text(image, f"{x}, {y}", tuple(pixel + 3), CYAN, size_px=12)
    put_text(
        image,
        f"{camera.name}: floor grid in metres; orange bounds, green exits, magenta rest zones",
        (0, 0),
        size_px=18,
    )
    return image


def coverage_plan(cameras: Sequence[Camera], room: Room, height_m: float) -> Array:
    """The floor plan, coloured by how many cameras see each place at a height."""
    places = [room.bounds.min[:2], room.bounds.max[:2], *(camera.pose.translation[:2] for camera in cameras)]
    low, high = np.min(places, axis=0), np.max(places, axis=0)
    scale = PLAN_SIDE_PX / (high - low).max()
    pixels = (PLAN_MARGIN_PX + (np.array(places) - (low[0], high[1])) * (scale, -scale)).astype(int).tolist()
    (left, bottom), (right, top), *camera_pixels = pixels
    shape = (int((high - low)[1] * scale) + 2 * PLAN_MARGIN_PX, PLAN_SIDE_PX + 2 * PLAN_MARGIN_PX, 3)
    image = np.full(shape, WHITE, np.uint8)
    counts = view_counts(cameras, room.bounds, height_m).clip(0, len(VIEW_COLOURS) - 1)
    colours = np.array(list(VIEW_COLOURS.values()), np.uint8)[counts.T[::-1]]
    size = (right - left + 1, bottom - top + 1)
    image[top : bottom + 1, left : right + 1] = cv2.resize(colours, size, interpolation=cv2.INTER_NEAREST)
    for camera, pixel in zip(cameras, camera_pixels, strict=True):
        put_text(image, camera.name, pixel, anchor=(0.5, 0.5))
    put_text(
        image,
        f"Cameras that see {height_m:g} m above the floor (x right, y up)",
        (PLAN_MARGIN_PX, 6),
        INK,
        WHITE,
    )
    for index, (name, colour) in enumerate(VIEW_COLOURS.items()):
        put_text(image, name, (PLAN_MARGIN_PX + 100 * index, image.shape[0] - 28), INK, colour)
    return image
