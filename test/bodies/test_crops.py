import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from facetrack_ros.bodies.crops import Crop
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.lens import Lens
from facetrack_ros.rendering.viewpoint import looking_at

LENSES = [
    Lens(640, 480, 400, 400, 320, 240, "plumb_bob", (-0.2, 0.04, 0.001, 0, 0)),
    Lens(1600, 1200, 520, 520, 800, 600, "equidistant", (0.02, 0, 0, 0)),
]


@given(st.sampled_from(LENSES), st.floats(1.8, 3), st.sampled_from([(0, 0, 1), (1, 0, 0), (0, -1, 0)]))
def test_the_head_end_is_at_the_top_and_maps_back_to_the_picture(lens, x, up):
    camera, centre = Camera("a", lens, looking_at((0, 0, 2.4), (2.5, 2, 0.5))), np.array([x, 2, 0.6])
    pixel = camera.project(centre + 0.6 * np.array(up))[0]
    image = np.zeros((lens.height, lens.width, 3), np.uint8)
    cv2.circle(image, np.rint(pixel).astype(int).tolist(), 6, (255, 255, 255), -1)
    crop = Crop.about(camera, centre, np.array(up, float), 1.0, 192)
    spot = np.argwhere(crop.cut(image)[..., 0] > 128).mean(axis=0)[::-1]
    assert spot[0] == pytest.approx(95.5, abs=1.5) and spot[1] < 70
    assert crop.to_picture(spot)[0] == pytest.approx(pixel, abs=1.5)


def test_a_dim_picture_is_brightened_and_looking_along_the_body_is_no_error():
    camera = Camera("a", LENSES[0], looking_at((2, 2.001, 2.6), (2, 2, 0)))
    crop = Crop.about(camera, camera.pose.position * (1, 1, 0.3), np.array([0, 0, 1.0]), 0.5, 192)
    assert crop.cut(np.full((480, 640, 3), 60, np.uint8)).min() == 220
