"""The empty room: floorboards, a rug, walls, a window and a doorway."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.lens import Lens
from facetrack_ros.rendering.drawing import Colour
from facetrack_ros.simulation.furniture import Furniture
from facetrack_ros.simulation.raycast import Canvas

CEILING_M = 2.6
DOOR_HALF_WIDTH_M = 0.5
BOARD_M = 0.16
TRIM, HALLWAY, SKY = (238, 240, 240), (120, 128, 134), (250, 232, 204)


@dataclass(frozen=True)
class Decor:
    boards: Colour = (128, 160, 192)
    rug: Colour = (196, 204, 208)
    rug_edge: Colour = (160, 160, 152)
    walls: Colour = (208, 218, 222)
    pattern: float = 0.0  # contrast of the wallpaper's stripes and the rug's diamonds


PLAIN = Decor()


def empty_room(
    camera: Camera,
    size: tuple[float, float],
    furniture: Sequence[Furniture],
    decor: Decor = PLAIN,
    door_y: float | None = None,
) -> Canvas:
    """The doorway is in the wall x = 0, by default in its middle. Nothing is seen through it."""
    turned = np.einsum("ij,jn->in", camera.pose.matrix, _optical_rays(camera.lens))  # @ would start threads
    rays = turned.astype(np.float32).reshape(3, camera.lens.height, camera.lens.width)
    rays[rays == 0] = 1e-9
    eye, far = (
        np.array(each, np.float32)[:, None, None] for each in (camera.pose.position, (*size, CEILING_M))
    )
    exits = ((rays > 0) * far - eye) / rays
    depth = exits.min(axis=0)
    x, y, z = eye + rays * depth
    colours = np.empty((*depth.shape, 3), np.uint8)
    floor = z < 1e-3
    on_floor = _floor(x[floor], y[floor], size, furniture, decor)
    on_walls = _walls(x[~floor], y[~floor], z[~floor], size, decor, door_y or size[1] / 2)
    for channel in range(3):  # several times quicker than whole pixels through a mask
        colours[..., channel][floor], colours[..., channel][~floor] = on_floor[channel], on_walls[channel]
    canvas = Canvas(camera, rays, colours, depth)
    for piece in furniture:
        for block in piece.blocks():
            canvas.draw_block(block)
    canvas.image = cv2.GaussianBlur(canvas.image, (3, 3), 0.6)
    return canvas


@lru_cache(maxsize=1)
def _optical_rays(lens: Lens) -> Array:
    """(3, pixels). A robot's room is drawn anew for each frame, through the same lens."""
    pixels = np.dstack(np.meshgrid(np.arange(lens.width), np.arange(lens.height))).astype(np.float32)
    return np.ascontiguousarray(lens.rays(pixels).reshape(-1, 3).T)


def _floor(
    x: Array, y: Array, size: tuple[float, float], furniture: Sequence[Furniture], decor: Decor
) -> Array:
    row = np.floor(y / BOARD_M)
    board = np.floor(x / 1.3 + 0.37 * row)
    shade = 1 + 0.05 * np.sin(12.9 * row + 78.2 * board) - 0.1 * (y / BOARD_M - row < 0.06)
    from_middle = np.maximum(
        np.abs(x - size[0] / 2) - 0.22 * size[0], np.abs(y - size[1] / 2) - 0.2 * size[1]
    )
    kind = (from_middle < 0).astype(int) + ((from_middle < -0.08) & (from_middle > -0.16))
    shade[kind > 0] = (1 + decor.pattern * np.sign(np.sin(11 * x) + np.sin(11 * y)))[kind > 0]
    for zone in (piece.footprint for piece in furniture):
        gap = np.hypot(x - x.clip(zone.min[0], zone.max[0]), y - y.clip(zone.min[1], zone.max[1]))
        shade *= 1 - 0.25 * np.exp(-gap / 0.1)
    shade *= 1 - 0.2 * np.exp(-np.min([x, y, size[0] - x, size[1] - y], axis=0) / 0.25)
    return np.array([decor.boards, decor.rug, decor.rug_edge], np.float32).T.take(kind, axis=1) * shade


def _walls(x: Array, y: Array, z: Array, size: tuple[float, float], decor: Decor, door_y: float) -> Array:
    door = np.maximum(np.abs(y - door_y) - DOOR_HALF_WIDTH_M, z - 2.05) + (x > 1e-3)
    pane = np.maximum(np.abs(np.abs(y - size[1] / 2) - 0.36) - 0.33, np.abs(z - 1.55) - 0.55) + (
        x < size[0] - 1e-3
    )
    kind = np.select([door < 0, pane < 0, (door < 0.07) | (pane < 0.06) | (z < 0.09)], [1, 2, 3], 0)
    from_x, from_y = np.minimum(x, size[0] - x), np.minimum(y, size[1] - y)
    shade = (
        (1 - 0.06 * (from_y < 1e-3))
        * (1 - 0.14 * np.exp(-np.maximum(from_x, from_y) / 0.4))
        * (0.92 + 0.03 * z)
    )
    shade *= 1 + decor.pattern * np.sin(30 * (x + y)) * ((kind == 0) & (z < CEILING_M - 1e-3))
    return np.array([decor.walls, HALLWAY, SKY, TRIM], np.float32).T.take(kind, axis=1) * shade
