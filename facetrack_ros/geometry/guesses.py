"""What stands in for a calibration when one camera comes with none."""

import math

from scipy.spatial.transform import Rotation

from facetrack_ros.geometry.camera import Pose
from facetrack_ros.geometry.coverage import BODY_TO_OPTICAL
from facetrack_ros.geometry.lens import Lens
from facetrack_ros.geometry.room import Zone

DIAGONAL_VIEW_DEG = 80.0  # between a webcam's and a home camera's
BOUNDS = Zone((-0.5, -4.0, 0.0), (8.0, 4.0, 2.2))  # only for drawing: nobody is left out for being beyond it
FIRST_PITCH = math.radians(12)
ROUGH = "Positions are rough: the floor and the scale are estimated from the people in view."


def guessed_lens(width: int, height: int) -> Lens:
    focal = math.hypot(width, height) / 2 / math.tan(math.radians(DIAGONAL_VIEW_DEG) / 2)
    return Lens(width, height, focal, focal, (width - 1) / 2, (height - 1) / 2)


def pose_above_origin(height_m: float, pitch: float, roll: float = 0.0) -> Pose:
    """Looking along x, down by `pitch` radians, and turned about its own axis by `roll`."""
    return Pose.of((0, 0, height_m), (Rotation.from_euler("xy", (roll, pitch)) * BODY_TO_OPTICAL).as_quat())


def guessed_pose(pitch: float = FIRST_PITCH, roll: float = 0.0) -> Pose:
    return pose_above_origin(_usual_height_m(pitch), pitch, roll)


def is_guessed(pose: Pose) -> bool:
    """Whether `guessed_pose` made it."""
    pitch = -math.asin(min(max(pose.matrix[2, 2], -1), 1))
    return math.dist(pose.translation, (0, 0, _usual_height_m(pitch))) < 1e-9


def _usual_height_m(pitch: float) -> float:
    """The higher a camera hangs, the more it is tilted."""
    return 1.6 + 1.4 * (pitch - FIRST_PITCH)


FIRST_POSE = guessed_pose()
