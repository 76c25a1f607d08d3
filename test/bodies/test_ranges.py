import dataclasses

import numpy as np
import pytest

from facetrack_ros.bodies.ranges import read_ranges
from facetrack_ros.geometry.camera import Camera, Pose
from facetrack_ros.geometry.guesses import FIRST_POSE
from facetrack_ros.geometry.lens import Lens
from facetrack_ros.observations import Frame, at_time, with_estimate

CAMERA = Camera("head", Lens(640, 480, 400, 400, 319.5, 239.5), FIRST_POSE)
IMAGE = np.zeros((480, 640, 3), np.uint8)


def ranges(depth, *pixels, score=1.0):
    frame = Frame(CAMERA, 0.0, IMAGE, depth=depth)
    return read_ranges(frame, np.array(pixels, float), np.full(len(pixels), score), 2.0)


@pytest.mark.parametrize("shape", [(480, 640), (240, 320), (30, 40)])
def test_a_range_is_along_the_ray_whatever_the_size_of_the_depth(shape):
    found = ranges(np.full(shape, 2, np.float32), (319.5, 239.5), (619.5, 239.5), (0, 0))
    assert found == pytest.approx([2, 2.5, np.linalg.norm([319.5, 239.5, 400]) / 200], abs=1e-4)


def test_the_nearer_surface_wins_at_an_edge_but_a_speck_does_not():
    depth = np.full((240, 320), 4, np.float32)
    depth[:, :160], depth[60, 170] = 2, 0.5
    assert ranges(depth, (321, 240), (340, 120)) == pytest.approx([2, 4.18], abs=0.01)


def test_a_hole_an_unseen_joint_and_one_outside_the_picture_have_no_range():
    depth = np.full((240, 320), 2, np.float32)
    depth[100:140, 140:180] = np.nan
    assert np.isnan(ranges(depth, (320, 240), (-40, 10), (640, 10))).all()
    assert np.isnan(ranges(depth, (50, 50), score=0)).all()
    assert ranges(None, (50, 50)) is None


def test_a_frame_keeps_its_depth_when_it_is_retimed_or_placed():
    frame = Frame(CAMERA, 0.0, IMAGE, depth=np.ones((2, 2), np.float32))
    placed = with_estimate(frame, Pose.of((1, 2, 3), (0, 0, 0, 1)))
    assert placed.camera.pose != FIRST_POSE
    for changed in (at_time(frame, 1.0), placed, dataclasses.replace(frame, time=1.0)):
        assert changed.depth is frame.depth
