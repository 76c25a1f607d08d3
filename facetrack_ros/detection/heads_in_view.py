"""Where the expected heads lie in one picture, and which of them a face belongs to."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.faces.head_pose import locate_head
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.observations import Face, Target, TargetArray
from facetrack_ros.particles import wrap_angle

OWN_FACE_M = 0.17  # how far a face may lie from the expected head, beyond that head's own uncertainty
CLEAR_MARGIN_M = 0.08
SIZE_RATIOS = (0.6, 1.7)


@dataclass(frozen=True, eq=False)
class HeadInView:
    target: Target
    pixel: Array
    pixels_per_metre: float
    roll_deg: float  # how far the head leans clockwise in the picture
    turned_away: float  # radians between the facing direction and the camera
    spread_m: float


def heads_in_view(camera: Camera, time: float, expected: TargetArray) -> list[HeadInView]:
    targets = expected.targets
    if not targets:
        return []
    ahead_s = min(max(time - expected.time, 0.0), 0.5)
    heads = np.array([target.position + target.velocity * ahead_s for target in targets])
    crowns = heads + 0.05 * np.array([_upward(target) for target in targets])
    (pixels, crown_pixels), (seen, _) = camera.project(np.stack([heads, crowns]))
    scales = camera.pixels_per_metre(heads)
    up, to_camera = crown_pixels - pixels, camera.pose.position - heads
    return [
        HeadInView(
            target,
            pixels[index],
            float(scales[index]),
            math.degrees(math.atan2(up[index, 0], -up[index, 1])),
            abs(wrap_angle(math.atan2(to_camera[index, 1], to_camera[index, 0]) - target.yaw)),
            min(math.sqrt(target.covariance.trace() / 3) + 0.3 * ahead_s, 0.25),
        )
        for index, target in enumerate(targets)
        if seen[index]
    ]


def _upward(target: Target) -> Array:
    if target.posture not in ("lying", "fallen"):
        return np.array([0.0, 0.0, 1.0])
    return np.array([*(target.position[:2] - target.body_centre), 0.05])


def with_owner(face: Face, heads: Sequence[HeadInView]) -> Face:
    """The face with its `target_id`. One that fits two heads alike goes to neither, lest a name go wrong."""
    found = locate_head(face)
    misses = sorted(
        (
            math.dist(head.pixel, (found.x, found.y)) / head.pixels_per_metre
            + 0.1 * (not head.target.reliable),
            index,
        )
        for index, head in enumerate(heads)
        if SIZE_RATIOS[0] < found.pixels_per_metre / head.pixels_per_metre < SIZE_RATIOS[1]
    )
    if not misses or (len(misses) > 1 and misses[1][0] - misses[0][0] < CLEAR_MARGIN_M):
        return face
    miss_m, head = misses[0][0], heads[misses[0][1]]
    return (
        dataclasses.replace(face, target_id=head.target.id) if miss_m < OWN_FACE_M + head.spread_m else face
    )
