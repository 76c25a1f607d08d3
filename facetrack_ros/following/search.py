"""Where followers run the detector: close around a face, or over the whole picture."""

import dataclasses
import math

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.faces.detectors import Detector
from facetrack_ros.faces.head_pose import with_pose
from facetrack_ros.faces.regions import detect_in_region
from facetrack_ros.following.boxes import box_about, centre_of, overlap, size_of
from facetrack_ros.observations import Box, Face

CLOSE_FACES = 2.15  # the side of a close look, in face sizes
CLOSE_SIDE_PX = 96
WIDE_FACES = 6.0
WIDE_SIDE_PX = 160
SWEEP_PIXELS = 640 * 480
SAME_FACE_OVERLAP = 0.3
GIVEN_BOX_OVERLAP = 0.15  # a user's box may hold the whole head


class Search:
    """The looks taken in one picture. Faces come back with their pose."""

    def __init__(self, detector: Detector, image: Array) -> None:
        self._detector, self.image = detector, image
        self.regions: tuple[Box, ...] = ()

    def close(self, box: Box, roll: float = 0.0) -> list[Face]:
        return self._around(box, CLOSE_FACES, CLOSE_SIDE_PX, roll)

    def wide(self, box: Box) -> list[Face]:
        return self._around(box, WIDE_FACES, WIDE_SIDE_PX, 0.0)

    def everywhere(self) -> list[Face]:
        """A large picture is shrunk first, so that a sweep's cost does not grow with the camera."""
        height, width = self.image.shape[:2]
        self.regions += ((0.0, 0.0, float(width), float(height)),)
        shrink = max(math.sqrt(width * height / SWEEP_PIXELS), 1.0)
        shape = (max(round(width / shrink), 1), max(round(height / shrink), 1))
        small = cv2.resize(self.image, shape, interpolation=cv2.INTER_AREA)
        return [with_pose(_enlarged(face, shrink)) for face in self._detector.detect(small)]

    def again(self, face: Face) -> Face | None:
        """A close look at a face found coarsely: sharper, and a check on false alarms."""
        return face_at(face.box, self.close(face.box))

    def _around(self, box: Box, faces_across: float, side_px: int, roll: float) -> list[Face]:
        centre, size = centre_of(box), faces_across * size_of(box)
        self.regions += (box_about(centre, size, size),)
        faces = detect_in_region(self._detector, self.image, centre, size, roll, side_px)
        return [with_pose(face) for face in faces]


def face_at(box: Box, faces: list[Face], least_overlap: float = SAME_FACE_OVERLAP) -> Face | None:
    """The face that best fills the box, if any does."""
    overlaps = [overlap(box, face.box) for face in faces]
    return faces[int(np.argmax(overlaps))] if faces and max(overlaps) >= least_overlap else None


def _enlarged(face: Face, factor: float) -> Face:
    left, top, width, height = (factor * value for value in face.box)
    landmarks = None if face.landmarks is None else face.landmarks * factor
    return dataclasses.replace(face, box=(left, top, width, height), landmarks=landmarks)
