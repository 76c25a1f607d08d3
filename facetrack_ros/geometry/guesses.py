"""What stands in for a calibration when one camera comes with none."""

import math

from scipy.spatial.transform import Rotation

from facetrack_ros.geometry.camera import Pose
from facetrack_ros.geometry.coverage import BODY_TO_OPTICAL
from facetrack_ros.geometry.lens import Lens
from facetrack_ros.geometry.room import Zone

DIAGONAL_VIEW_DEG = 80.0  # between a webcam's and a home camera's
BOUNDS = Zone((-0.5, -4.0, 0.0), (8.0, 4.0, 2.2))  # only for drawing: nobody is left out for being beyond it
ROUGH = "Positions are rough: the floor and the scale are estimated from the people in view."


def guessed_lens(width: int, height: int) -> Lens:
    focal = math.hypot(width, height) / 2 / math.tan(math.radians(DIAGONAL_VIEW_DEG) / 2)
    return Lens(width, height, focal, focal, (width - 1) / 2, (height - 1) / 2)


def pose_above_origin(height_m: float, pitch: float) -> Pose:
    """Looking along x, and down by `pitch` radians."""
    return Pose.of((0, 0, height_m), (Rotation.from_euler("y", pitch) * BODY_TO_OPTICAL).as_quat())


FIRST_POSE = pose_above_origin(1.6, math.radians(12))
