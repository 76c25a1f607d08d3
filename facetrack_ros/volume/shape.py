"""Measure one body from its voxels: where it lies, how tall it is, and which end is the head."""

from dataclasses import dataclass

import numpy as np

from facetrack_ros.arrays import Array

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
    centre = weights @ points / weights.sum()
    offsets = points[:, :2] - centre[:2]
    (xx, xy), (_, yy) = (offsets.T * weights) @ offsets
    heading = 0.5 * np.arctan2(2 * xy, xx - yy)
    axis = np.array([np.cos(heading), np.sin(heading), 0.0])
    along = offsets @ axis[:2]
    crown = min(CROWN_M3 / voxel_m**3, 0.05 * weights.sum())
    top_m = _end(points[:, 2], weights, crown, voxel_m)
    forward, backward = _end(along, weights, crown, voxel_m), _end(-along, weights, crown, voxel_m)

    # The lower the body, the more the head is its far end rather than its top.
    lean = np.interp(top_m, [0.5, 1.1, 1.35], [3.0, 0.9, 0.0])
    direction = np.array([0.0, 0.0, 1.0])
    if lean > 0:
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
    head = _head(points, weights, direction, crown, voxel_m)
    across = offsets @ np.array([-axis[1], axis[0]])
    width_m = _end(across, weights, crown, voxel_m) + _end(-across, weights, crown, voxel_m)
    level = weights * (points[:, 2] > head[2] - HEAD_RADIUS_M / 2)
    # A slab's length is the root of twelve times its variance.
    crown_m = np.sqrt(12 * level @ np.square(points[:, :2] - head[:2]).sum(axis=1) / max(level.sum(), 1e-9))
    return Shape(centre, head, top_m, forward + backward, float(heading), width_m, float(crown_m))


def _end(coordinates: Array, weights: Array, crown: float, voxel_m: float) -> float:
    """The body's far end along some direction, interpolated within a voxel."""
    farthest = coordinates.max()
    layers = np.bincount(np.rint((farthest - coordinates) / voxel_m).astype(int), weights)
    depth = np.interp(crown, np.concatenate([[0], np.cumsum(layers)]), np.arange(len(layers) + 1))
    return float(farthest + (0.5 - depth) * voxel_m + CROWN_DEPTH_M)


def _head(points: Array, weights: Array, direction: Array, crown: float, voxel_m: float) -> Array:
    along = points @ direction
    level = _end(along, weights, crown, voxel_m) - HEAD_RADIUS_M
    near = np.abs(along - level) < 0.14
    if not near.any():
        return points[np.argmax(along)]
    points, weights = points[near], weights[near]
    head = weights @ points / weights.sum()
    for _ in range(3):
        pull = weights * np.exp(-0.5 * np.square(points - head).sum(axis=1) / 0.12**2) + 1e-12
        head = pull @ points / pull.sum()
    return head + (level - head @ direction) * direction
