"""Measure one body from its voxels: where it lies, how tall it is, and which end is the head."""

import math
from dataclasses import dataclass

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.compiled import kernel

HEAD_RADIUS_M = 0.11
HIP_M = 0.9  # someone who bends is higher than this, at the wrong end
OFF_CENTRE_M = 0.1
# A body's end is found by cutting off a cap of this volume, which ignores stray voxels, and adding its depth.
CROWN_M3 = 0.0012
CROWN_DEPTH_M = 0.035


@dataclass(frozen=True)
class Shape:
    centre: Array
    head: Array
    top_m: float
    length_m: float
    heading: float
    width_m: float
    crown_m: float


def measure(points: Array, worth: Array, voxel_m: float, last_head: Array | None) -> Shape:
    """`last_head` settles which end is the head when the body lies flat."""
    # Squaring lets the solid middle outweigh the fringe that only most cameras agree on.
    weights = np.square(worth / worth.max())
    total = weights.sum()
    centre = weights @ points / total
    offsets = points - centre
    (xx, xy, _), (_, yy, _), _ = ((offsets.T * weights) @ offsets).tolist()
    heading = 0.5 * math.atan2(2 * xy, xx - yy)
    cos, sin = math.cos(heading), math.sin(heading)
    crown = min(CROWN_M3 / voxel_m**3, 0.05 * total)

    def end(x: float, y: float, z: float) -> float:
        return _end(offsets, weights, x, y, z, crown, voxel_m)

    top_m = float(centre[2] + end(0, 0, 1))
    forward, backward = end(cos, sin, 0), end(-cos, -sin, 0)

    # The lower the body, the more the head is its far end rather than its top.
    lean = np.interp(top_m, [0.5, 1.1, 1.35], [3.0, 0.9, 0.0])
    direction = np.array([0.0, 0.0, 1.0])
    if lean > 0:
        axis = np.array([cos, sin, 0.0])
        along = offsets @ axis
        ends = [weights * (along > 0.4 * forward), weights * (along < -0.4 * backward)]
        rise = float(np.subtract(*[end @ points[:, 2] / max(end.sum(), 1e-9) for end in ends]))
        summits = float(np.subtract(*[points[end > 0.3, 2].max(initial=0) for end in ends]))
        if abs(rise) > 0.2:
            side = np.sign(rise)
        elif abs(summits) > 0.3 and top_m < HIP_M:
            side = np.sign(summits)
        elif last_head is not None and abs((last_head - centre) @ axis) > OFF_CENTRE_M:
            side = np.sign((last_head - centre) @ axis)
        else:
            side = np.sign(backward - forward)  # the trunk outweighs the legs
        direction += lean * side * axis
        direction /= np.linalg.norm(direction)
    head = points[np.argmax(offsets @ direction)].copy()  # in case the slice is empty
    crown_m = _find_head(
        points, weights, direction, centre @ direction + end(*direction) - HEAD_RADIUS_M, head
    )
    width_m = end(-sin, cos, 0) + end(sin, -cos, 0)
    return Shape(centre, head, top_m, forward + backward, heading, width_m, crown_m)


@kernel("f8[][] f8[] f8 f8 f8 f8 f8")
def _end(points: Array, weights: Array, x: float, y: float, z: float, crown: float, voxel_m: float) -> float:
    """The body's far end along a direction, interpolated within a voxel."""
    farthest = -math.inf
    for index in range(len(points)):
        farthest = max(farthest, points[index, 0] * x + points[index, 1] * y + points[index, 2] * z)
    depth, beyond = 0, 0.0
    while True:  # a layer at a time, and the first or second is usually enough
        within, cut = 0.0, farthest - (depth + 0.5) * voxel_m
        for index in range(len(points)):
            within += weights[index] * (
                points[index, 0] * x + points[index, 1] * y + points[index, 2] * z > cut
            )
        if not within < crown:
            return farthest + (0.5 - depth - (crown - beyond) / (within - beyond)) * voxel_m + CROWN_DEPTH_M
        depth, beyond = depth + 1, within


@kernel("f8[][] f8[] f8[] f8 +f8[]")
def _find_head(points: Array, weights: Array, direction: Array, level: float, head: Array) -> float:
    """Puts `head` in the densest part of the slice at `level`, and returns the body's extent about it."""
    for round in range(4):
        total = x = y = z = 0.0
        for index in range(len(points)):
            px, py, pz = points[index, 0], points[index, 1], points[index, 2]
            if abs(px * direction[0] + py * direction[1] + pz * direction[2] - level) < 0.14:
                squared = (px - head[0]) ** 2 + (py - head[1]) ** 2 + (pz - head[2]) ** 2 if round else 0.0
                pull = weights[index] * math.exp(-0.5 * squared / 0.12**2) + 1e-12
                total, x, y, z = total + pull, x + pull * px, y + pull * py, z + pull * pz
        if total:
            head[0], head[1], head[2] = x / total, y / total, z / total
    short = level - (head[0] * direction[0] + head[1] * direction[1] + head[2] * direction[2])
    for axis in range(3):
        head[axis] += short * direction[axis]
    total = spread = 0.0
    for index in range(len(points)):
        if points[index, 2] > head[2] - HEAD_RADIUS_M / 2:
            total += weights[index]
            spread += weights[index] * ((points[index, 0] - head[0]) ** 2 + (points[index, 1] - head[1]) ** 2)
    return math.sqrt(
        12 * spread / max(total, 1e-9)
    )  # a slab's length is the root of twelve times its variance
