"""What a camera can see of the room."""

from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.camera import Camera, Pose
from facetrack_ros.geometry.room import Zone

BODY_TO_OPTICAL = Rotation.from_quat([-0.5, 0.5, -0.5, 0.5])  # REP 103
LEAST_SHARE = 0.01
STEPS = (24, 24, 6)
PLAN_STEPS = 120


def sample_points(bounds: Zone, steps: tuple[int, int, int] = STEPS) -> Array:
    """The centres (x, y, z, 3) of a grid of cells that fills the bounds."""
    axes = [
        low + (np.arange(count) + 0.5) * (high - low) / count
        for low, high, count in zip(bounds.min, bounds.max, steps, strict=True)
    ]
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)


def seen_share(camera: Camera, bounds: Zone) -> float:
    return float(camera.project(sample_points(bounds))[1].mean())


def view_counts(cameras: Sequence[Camera], bounds: Zone, height_m: float) -> Array:
    """How many cameras see each place (x, y) of the floor plan at a height, if nothing is in the way."""
    level = Zone((*bounds.min[:2], height_m), (*bounds.max[:2], height_m))
    points = sample_points(level, (PLAN_STEPS, PLAN_STEPS, 1))[:, :, 0]
    return np.sum([camera.project(points)[1] for camera in cameras], axis=0)


def blindness(camera: Camera, bounds: Zone) -> str | None:
    """The cause and the remedy, if the camera as placed sees next to none of the room."""
    share = seen_share(camera, bounds)
    if share >= LEAST_SHARE:
        return None
    rotation = Rotation.from_quat(camera.pose.rotation) * BODY_TO_OPTICAL
    turned = Camera(camera.name, camera.lens, Pose.of(camera.pose.translation, rotation.as_quat()))
    if seen_share(turned, bounds) >= max(LEAST_SHARE, 10 * share):
        return (
            "It sees none of the room, and would if its pose were an x-forward body frame. "
            "Give the optical frame (z forward, x right, y down) as its pose or frame_id."
        )
    if share > 0:  # a narrow view of a large room
        return None
    return (
        "It sees none of the room. Check that its pose is the optical frame in the room, in metres, "
        "with the quaternion in x, y, z, w order."
    )
