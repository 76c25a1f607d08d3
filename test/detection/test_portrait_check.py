import cv2
import numpy as np
import pytest

from facetrack_ros.detection.portrait_check import solidity
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.observations import Face, Frame
from facetrack_ros.rendering.viewpoint import looking_at, pinhole

HEAD = np.array([0.0, 0.0, 1.6])
DARK, WALL, SHIRT = (30, 30, 30), (190, 200, 205), (150, 60, 40)
PICTURE = [(-0.2, -0.25, 0.2, 0.25, DARK), (-0.17, -0.22, 0.17, 0.22, (170, 170, 170))]
SCREEN = [
    (-0.7, -0.5, 0.5, 0.3, DARK),
    (-0.67, -0.47, 0.47, 0.27, (120, 160, 120)),
    (-0.2, -0.47, 0.2, -0.2, SHIRT),
]
BODY = [(-0.23, -1.6, 0.23, -0.2, SHIRT), (-0.05, -0.26, 0.05, 0, (130, 150, 200))]
PASSER_BY = [(0.15, -1.6, 0.6, 0.1, SHIRT)]


def judged(panels, eye=(0, -2.2, 1.2), aim=(0, 0, 1.3)):
    """Panels are left, bottom, right and top in metres from the head, in the plane y = 0, with a colour."""
    camera = Camera("robot", pinhole(640, 480, 70), looking_at(eye, aim), moving=True)
    image = np.full((480, 640, 3), WALL, np.uint8)
    for left, bottom, right, top, colour in panels:
        corners = HEAD + [(left, 0, bottom), (right, 0, bottom), (right, 0, top), (left, 0, top)]
        cv2.fillPoly(
            image, [np.round(16 * camera.project(corners)[0]).astype(np.int32)], colour, cv2.LINE_AA, 4
        )
    image = np.clip(image + np.random.default_rng(0).normal(0, 4, image.shape), 0, 255).astype(np.uint8)
    (x, y), height = camera.project(HEAD)[0], 0.187 * float(camera.pixels_per_metre(HEAD))
    return solidity(
        Frame(camera, 0.0, image), Face((x - 0.4 * height, y - 0.38 * height, 0.8 * height, height), 0.9)
    )


@pytest.mark.parametrize("panels", [PICTURE, SCREEN])
@pytest.mark.parametrize("eye", [(0, -2.2, 1.2), (1.4, -2, 1.2), (-1.2, -2.5, 0.6)])
def test_a_picture_or_a_screen_is_framed_from_any_side(panels, eye):
    assert judged(panels, eye) == -1


@pytest.mark.parametrize("behind", [[], PICTURE, SCREEN[:2]])
def test_a_body_breaks_the_frame_of_whatever_hangs_behind_it(behind):
    assert judged(behind + BODY) == 1


def test_a_picture_half_hidden_by_someone_is_still_suspect():
    assert judged(PICTURE + PASSER_BY) < 0


def test_a_bare_wall_says_nothing():
    assert judged([]) == 0


def test_a_body_outside_the_picture_says_nothing():
    assert judged(BODY, eye=(0, -1, 1.6), aim=(0, 0, 1.95)) == 0
