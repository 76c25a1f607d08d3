"""A small share of the benchmarks, so that accuracy on real faces cannot drop unnoticed."""

import cv2
import numpy as np
import pytest

from facetrack_ros.faces.detectors import make_detector
from facetrack_ros.following.joint import JointFollower, JointModel
from facetrack_ros.recognition.appearance.methods import network_for, train
from facetrack_ros.recognition.enrolment import Enroller
from facetrack_ros.recognition.identification import identify
from facetrack_ros.recognition.pictures import FaceReader
from facetrack_ros.recognition.settings import RecognitionSettings

ENROLLED, STRANGERS = ("person01", "person03", "person04", "person07"), ("person06", "person08")

pytestmark = pytest.mark.slow


def sweep(data, name, series):
    return sorted((data / "faces/pointing04" / name).glob(f"{name}{series}??+0[+-]*.jpg"))


def shrunk(paths, width):
    return [
        cv2.resize(cv2.imread(str(path)), (width, width * 3 // 4), interpolation=cv2.INTER_AREA)
        for path in paths
    ]


@pytest.fixture(scope="module")
def enrolled(shared_data):
    enroller = Enroller()
    return [enroller.from_files(name, sweep(shared_data, name, 1)) for name in ENROLLED]


@pytest.mark.parametrize(("method", "names"), [("embedding", ENROLLED + STRANGERS), ("manifold", ENROLLED)])
def test_small_faces_from_another_day_are_named(shared_data, enrolled, method, names):
    model, reader = (
        train(enrolled, RecognitionSettings(method=method), network_for(method)),
        FaceReader(print),
    )
    for name in names:
        result = identify(model, map(reader.only_face, shrunk(sweep(shared_data, name, 2), 80)), 0.999)
        assert result.identity == (name if name in ENROLLED else "unknown")
        assert method == "manifold" or result.decided


@pytest.mark.parametrize("name", ENROLLED)
def test_joint_names_a_turning_head(shared_data, enrolled, name):
    images = shrunk(sweep(shared_data, name, 2), 160)
    follower = JointFollower(JointModel(enrolled), np.random.default_rng(0))
    follower.start(images[6], make_detector().detect(images[6])[0].box, 0.0)
    for frame, index in enumerate(np.repeat([*range(6, 12), *range(12, 0, -1)], 3), 1):
        followed = follower.update(images[index], frame / 30)
    assert followed.identity == name and followed.yaw < -40
