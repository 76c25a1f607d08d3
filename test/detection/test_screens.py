"""Frames about a body."""

import cv2
import numpy as np
import pytest

from facetrack_ros.detection.screens import is_on_a_screen
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.guesses import FIRST_POSE, guessed_lens
from facetrack_ros.observations import Frame

BODY = np.array([(300.0, 80), (290, 100), (310, 100), (295, 150), (305, 150)])


@pytest.mark.parametrize(
    ("corners", "lower_px", "is_screen"),
    [
        ([(220, 60), (400, 60), (400, 165), (220, 165)], 0, True),
        ([(260, 40), (340, 40), (340, 200), (260, 200)], 0, False),  # a doorway
        ([(220, 20), (400, 20), (400, 125), (220, 125)], 0, False),  # a window behind them
        ([(260, 60), (360, 60), (430, 165), (190, 165)], 0, False),  # a far rug
        ([(220, 60), (400, 60), (400, 165), (220, 165)], 250, False),  # a mat
    ],
)
def test_only_a_wide_upright_frame_about_the_whole_body_is_a_screen(corners, lower_px, is_screen):
    image = np.full((480, 640, 3), 170, np.uint8)
    cv2.polylines(image, [np.int32(corners) + (0, lower_px)], True, (20, 20, 20), 6)
    frame = Frame(Camera("one", guessed_lens(640, 480), FIRST_POSE), 0.0, image)
    assert is_on_a_screen(frame, BODY + (0, lower_px)) == is_screen
