"""Head pose, centre and size from a face's box and five landmarks, in closed form.

The face is an average adult's, in millimetres, seen in weak perspective. Angles are relative to the line of
sight through the face, signed as in `observations.Face`, and applied as pitch, then yaw, then roll.

A turn narrows the pairs of eyes and mouth corners by the cosine of the yaw, and moves the nose by its sine.
The lengths are round figures, chosen with YuNet's output on pointing04 in view. Its pitch is too small.
"""

import cmath
import math
from dataclasses import dataclass, replace

from scipy.spatial.transform import Rotation

from facetrack_ros.common.arrays import Array
from facetrack_ros.observations import Box, Face

FACE_HEIGHT_MM = 187.0  # hairline to chin, which is what a detector's box spans
EYES_TO_MOUTH_MM = 68.0
PAIR_SPAN_MM = 58.0  # mean of the distances between the pupils (63) and the mouth's corners (53)
PROFILE_SPAN_MM = 14.0  # a hidden eye or corner is marked on the outline, this far ahead of the near one
NOSE_AHEAD_MM = 27.0  # the tip, from the plane of the eyes and mouth
NOSE_BELOW_MM = 3.0  # the tip, from the middle of the eyes and mouth
FEATURES_AHEAD_MM = 35.0  # that middle, from the centre of the box
FEATURES_BELOW_MM = 8.0
BOX_AHEAD_MM = 45.0  # the centre of the box, from the centre of the head
BOX_BELOW_MM = 22.0
PROFILE_DEG = 75.0
MEASURABLE_PX = 40  # a face of this height shows its pitch and roll


@dataclass(frozen=True)
class HeadPose:
    yaw: float
    pitch: float
    roll: float


@dataclass(frozen=True)
class HeadInImage:
    """Where the head's centre is, and how many pixels a metre spans at that distance."""

    x: float
    y: float
    pixels_per_metre: float


def estimate_pose(box: Box, landmarks: Array) -> HeadPose:
    """Turning narrows the eye and mouth pairs by the cosine of the yaw, and moves whatever stands out from
    the head sideways by its sine. The ratio needs no scale, and stays well conditioned out to profile."""
    left_eye, right_eye, nose, left_corner, right_corner = (complex(x, y) for x, y in landmarks.tolist())
    across = (right_eye - left_eye + right_corner - left_corner) / 2
    down = (left_corner + right_corner - left_eye - right_eye) / 2
    middle = (left_eye + right_eye + left_corner + right_corner) / 4
    # Near profile the pairs are too short to give a direction, and the face's long axis takes over.
    roll = cmath.phase(across * abs(across) - 0.1j * down * abs(down))
    to_upright_mm = cmath.rect(EYES_TO_MOUTH_MM / max(abs(down), 1e-9), -roll)
    nose_offset = (nose - middle) * to_upright_mm
    box_offset = (middle - _centre(box)) * to_upright_mm
    lever_mm = NOSE_AHEAD_MM + FEATURES_AHEAD_MM
    forward = (nose_offset + box_offset - 1j * (NOSE_BELOW_MM + FEATURES_BELOW_MM)) / lever_mm

    sine = -forward.real
    span_mm = (across * to_upright_mm).real
    cosine = (span_mm - PROFILE_SPAN_MM * min(sine * sine, 1.0)) / PAIR_SPAN_MM
    yaw = math.atan2(sine, max(cosine, 0.0))

    # A nod lifts the nose, and from the side it also leans the long axis: least squares over the two.
    lean = -(down * to_upright_mm).real / EYES_TO_MOUTH_MM
    nod = (-forward.imag + lean * math.sin(yaw)) / (1 + math.sin(yaw) ** 2)
    pitch = math.asin(max(-1.0, min(1.0, nod)))
    return HeadPose(math.degrees(yaw), math.degrees(pitch), math.degrees(roll))


def with_pose(face: Face) -> Face:
    """The face with its angles filled in. One without landmarks comes back as it is."""
    if face.landmarks is None:
        return face
    pose = estimate_pose(face.box, face.landmarks)
    return replace(face, yaw=pose.yaw, pitch=pose.pitch, roll=pose.roll)


def rotation_of(face: Face) -> Rotation:
    """From facing the camera, whose axes are right, down and along the line of sight."""
    return Rotation.from_euler("xyz", [-(face.pitch or 0.0), face.yaw or 0.0, face.roll or 0.0], degrees=True)


def lean_of(face: Face) -> float:
    """How far the head is turned in the picture, in degrees. In profile, a pitch can cancel a roll."""
    if abs(face.yaw or 0.0) < PROFILE_DEG:  # the pitch is too noisy to be worth its small part
        return face.roll or 0.0
    x, y, _ = rotation_of(face).as_matrix()[:, 1]
    return math.degrees(math.atan2(-x, y))


def angles_of(rotation: Rotation) -> HeadPose:
    matrix = rotation.as_matrix()
    yaw, pitch = math.asin(min(max(-matrix[2, 0], -1), 1)), -math.atan2(matrix[2, 1], matrix[2, 2])
    return HeadPose(*map(math.degrees, (yaw, pitch, math.atan2(matrix[1, 0], matrix[0, 0]))))


def locate_head(face: Face) -> HeadInImage:
    """The head behind a face. Angles that the face lacks are taken as zero."""
    yaw, pitch, roll = (math.radians(angle or 0.0) for angle in (face.yaw, face.pitch, face.roll))
    pixels_per_mm = face.box[3] / FACE_HEIGHT_MM
    ahead_mm = BOX_AHEAD_MM * math.cos(pitch) + BOX_BELOW_MM * math.sin(pitch)
    below_mm = BOX_BELOW_MM * math.cos(pitch) - BOX_AHEAD_MM * math.sin(pitch)
    offset = complex(-ahead_mm * math.sin(yaw), below_mm) * cmath.rect(pixels_per_mm, roll)
    centre = _centre(face.box) - offset
    return HeadInImage(centre.real, centre.imag, 1000 * pixels_per_mm)


def _centre(box: Box) -> complex:
    return complex(box[0] + box[2] / 2, box[1] + box[3] / 2)
