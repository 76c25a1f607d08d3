from dataclasses import replace

import numpy as np
import pytest

from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.recordings.room_frames import room_frames
from facetrack_ros.rendering.viewpoint import looking_at, pinhole
from facetrack_ros.simulation.depth_sensor import sensed_depth
from facetrack_ros.simulation.raycast import Canvas
from facetrack_ros.simulation.robots import robot_home
from facetrack_ros.simulation.saving import save_scene

CAMERA = Camera("head", pinhole(320, 240, 80), looking_at((0, 0, 1), (1, 0, 1)))


def sensed(left_m, right_m):
    """Two walls square to the camera, one in each half of its view."""
    rays = CAMERA.rays(np.dstack(np.meshgrid(np.arange(320), np.arange(240)))).transpose(2, 0, 1)
    ranges = np.where(np.arange(320) < 160, left_m, right_m) / rays[0]
    canvas = Canvas(CAMERA, rays.astype(np.float32), None, ranges.astype(np.float32))
    return sensed_depth(canvas, np.random.default_rng(0))


def test_depth_is_z_in_millimetres_with_noise_that_grows_as_the_square():
    depth = sensed(2, 4)
    near, far = depth[:, :75], depth[:, 85:]
    assert depth.shape == (120, 160) and depth.dtype == np.float32
    assert (np.nanmean(near), np.nanmean(far)) == pytest.approx((2, 4), abs=0.01)
    assert np.nanstd(far) / np.nanstd(near) == pytest.approx(4, rel=0.2)
    assert np.nanmax(np.abs(1000 * depth - np.rint(1000 * depth))) < 1e-3


def test_there_are_holes_at_edges_in_patches_and_out_of_range():
    holes = np.isnan(sensed(2, 4))
    assert holes[:, 79:81].mean() > 0.6 and 0.02 < holes[:, :75].mean() < 0.12
    assert np.isnan(sensed(0.25, 10)[:, np.r_[:78, 82:160]]).all()


def test_a_saved_scene_gives_its_depth_back_beside_the_same_video(tmp_path):
    plain = replace(robot_home(1), duration_s=0.4, image_size=(160, 120))
    scene = replace(plain, depth=True)
    assert scene.room.cameras[0].depth and not plain.room.cameras[0].depth
    save_scene(plain, tmp_path / "plain")
    room = load_room(save_scene(scene, tmp_path / "deep"))
    assert (tmp_path / "plain/robot.mp4").read_bytes() == (tmp_path / "deep/robot.mp4").read_bytes()
    for (read,), (drawn,) in zip(room_frames(room), scene.frames(), strict=True):
        assert np.isfinite(read.depth).mean() > 0.5
        np.testing.assert_array_equal(read.depth, drawn.depth)
