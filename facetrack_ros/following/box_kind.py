"""How the box that a user gave relates to the detector's: it may hold the face, or the whole head."""

import cmath
import math

import numpy as np

from facetrack_ros.following.boxes import box_about, centre_of, size_of
from facetrack_ros.observations import Box, Face

SETTLING_VIEWS = 5


class BoxKind:
    """A size ratio and an offset that leans with the head, averaged over the first few detections."""

    def __init__(self) -> None:
        self._views = 0
        self._log_ratio = 0.0  # of the box's size to the face's span
        self._offset = 0j  # of the centres, in spans
        self._face_shape = np.ones(2)  # the detector's width and height, in sizes of the box
        self._aspect = 1.0

    @property
    def known(self) -> bool:
        return self._views > 0

    def learn(self, box: Box, face: Face) -> None:
        if self._views == SETTLING_VIEWS:
            return
        self._views += 1
        offset = complex(*(centre_of(box) - centre_of(face.box))) / _axis(face)
        self._offset += (offset - self._offset) / self._views
        self._log_ratio += (math.log(size_of(box) / abs(_axis(face))) - self._log_ratio) / self._views
        self._face_shape += (np.divide(face.box[2:], size_of(box)) - self._face_shape) / self._views
        self._aspect = box[2] / box[3]

    def box_of(self, face: Face) -> Box:
        """The box of this kind around a detected face."""
        offset = self._offset * _axis(face)
        size, stretch = abs(_axis(face)) * math.exp(self._log_ratio), math.sqrt(self._aspect)
        return box_about(centre_of(face.box) + (offset.real, offset.imag), size * stretch, size / stretch)

    def face_in(self, box: Box) -> Box:
        """The box that the detector should give for the upright face in a box of this kind."""
        offset = self._offset * size_of(box) / math.exp(self._log_ratio)
        return box_about(centre_of(box) - (offset.real, offset.imag), *(self._face_shape * size_of(box)))


def _axis(face: Face) -> complex:
    """The face's span and lean. The span is mostly height, which turning the head leaves alone."""
    span = face.box[3] ** 0.75 * face.box[2] ** 0.25
    return cmath.rect(span, math.radians(face.roll or 0.0))
