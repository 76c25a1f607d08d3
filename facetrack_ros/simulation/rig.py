"""Where a scene's cameras hang."""

import math

from facetrack_ros.geometry.camera import Camera, Pose
from facetrack_ros.geometry.lens import Lens
from facetrack_ros.rendering.viewpoint import looking_at, pinhole
from facetrack_ros.simulation.interior import CEILING_M

HEIGHT_M = 2.2
WALL_GAP_M = 0.12
FIELD_OF_VIEW_DEG = 80
FURTHEST_AIM_M = 4.0
CEILING_CAMERA = 4
# Shares of the room's width and depth: the corners, the ceiling, and then ever finer along the walls.
PLACES = (
    *((0, 0), (1, 1), (1, 0), (0, 1), (0.5, 0.5)),
    *(
        place
        for share in (0.5, 0.25, 0.75, 0.125)
        for place in ((share, 0), (1 - share, 1), (1, share), (0, 1 - share))
    ),
)


def hang_cameras(count: int, size: tuple[float, float], image_size: tuple[int, int]) -> tuple[Camera, ...]:
    """Up to 21. The fifth is a fisheye in the ceiling."""
    if not 1 <= count <= len(PLACES):
        raise ValueError(f"A scene has from 1 to {len(PLACES)} cameras.")
    cameras = []
    for index, shares in enumerate(PLACES[:count]):
        x, y = (
            WALL_GAP_M + share * (side - 2 * WALL_GAP_M) for share, side in zip(shares, size, strict=True)
        )
        if index == CEILING_CAMERA:
            cameras.append(ceiling_camera(f"cam{index}", x, y, image_size))
        else:
            reach = min(FURTHEST_AIM_M / math.hypot(size[0] / 2 - x, size[1] / 2 - y), 1)
            pose = looking_at(
                (x, y, HEIGHT_M), (x + reach * (size[0] / 2 - x), y + reach * (size[1] / 2 - y), 0.8)
            )
            cameras.append(Camera(f"cam{index}", pinhole(*image_size, FIELD_OF_VIEW_DEG), pose))
    return tuple(cameras)


def ceiling_camera(name: str, x: float, y: float, image_size: tuple[int, int]) -> Camera:
    """A fisheye that looks straight down."""
    width, height = image_size
    focal = 0.41 * width
    lens = Lens(width, height, focal, focal, width / 2, height / 2, "equidistant", (-0.02, 0, 0, 0))
    return Camera(name, lens, Pose.of((x, y, CEILING_M - 0.03), (1, 0, 0, 0)))
