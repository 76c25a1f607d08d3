"""Finding the faces in a picture about which nothing is known: any size, tightly cropped or tilted."""

import dataclasses
import math

import cv2
import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.faces.detectors import Detector
from facetrack_ros.faces.head_pose import with_pose
from facetrack_ros.faces.regions import detect_in_region
from facetrack_ros.observations import Face

SURE_SCORE = 0.85
LEAST_SCORE = 0.7
SEARCH_SIDES = (128, 640)  # the least and the most that a picture's longer side is scaled to
LARGE_SEARCH_SIDE = 1600
OTHER_ROLLS_DEG = (45, -45, 90, -90, 135, -135, 180)
CLOSE_UP_SIDE = 128
CLOSE_UP_MARGIN = 2.0


def find_faces(detector: Detector, image: Array) -> list[Face]:
    """Every face, best first, with its pose, and with landmarks taken from an upright close-up."""
    longest = max(image.shape[:2])
    faces = _confirmed(detector, image, _search(detector, image, int(np.clip(longest, *SEARCH_SIDES))))
    if not faces and longest > SEARCH_SIDES[1]:
        faces = _confirmed(detector, image, _search(detector, image, min(longest, LARGE_SEARCH_SIDE)))
    if faces and faces[0].score >= SURE_SCORE and abs(faces[0].roll or 0.0) < 30:
        return faces

    # A doubtful face may be a tilted one seen wrongly, or one that fills the picture.
    centre, side = (image.shape[1] / 2, image.shape[0] / 2), 128 if longest < 256 else 256
    for roll in (0, *OTHER_ROLLS_DEG):
        faces += _confirmed(
            detector, image, detect_in_region(detector, image, centre, 1.4 * longest, roll, side)
        )
    return _distinct(faces)


def _search(detector: Detector, image: Array, side: int) -> list[Face]:
    scale = side / max(image.shape[:2])
    size = [max(1, round(length * scale)) for length in image.shape[1::-1]]
    resized = cv2.resize(image, size, interpolation=cv2.INTER_AREA if scale < 1 else cv2.INTER_LINEAR)
    return [
        dataclasses.replace(
            face,
            box=tuple(np.divide(face.box, scale).tolist()),
            landmarks=None if face.landmarks is None else face.landmarks / scale,
        )
        for face in detector.detect(resized)
    ]


def _confirmed(detector: Detector, image: Array, faces: list[Face]) -> list[Face]:
    close_ups = (_close_up(detector, image, with_pose(face)) for face in faces)
    return _distinct([face for face in close_ups if face and face.score >= LEAST_SCORE])


def _close_up(detector: Detector, image: Array, face: Face) -> Face | None:
    """Landmarks drift on a tilted face, so it is detected again, turned upright, until it stays so."""
    for _ in range(3):
        roll, size_px = face.roll or 0.0, CLOSE_UP_MARGIN * _size(face)
        nearby = detect_in_region(detector, image, _centre(face), size_px, roll, CLOSE_UP_SIDE)
        same = [other for other in nearby if _same_place(face, other)]
        if not same:
            return None
        face = with_pose(same[0])
        if abs(math.remainder((face.roll or 0.0) - roll, 360)) < 12:
            break
    return face


def _distinct(faces: list[Face]) -> list[Face]:
    kept: list[Face] = []
    for face in sorted(faces, key=lambda face: -face.score):
        if not any(_same_place(face, other) for other in kept):
            kept.append(face)
    return kept


def _same_place(one: Face, other: Face) -> bool:
    return math.dist(_centre(one), _centre(other)) < 0.5 * max(_size(one), _size(other))


def _centre(face: Face) -> tuple[float, float]:
    left, top, width, height = face.box
    return left + width / 2, top + height / 2


def _size(face: Face) -> float:
    return math.sqrt(face.box[2] * face.box[3])
