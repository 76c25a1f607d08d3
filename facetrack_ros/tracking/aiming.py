"""Where to aim a look, which way up, and from which cameras."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from facetrack_ros import human
from facetrack_ros.arrays import Array
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.tracking.track import Track

UP = np.array([0.0, 0.0, 1.0])
HEAD_TO_MIDDLE = 0.4
ROLLED_M = 0.7
MARGIN_M = 0.25
SHARP_PX_PER_M = 70.0
BODY_RADIUS_M = 0.3


@dataclass(frozen=True)
class Aim:
    centre: Array
    up: Array
    radius_m: float


def aim_at(track: Track) -> Aim:
    """A low body may have its head at either end, so each look that finds nobody turns the next."""
    head, figure, blob = track.head, track.present_figure, track.blob if track.has_blob else None
    stature_m = track.stature.metres
    lost_m = 0.0 if track.resting else min(0.5 * (track.time - track.sensed_at), 0.5)
    length_m = blob.length_m if blob else 0.0
    if head[2] > human.HEAD_SEATED * stature_m and (length_m < 1.2 or head[2] > 1.4):
        top_m = max(head[2] + 0.12, blob.top_m if blob else 0.0)
        middle = (track.centre + head[:2]) / 2
        return Aim(np.array([*middle, top_m / 2]), UP, top_m / 2 + MARGIN_M + lost_m)
    turn = track.missed_looks % 4
    if track.posture.posture == "lying" and turn in (1, 2) and track.figure is not None:
        return _beside_the_bed(track, side=3 - 2 * turn)
    if figure is not None and figure.hips is not None and turn in (0, 3):
        points = figure.joints[figure.placed]
        centre = (points.min(axis=0) + points.max(axis=0)) / 2
        centre = _holding(head, centre, stature_m)
        reach_m = float(np.linalg.norm(points - centre, axis=1).max())
        return Aim(
            centre, _unit(_unit(figure.head - figure.hips) + 0.3 * UP), max(reach_m + 0.3, 0.5 * stature_m)
        )
    centre = np.array([*track.centre, blob.centre[2] if blob else min(head[2], 0.5)])
    along = _unit((head - centre) * (1, 1, 0))
    if blob is not None and blob.length_m > 0.9:
        axis = np.array([math.cos(blob.heading), math.sin(blob.heading), 0.0])
        along = axis if axis @ along >= 0 else -axis
    lying = head[2] - centre[2] < 0.25 and (blob is None or blob.length_m > 0.9 or head[2] < 0.45)
    ups = (along, -along, UP, along) if lying else (UP, -along, along, UP)
    radius_m = max(length_m / 2 + MARGIN_M, (0.62 if ups[turn] is not UP else 0.52) * stature_m)
    if turn != 1:  # that one tries the head at the other end
        centre = _holding(head, centre, stature_m)
    return Aim(centre, _unit(ups[turn] + 0.3 * UP), min(radius_m, 1.4))


def _beside_the_bed(track: Track, side: int) -> Aim:
    """Someone who was seen in bed, and is not now, may have rolled out of it."""
    along = _unit(np.array([*(track.head[:2] - track.centre), 0.0]))
    middle = (
        track.head - along * HEAD_TO_MIDDLE * track.stature.metres + side * ROLLED_M * np.cross(along, UP)
    )
    return Aim(np.array([*middle[:2], 0.2]), _unit(along + 0.3 * UP), 0.62 * track.stature.metres)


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
