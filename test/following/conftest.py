import cv2
import numpy as np
import pytest

from facetrack_ros.faces.detectors import make_detector
from facetrack_ros.simulation.looks import make_look
from facetrack_ros.simulation.portraits import portrait

LOOKS = {1: 11, 4: 140, 5: 142}  # drawn faces are much alike to SFace; these three differ enough


class Stage:
    """Drawn heads pasted on a textured wall. A head's centre is its face's, and its face is 40 px wide."""

    size = (320, 240)

    def __init__(self, detector):
        noise = np.random.default_rng(0).integers(60, 200, (15, 20, 3), dtype=np.uint8)
        self.wall = cv2.resize(noise, self.size, interpolation=cv2.INTER_CUBIC)
        self.photos = {person: portrait(make_look(look)) for person, look in LOOKS.items()}
        self._heads = {person: self._head(photo, detector) for person, photo in self.photos.items()}
        self._mask = cv2.ellipse(np.zeros((80, 64), np.uint8), (32, 38), (26, 36), 0, 0, 360, 255, -1)

    @staticmethod
    def _head(photo, detector):
        left, top, width, height = detector.detect(photo)[0].box
        shape = (round(1.6 * width), round(2 * width))
        head = cv2.getRectSubPix(photo, shape, (left + width / 2, top + height / 2))
        return cv2.resize(head, (64, 80), interpolation=cv2.INTER_AREA)

    def picture(self, places, cover=None):
        """`places` maps people to centres, back to front. `cover` is a box painted over everything."""
        picture = self.wall.copy()
        for person, (x, y) in places.items():
            shift = np.array([[1, 0, x - 32], [0, 1, y - 40]], float)
            head, mask = (
                cv2.warpAffine(each, shift, self.size) for each in (self._heads[person], self._mask)
            )
            picture[mask > 127] = head[mask > 127]
        return picture if cover is None else cv2.rectangle(picture, cover, (90, 90, 90), -1)

    @staticmethod
    def box(x, y, scale=1.0):
        return (x - 20 * scale, y - 26 * scale, 40 * scale, 52 * scale)


@pytest.fixture(scope="session")
def face_detector():
    return make_detector()


@pytest.fixture(scope="session")
def stage(face_detector):
    return Stage(face_detector)
