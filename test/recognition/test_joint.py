import math

import cv2
import numpy as np
import pytest

from facetrack_ros.common.errors import InputError
from facetrack_ros.faces.detectors import make_detector
from facetrack_ros.following.joint import JointFollower, JointModel, JointSettings


@pytest.fixture(scope="module")
def model(people):
    return JointModel(list(people.values()))


@pytest.fixture
def started(model, photo):
    def start(seed=0, **changes):
        follower = JointFollower(model, np.random.default_rng(seed), JointSettings(**changes))
        return follower, follower.start(photo("Bo"), make_detector().detect(photo("Bo"))[0].box, 0.0).box

    return start


def moved(image, right):
    return cv2.warpAffine(
        image, np.float32([[1, 0, right], [0, 1, 0]]), (200, 200), borderMode=cv2.BORDER_REPLICATE
    )


def test_it_follows_poses_and_names_at_once(started, photo):
    follower, _ = started()
    for frame in range(1, 16):
        followed = follower.update(moved(photo("Bo", 15 if frame < 6 else 45), 3 * frame), frame / 30)
    assert followed.identity == "Bo" and followed.visible and followed.yaw > 10
    assert followed.box == pytest.approx(make_detector().detect(moved(photo("Bo", 45), 45))[0].box, abs=12)
    assert follower.identity_probabilities.argmax() == 1


def test_iterating_catches_a_jump_within_its_frame(started, photo):
    def error(iterations, seed):
        follower, box = started(seed, iterations=iterations)
        follower.update(photo("Bo"), 1 / 30)
        assert follower.rounds == 1
        return math.dist(follower.update(moved(photo("Bo"), 25), 2 / 30).box[:2], (box[0] + 25, box[1]))

    assert np.mean([error(5, seed) for seed in range(3)]) < 8 < np.mean([error(1, seed) for seed in range(3)])


def test_a_hidden_face_is_reported_and_found_again(started, photo):
    follower, box = started()
    for frame in range(1, 11):
        assert not follower.update(np.full((200, 200, 3), 90, np.uint8), frame / 30).visible
    for frame in range(11, 14):
        followed = follower.update(photo("Bo"), frame / 30)
    assert followed.visible and followed.box == pytest.approx(box, abs=10)


def test_the_same_seed_gives_the_same_result(started, photo):
    assert started()[0].update(photo("Bo", 15), 0.1) == started()[0].update(photo("Bo", 15), 0.1)


def test_it_needs_a_gallery_with_someone_in_it(tmp_path):
    with pytest.raises(InputError, match="empty"):
        JointModel.load(tmp_path)
