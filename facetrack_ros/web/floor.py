"""Between a picture and the floor, for drawing zones. Places in a picture are shares of its sides."""

import numpy as np

from facetrack_ros.geometry.camera import Camera

FARTHEST_M = 30.0
STEPS = 16  # along each side, since a lens bends it


def floor_place(camera: Camera, x: float, y: float) -> list[float] | None:
    ray = camera.rays(np.array([x * camera.lens.width, y * camera.lens.height]) - 0.5)
    height_m = camera.pose.position[2]
    if height_m <= 0 or -ray[2] * FARTHEST_M < height_m:
        return None
    return (camera.pose.position + ray * height_m / -ray[2])[:2].round(2).tolist()


def zone_outline(
    camera: Camera, left: float, low: float, right: float, high: float
) -> list[list[float] | None]:
    """Points round the zone, with None for each that the camera cannot show."""
    steps = np.linspace(0, 4, 4 * STEPS + 1)
    xs, ys = (
        np.interp(steps, range(5), each)
        for each in ((left, right, right, left, left), (low, low, high, high, low))
    )
    pixels, valid = camera.lens.project(camera.to_optical(np.column_stack([xs, ys, np.zeros(len(xs))])))
    shares = ((pixels + 0.5) / (camera.lens.width, camera.lens.height)).round(4).tolist()
    return [share if is_valid else None for share, is_valid in zip(shares, valid, strict=True)]
