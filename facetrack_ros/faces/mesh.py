"""A large face's angles, from MediaPipe's mesh of 468 points, and toward profile from the detector too."""

import functools
import math
from dataclasses import replace

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.common.planes import Pixels
from facetrack_ros.faces.head_pose import MEASURABLE_PX, angles_of
from facetrack_ros.faces.regions import cut_out, square_to_image
from facetrack_ros.networks.litert import LiteNetwork
from facetrack_ros.networks.weights import note_loss
from facetrack_ros.observations import Face

SIDE_PX = 192
ABOUT_THE_BOX, ABOUT_THE_POINTS, SAME_ROLL_DEG = 1.4, 1.5, 4.0
# Pairs across the eyes, brows, mouth and outline, as the picture has them.
LEFT, RIGHT = [33, 133, 70, 61, 127, 234, 93, 58], [263, 362, 300, 291, 356, 454, 323, 288]
FOREHEAD, CHIN = 10, 152
LEAN = Rotation.from_euler("x", -2, degrees=True)  # of a level face's line from forehead to chin
NO_FACE, DOUBTFUL, SURE = -5.0, 4.0, 16.0  # the mesh's log odds that it was shown a face
SATURATING_DEG, MOST_DETECTORS_SAY = (25.0, 50.0), 0.8


def measured(image: Pixels, face: Face) -> tuple[Face, float] | None:
    """The face with better angles, and the mesh's log odds. None if it is too small, or no face."""
    if face.box[3] < MEASURABLE_PX or face.yaw is None or (model := network()) is None:
        return None
    left, top, width, height = face.box
    centre, size_px = np.array([left + width / 2, top + height / 2]), ABOUT_THE_BOX * max(width, height)
    points, odds = _mesh(model, image, centre, size_px, face.roll or 0.0)
    x, y, _ = points[FOREHEAD] - points[CHIN]
    roll = math.degrees(math.atan2(x, -y))
    if odds < SURE or abs(math.remainder(roll - (face.roll or 0.0), 360)) > SAME_ROLL_DEG:
        low, high = points[:, :2].min(axis=0), points[:, :2].max(axis=0)
        points, odds = _mesh(model, image, (low + high) / 2, ABOUT_THE_POINTS * max(*(high - low), 1), roll)
    if not odds > NO_FACE:
        return None
    across, down = (points[RIGHT] - points[LEFT]).sum(axis=0), points[CHIN] - points[FOREHEAD]
    across /= np.linalg.norm(across)
    down -= across * (across @ down)
    down /= np.linalg.norm(down)
    rotation = Rotation.from_matrix(np.column_stack([across, down, np.cross(across, down)]))
    # The mesh stops turning at about 50 degrees, and loses faith as it does. So the detector turns it on.
    yaw = angles_of(rotation).yaw
    doubt = max(np.interp(odds, (DOUBTFUL, SURE), (1, 0)), np.interp(abs(yaw), SATURATING_DEG, (0, 1)))
    turn = MOST_DETECTORS_SAY * doubt * (face.yaw - yaw)
    pose = angles_of(rotation * Rotation.from_euler("y", turn, degrees=True) * LEAN)
    return replace(face, yaw=pose.yaw, pitch=pose.pitch, roll=pose.roll), odds


def refined(image: Pixels, face: Face) -> Face:
    return found[0] if (found := measured(image, face)) else face


def _mesh(
    model: LiteNetwork, image: Pixels, centre: Array, size_px: float, roll: float
) -> tuple[Array, float]:
    to_image = square_to_image(centre, size_px, roll, SIDE_PX)
    points, odds = model(cut_out(image, to_image, SIDE_PX, cv2.BORDER_REPLICATE))
    points = points.reshape(-1, 3)
    pixels = points[:, :2] @ to_image[:, :2].T + to_image[:, 2]
    return np.column_stack([pixels, points[:, 2] * size_px / SIDE_PX]), odds.item()


@functools.cache
def network() -> LiteNetwork | None:
    try:
        return LiteNetwork("face_mesh", 2)
    except InputError as error:
        note_loss("face_mesh", error)
        return None
