"""A portrait's face must not be given to someone who passes it, or they would get its name."""

import cv2
import numpy as np
import pytest

from facetrack_ros.detection.backdrop import without_backdrop
from facetrack_ros.detection.heads_in_view import HeadInView
from facetrack_ros.foreground.labels import FIRST_COLOUR
from facetrack_ros.geometry.camera import Camera, Pose
from facetrack_ros.geometry.lens import Lens
from facetrack_ros.observations import Face, Frame, Mask, Target

CAMERA = Camera("cam", Lens(640, 480, 500, 500, 320, 240), Pose((0, 0, 0), (0, 0, 0, 1)))
FRAME = Frame(CAMERA, 10.0, np.zeros((480, 640, 3), np.uint8))
FACE = Face((285, 185, 30, 30), 0.9, target_id=7)
AT_THE_FACE, BESIDE_IT = (300, 200), (340, 200)


def owner(head_pixel, speed_mps, shows, mask_time=10.0):
    labels = np.zeros((240, 320), np.uint8)
    if shows:
        cv2.circle(labels, (head_pixel[0] // 2, head_pixel[1] // 2), 10, FIRST_COLOUR, cv2.FILLED)
    target = Target(7, np.zeros(3), 0, np.array([speed_mps, 0, 0]), np.eye(3), 0, 1, True, np.zeros(2), 0.3)
    head = HeadInView(target, np.array(head_pixel, float), 200.0, 0.0, 0.0, 0.05)
    mask = Mask(CAMERA.resized(320, 240), mask_time, labels, "ok")
    return without_backdrop(FACE, [head], FRAME, mask).target_id


@pytest.mark.parametrize("speed_mps", [0.0, 1.0])
def test_a_face_in_the_foreground_is_kept_and_one_beside_it_is_not(speed_mps):
    assert owner(AT_THE_FACE, speed_mps, shows=True) == 7
    assert owner(BESIDE_IT, speed_mps, shows=True) == 0


def test_someone_who_has_sat_still_since_the_start_keeps_their_face():
    assert owner(AT_THE_FACE, 0.0, shows=False) == 7


def test_a_walker_who_is_hidden_gets_no_face_from_the_background():
    assert owner(AT_THE_FACE, 1.0, shows=False) == 0


def test_an_old_mask_decides_nothing():
    assert owner(BESIDE_IT, 1.0, shows=True, mask_time=9.0) == 7
