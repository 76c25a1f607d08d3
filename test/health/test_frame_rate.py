import itertools

import numpy as np
import pytest

from facetrack_ros.geometry.camera import Camera, Pose
from facetrack_ros.geometry.lens import Lens
from facetrack_ros.geometry.room import CameraEntry, Room, Zone
from facetrack_ros.health.fault_log import FaultLog
from facetrack_ros.observations import Frame

CAMERA = Camera("head", Lens(4, 3, 3, 3, 2, 1), Pose.of((0, 0, 1), (0, 0, 0, 1)), True)
ROOM = Room(Zone((0, 0, 0), (4, 4, 2)), (CameraEntry("head", moving=True),))


def watch(steps):
    log = FaultLog(ROOM)
    for time in itertools.accumulate(steps, initial=1.7e9):
        log.update(time, [Frame(CAMERA, time, np.zeros((3, 4, 3), np.uint8))], {"head": "ok"}, None)


@pytest.mark.parametrize(
    "steps, words",
    [
        ([1.0] * 6, "1 frames/s."),
        ([1 / 1.8] * 300, "1.8 frames/s."),
        ([20.0] * 4, "0.05 frames/s."),
        ([0.1] * 100 + [1.25] * 8, "frames/s"),
        (([0.1] * 70 + [1.3]) * 20, "repeated gaps of over 1 s"),
    ],
)
def test_a_slow_camera_is_named_once_with_its_rate(caplog, steps, words):
    watch(steps)
    (warning,) = caplog.messages
    assert all(part in warning for part in ("'head'", "too slow", "falls may be missed", words))


@pytest.mark.parametrize(
    "steps",
    [
        [0.5] * 300,
        [7 / 15, 8 / 15] * 150,
        [0.04, 0.96] * 150,
        [0.5] * 20 + [40.0] + [0.5] * 20,
        ([0.5] * 100 + [3.0]) * 5,
        [0.5] * 20 + [-10.0] + [0.5] * 20,
    ],
)
def test_two_frames_a_second_are_enough_despite_an_outage_or_a_loop(caplog, steps):
    watch(steps)
    assert not caplog.messages
