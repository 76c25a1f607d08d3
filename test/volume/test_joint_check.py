"""Which camera is wrong, from made-up joints."""

from dataclasses import replace

import numpy as np
import pytest

from facetrack_ros.observations import BodyView
from facetrack_ros.volume.agreement.joint_check import JointCheck

from mannequin import CAMERAS, joints_of


def watched(check, told, strangers=0.0):
    """`told` are the cameras as calibrated. In a share of the views the model marks someone else."""
    rng, verdicts = np.random.default_rng(0), []
    for look in range(40):
        place = rng.uniform((1, 1), (4, 3))
        for true, camera in zip(CAMERAS, told, strict=False):
            joints = joints_of("standing", place + 0.6 * (rng.random() < strangers))
            pixels = true.project(joints)[0] + rng.normal(0, 1.5, (17, 2))
            check.hear([BodyView(camera, look, look, pixels, np.full(17, 0.6))])
        verdicts.append(check.wrong)
    return verdicts


@pytest.mark.parametrize("count", [3, 4])
@pytest.mark.parametrize("zoom", [0.8, 1.3])
def test_a_wrong_focal_length_is_found_and_cleared_once_it_is_mended(count, zoom):
    check, lens = JointCheck(), CAMERAS[1].lens
    told = [
        CAMERAS[0],
        replace(CAMERAS[1], lens=replace(lens, fx=zoom * lens.fx, fy=zoom * lens.fy)),
        *CAMERAS[2:],
    ]
    assert set(watched(check, told[:count])[8:]) == {"cam1"}
    check.forget("cam1")
    assert check.wrong is None


@pytest.mark.parametrize("strangers", [0, 0.15])
def test_healthy_cameras_are_never_blamed(strangers):
    assert set(watched(JointCheck(), CAMERAS, strangers)) == {None}


def test_a_burst_of_looks_at_one_crowd_blames_nobody():
    check = JointCheck()
    for look in range(12):
        for camera in CAMERAS:
            joints = joints_of("standing", np.array([2.0, 2.0]) + 0.6 * (camera is CAMERAS[1]))
            check.hear([BodyView(camera, look / 15, look, camera.project(joints)[0], np.full(17, 0.6))])
    assert check.wrong is None
