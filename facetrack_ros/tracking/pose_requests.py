"""Where to aim a look, which way up, and from which cameras."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry import human
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.tracking.descent import DROPPING
from facetrack_ros.tracking.evidence import UP
from facetrack_ros.tracking.track import Track

HEAD_TO_MIDDLE = 0.4
MARGIN_M = 0.25
SHARP_PX_PER_M = 70.0
BODY_RADIUS_M = 0.3
TOPPLES = np.radians([0, 50, -50, 180, 100, -100])


@dataclass(frozen=True)
class Aim:
    centre: Array
    up: Array
    radius_m: float


def aim_at(track: Track) -> Aim:
    """A low body may have its head at either end, so each look that finds nobody turns the next."""
    head, skeleton, shape = track.head, track.body.skeleton_at(track.time, track.head), track.shape
    stature_m = track.stature_m
    lost_m = 0.0 if track.resting else min(0.5 * (track.time - track.sensed_at), 0.5)
    length_m = shape.length_m if shape else 0.0
    if head[2] > human.HEAD_SEATED * stature_m and (length_m < 1.2 or head[2] > 1.4):
        top_m = max(head[2] + 0.12, shape.points[:, 2].max() if shape else 0.0)
        middle = (track.centre + head[:2]) / 2
        return Aim(np.array([*middle, top_m / 2]), UP, top_m / 2 + MARGIN_M + lost_m)
    turn = track.missed_looks % 4
    if skeleton is not None and skeleton.hips is not None and turn in (0, 3):
        points = skeleton.joints[skeleton.placed]
        centre = (points.min(axis=0) + points.max(axis=0)) / 2
        centre = _holding(head, centre, stature_m)
        reach_m = float(np.linalg.norm(points - centre, axis=1).max())
        return Aim(
            centre,
            _unit(_unit(skeleton.head - skeleton.hips) + 0.3 * UP),
            max(reach_m + 0.3, 0.5 * stature_m),
        )
    centre = np.array([*track.centre, track.body.centre[2] if shape else min(head[2], 0.5)])
    along = _unit((head - centre) * (1, 1, 0))
    if shape is not None and shape.length_m > 0.9:
        along = shape.axis if shape.axis @ along >= 0 else -shape.axis
    lying = head[2] - centre[2] < 0.25 and (shape is None or shape.length_m > 0.9 or head[2] < 0.45)
    ups = (along, -along, UP, along) if lying else (UP, -along, along, UP)
    radius_m = max(length_m / 2 + MARGIN_M, (0.62 if ups[turn] is not UP else 0.52) * stature_m)
    if turn != 1:  # that one tries the head at the other end
        centre = _holding(head, centre, stature_m)
    return Aim(centre, _unit(ups[turn] + 0.3 * UP), min(radius_m, 1.4))


def aim_in_picture(track: Track, camera: Camera) -> Aim:
    """One view knows where a body is in the picture, better than in the room."""
    body, misses, shape, stature_m = track.body, track.missed_looks, track.shape, track.stature_m
    may_lie = track.is_low or track.posture.descent.drop > DROPPING or (camera.moving and misses > 2)
    if misses % 2 and shape is None and may_lie:
        # With no outline to go by, try each way that they may have toppled, the likeliest first.
        stood = track.centre if body.stood is None else body.stood
        x, y = track.head[:2] - stood
        angle = math.atan2(y, x) + TOPPLES[misses // 2 % len(TOPPLES)]
        along = np.array([math.cos(angle), math.sin(angle), 0.0])
        return Aim(np.array([*stood, 0.15]) + along * 0.35 * stature_m, along + 0.2 * UP, 0.62 * stature_m)
    up, top = UP if misses else body.up, track.posture.top
    if misses and ((top and top.height < 0.75) or (camera.moving and misses > 1)):
        sight = _unit(body.extent.mean(axis=0) - camera.pose.position)
        along = turned(UP, sight, 1) if shape is None else shape.axis
        along = along * math.copysign(1, along @ body.up)
        up = (along, -along, UP, turned(UP, sight, 2), body.up)[(misses - 1) % 5]
    least_m = 0.42 * stature_m + 0.06 * min(misses, 4)
    if track.is_low and misses % 4 == 2:  # a body that lies toward the lens is small in the picture
        least_m /= 2
    return aim_about(body.extent, up, camera, least_m)


def aim_about(points: Array, up: Array, camera: Camera, least_m: float) -> Aim:
    """The smallest ball that shows all the points."""
    origin = camera.pose.position
    distance_m = math.dist(points.mean(axis=0), origin)
    rays = (points - origin) / np.linalg.norm(points - origin, axis=1, keepdims=True)
    forward = _unit(rays.mean(axis=0))
    right = _unit(np.cross(forward, up + 1e-3 * UP + (1e-6, 2e-6, 0)))
    axes = np.array([right, np.cross(right, forward)])
    across = (rays / np.maximum(rays @ forward, 0.2)[:, None]) @ axes.T
    low, high = across.min(axis=0), across.max(axis=0)
    radius_m = 1.12 * distance_m * float((high - low).max()) / 2 + 0.15
    return Aim(
        origin + distance_m * _unit(forward + (low + high) / 2 @ axes), axes[1], max(radius_m, least_m)
    )


def turned(up: Array, sight: Array, quarters: float) -> Array:
    """`up`, turned about the line of sight."""
    right = _unit(np.cross(sight, up))
    angle = quarters * math.pi / 2
    return math.cos(angle) * _unit(np.cross(right, sight)) + math.sin(angle) * right


def _holding(head: Array, centre: Array, stature_m: float) -> Array:
    """A centre no farther from the head than a body's is: the hull may include a wheelchair or a walker."""
    return head + (centre - head) * min(HEAD_TO_MIDDLE * stature_m / max(math.dist(centre, head), 1e-6), 1.0)


