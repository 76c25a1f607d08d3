"""The seven-dimensional pose, and a stand-in for the scanned head: an ellipsoid with nose and eye sockets.

Head coordinates are millimetres: x to the image's right, y down and z away, for a frontal face.
"""

import numpy as np

from facetrack_ros.common.arrays import Array

# A pose's columns: pixels, the log of pixels per millimetre, radians, and the log of the illumination gain.
X, Y, LOG_SCALE, YAW, PITCH, ROLL, LOG_GAIN = range(7)
POSITION = slice(X, Y + 1)
ANGLES = slice(YAW, ROLL + 1)

SEMI_AXES_MM = np.array([78.0, 118.0, 95.0])
# Bumps on the front: their height, how far they lie from the midline and below the eyes, and their extents.
NOSE_MM = (18.0, 0.0, 30.0, 16.0, 24.0)
EYE_SOCKET_MM = (-10.0, 31.0, 0.0, 22.0, 18.0)


def rotations(poses: Array) -> Array:
    """Matrices (..., 3, 3) from the head to the camera: pitch, then yaw, then roll."""
    sy, sp, sr = np.moveaxis(np.sin(poses[..., ANGLES]), -1, 0)
    cy, cp, cr = np.moveaxis(np.cos(poses[..., ANGLES]), -1, 0)
    entries = [
        [cr * cy, -cr * sy * sp - sr * cp, cr * sy * cp - sr * sp],
        [sr * cy, -sr * sy * sp + cr * cp, sr * sy * cp + cr * sp],
        [-sy, -cy * sp, cy * cp],
    ]
    return np.moveaxis(np.array(entries), (0, 1), (-2, -1))


def projections(poses: Array) -> Array:
    """Weak-perspective matrices (..., 3, 4) for surface points (x, y, z, 1), as in eq. 11.

    The rows give a point's pixel, and about the cosine between its normal and the way to the camera.
    """
    turned = rotations(poses)
    matrices = np.zeros((*poses.shape[:-1], 3, 4))
    matrices[..., :2, :3] = turned[..., :2, :] * np.exp(poses[..., LOG_SCALE, None, None])
    matrices[..., :2, 3] = poses[..., POSITION]
    matrices[..., 2, :3] = -turned[..., 2, :] * SEMI_AXES_MM.mean() / SEMI_AXES_MM**2
    return matrices


def surface_points(pixels: Array, pose: Array) -> tuple[Array, Array]:
    """Where the rays through pixels (n, 2) meet the head, and how squarely: 1 head-on, 0 for a miss."""
    turned = rotations(pose)
    origins = ((pixels - pose[POSITION]) / np.exp(pose[LOG_SCALE])) @ turned[:2] / SEMI_AXES_MM
    direction = turned[2] / SEMI_AXES_MM
    direction /= np.linalg.norm(direction)
    closest = origins - np.outer(origins @ direction, direction)
    squareness = np.sqrt(np.maximum(1 - np.square(closest).sum(axis=1), 0))
    points = (closest - np.outer(squareness, direction)) * SEMI_AXES_MM
    x, y, z = points.T
    relief = sum(
        height * np.exp(-(((np.abs(x) - aside) / width) ** 2) - ((y - below) / length) ** 2) * (z < 0)
        for height, aside, below, width, length in (NOSE_MM, EYE_SOCKET_MM)
    )
    # Lifting a point along its ray leaves its pixel where it was.
    return points - np.outer(relief * turned[2, 2], turned[2]), squareness


def is_neck(points: Array) -> Array:
    """Which points (n, 3) lie under the line from chin to nape, and so do not turn with the head."""
    return points[:, 1] > 55 - 0.8 * points[:, 2]


def pixel_units(pose: Array) -> Array:
    """Factors that turn a step whose position is in millimetres into one in the pose's own units."""
    units = np.ones(7)
    units[POSITION] = np.exp(pose[LOG_SCALE])
    return units
