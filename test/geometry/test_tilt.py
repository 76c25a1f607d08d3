"""A camera's tilt, from the edges in its picture."""

import math

import numpy as np
import pytest

from facetrack_ros import load_room
from facetrack_ros.geometry.guesses import guessed_lens, is_guessed, pose_above_origin
from facetrack_ros.geometry.tilt import TiltGuess, tilt_of
from facetrack_ros.recordings.sources import open_source


@pytest.mark.parametrize("name", ["av163", "dev_home"])
def test_the_tilt_of_a_calibrated_camera_is_found(shared_data, name):
    entry = load_room(shared_data / "rooms" / name).cameras[0]
    with open_source(entry.source) as source:
        image = next(iter(source))[1]
    assert tilt_of(image, entry.lens) == pytest.approx(-math.asin(entry.pose.matrix[2, 2]), abs=0.05)

    guess = TiltGuess()  # a picture that is dark at first is tried again
    poses = [guess.pose(time, each, entry.lens) for time, each in ((0, 0 * image), (1, image), (6, image))]
    assert poses[:2] == [None, None] and is_guessed(poses[2])


@pytest.mark.parametrize("size", [(1, 1), (4000, 2), (64, 48)])
def test_a_picture_with_no_edges_tells_nothing(size):
    assert tilt_of(np.full((*size[::-1], 3), 90, np.uint8), guessed_lens(*size)) is None


def test_a_pose_that_someone_gave_is_no_guess():
    assert not is_guessed(pose_above_origin(1.6, math.radians(20)))
