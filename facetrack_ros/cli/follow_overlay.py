"""The picture that `facetrack follow --video` writes."""

import math

import cv2

from facetrack_ros.common.arrays import Array
from facetrack_ros.following.boxes import centre_of, size_of
from facetrack_ros.following.follower import Followed
from facetrack_ros.observations import Box
from facetrack_ros.rendering.drawing import draw_box, put_text, target_colour

GREY = (150, 150, 150)
RED = (60, 60, 230)


def draw_followed(image: Array, faces: dict[int, Followed], regions: tuple[Box, ...]) -> Array:
    """Searched regions in grey, and each face with its label and a line out of its nose. Hidden is red."""
    picture = image.copy()
    thickness = 1 + min(image.shape[:2]) // 400
    for region in regions:
        draw_box(picture, region, GREY)
    for face_id, face in faces.items():
        colour = target_colour(face_id) if face.visible else RED
        draw_box(picture, face.box, colour, thickness)
        if face.yaw is not None:
            start = centre_of(face.box)
            ends = [tuple(map(round, point.tolist())) for point in (start, start + _nose(face))]
            cv2.line(picture, *ends, colour, thickness, cv2.LINE_AA)
        label = f"{face_id} {face.identity} {'' if face.visible else 'hidden'}"
        put_text(picture, label, face.box[:2], colour, size_px=8 + 4 * thickness, anchor=(0.0, 1.0))
    return picture


def _nose(face: Followed) -> tuple[float, float]:
    yaw, pitch, roll = (math.radians(angle or 0.0) for angle in (face.yaw, face.pitch, face.roll))
    x, y = -math.sin(yaw) * math.cos(pitch) * size_of(face.box), -math.sin(pitch) * size_of(face.box)
    return x * math.cos(roll) - y * math.sin(roll), x * math.sin(roll) + y * math.cos(roll)
