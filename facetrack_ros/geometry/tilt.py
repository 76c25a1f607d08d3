"""How far down a camera looks, from how the upright edges of walls and furniture converge in its picture."""

import math

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.planes import Pixels, whole
from facetrack_ros.geometry.camera import Pose
from facetrack_ros.geometry.guesses import FIRST_PITCH, guessed_pose, pose_above_origin
from facetrack_ros.geometry.lens import Lens

SIDE_PX, SHORTEST_PX = 480, 14
PITCHES, ROLLS = np.radians(np.arange(-15, 56, 1)), np.radians(np.arange(-6, 7, 1.5))
STEEPEST = math.radians(32.5)  # beyond this, the floor's lines and a rolled picture pass for upright edges
ERROR, ERROR_PX = math.radians(0.8), 0.6
OTHER, PLAINLY = math.radians(12), 1.2  # the best must be this many times better than any that far off
AGAIN_AFTER_S = 5.0


class TiltGuess:
    """Until someone has been seen whole. Under too level a guess, a fall toward the lens seems slight."""

    def __init__(self) -> None:
        self._pose: Pose | None = None
        self._tried_at = -math.inf

    def pose(self, time: float, image: Pixels, lens: Lens) -> Pose | None:
        if self._pose is None and abs(time - self._tried_at) > AGAIN_AFTER_S:
            self._tried_at, pitch = time, tilt_of(whole(image), lens)
            self._pose = None if pitch is None else guessed_pose(max(pitch, FIRST_PITCH))
        return self._pose


def tilt_of(image: Array, lens: Lens) -> float | None:
    """In radians. None if the edges do not tell."""
    scale = SIDE_PX / max(image.shape[:2])
    width, height = (max(round(side * scale), 1) for side in image.shape[1::-1])
    grey = cv2.cvtColor(cv2.resize(image, (width, height), interpolation=cv2.INTER_AREA), cv2.COLOR_BGR2GRAY)
    found = cv2.createLineSegmentDetector().detect(cv2.equalizeHist(grey))[0] if min(grey.shape) > 9 else None
    if found is None:
        return None
    ends = found.reshape(-1, 2, 2).astype(float)
    across, down = np.abs(ends[:, 0] - ends[:, 1]).T
    lengths = np.hypot(across, down)
    is_black_bar = (across < 1) & (down > 0.3 * height) & (np.abs(ends[:, 0, 0] / width - 0.5) > 0.43)
    kept = (lengths > SHORTEST_PX) & ~is_black_bar
    rays = lens.resized(width, height).rays(ends[kept])
    normals = np.cross(rays[:, 0], rays[:, 1])
    normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-12
    level_ups = np.array([pose_above_origin(0, 0, roll).matrix[2] for roll in ROLLS])
    ups = np.multiply.outer(np.cos(PITCHES), level_ups) - np.multiply.outer(np.sin(PITCHES), [(0, 0, 1)])
    misses = ups @ normals.T / np.hypot(ERROR, ERROR_PX / lengths[kept])
    votes = (np.exp(-0.5 * misses**2) @ lengths[kept]).max(axis=1)
    best = float(PITCHES[votes.argmax()])
    is_plain = votes.max() > PLAINLY * votes[np.abs(PITCHES - best) > OTHER].max()
    return best if is_plain and best < STEEPEST else None