def best_cameras(
    aim: Aim, cameras: Sequence[Camera], others: Sequence[Track], luck: Mapping[str, float], count: int
) -> tuple[str, ...]:
    """Those that see the body whole, large, from its side and past `others`. `luck` is how they fared."""
    points = aim.centre + np.outer([0.6, 0.3, 0.0, -0.5], aim.up * aim.radius_m)
    rated = []
    for camera in cameras:
        seen = camera.project(points)[1]
        if not seen[:3].any():
            continue
        offset = aim.centre - camera.pose.position
        distance_m = max(float(np.linalg.norm(offset)), 0.1)
        sideways = math.sqrt(max(1 - float(offset @ aim.up / distance_m) ** 2, 0.0))
        sharp = min(camera.lens.fx / distance_m / SHARP_PX_PER_M, 1.0) ** 0.5
        clear = math.prod(_clearance(camera.pose.position, aim, other) for other in others)
        rated.append(
            (seen.mean() * (0.2 + sideways) * sharp * clear * luck.get(camera.name, 1.0), camera.name)
        )
    return tuple(name for _, name in sorted(rated, reverse=True)[:count])


def _clearance(eye: Array, aim: Aim, other: Track) -> float:
    """Someone in front hides the body. Someone behind only distracts the model."""
    sight, offset = (aim.centre - eye)[:2], other.centre - eye[:2]
    share = float(offset @ sight) / max(float(sight @ sight), 1e-6)
    if share <= 0:
        return 1.0
    overlap = math.exp(
        -0.5 * (float(np.linalg.norm(offset / share - sight)) * min(share, 1) / BODY_RADIUS_M) ** 2
    )
    return 1 - (0.85 if share < 1 else 0.3) * overlap


def _unit(vector: Array) -> Array:
    length = float(np.linalg.norm(vector))
    return vector / length if length > 1e-6 else np.array([1.0, 0.0, 0.0])
