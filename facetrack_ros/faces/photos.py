"""Finding the faces in a picture about which nothing is known: any size, tightly cropped or tilted."""

import dataclasses

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.faces.detectors import Detector
from facetrack_ros.faces.regions import detect_in_region
from facetrack_ros.faces.upright import same_place, upright_close_up
from facetrack_ros.observations import Face

SURE_SCORE = 0.88
LEAST_SCORE = 0.7
SEARCH_SIDES = (128, 640)  # the least and the most that a picture's longer side is scaled to
LARGE_SEARCH_SIDE = 1600
OTHER_ROLLS_DEG = (45, -45, 90, -90, 135, -135, 180)


def find_faces(detector: Detector, image: Array) -> list[Face]:
    """Every face, best first, with its pose, and with landmarks taken from an upright close-up."""
    longest = max(image.shape[:2])
    faces = _confirmed(detector, image, _search(detector, image, int(np.clip(longest, *SEARCH_SIDES))))
    if not faces and longest > SEARCH_SIDES[1]:
        faces = _confirmed(detector, image, _search(detector, image, min(longest, LARGE_SEARCH_SIDE)))
    if faces and faces[0].score >= SURE_SCORE:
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
    close_ups = (upright_close_up(detector, image, face) for face in faces)
    return _distinct([face for face in close_ups if face and face.score >= LEAST_SCORE])


def _distinct(faces: list[Face]) -> list[Face]:
    kept: list[Face] = []
    for face in sorted(faces, key=lambda face: -face.score):
        if not any(same_place(face, other) for other in kept):
            kept.append(face)
    return kept
