"""YuNet and SFace, translated for LiteRT, must answer as they do under OpenCV."""

import sys

import cv2
import numpy as np
import pytest

from facetrack_ros.faces.yunet import OUTPUTS
from facetrack_ros.networks import onnx_network
from facetrack_ros.networks.onnx_network import open_network, under_opencv
from facetrack_ros.networks.weights import cache_folder, load_weights


def picture(height, width):
    return cv2.resize(np.random.default_rng(0).uniform(0, 255, (9, 9, 3)).astype(np.float32), (width, height))


@pytest.fixture
def yunet(tmp_path, monkeypatch):
    """Its weights, with no translation at hand."""
    weights = load_weights("yunet")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    onnx_network._translations.clear()
    yield weights
    onnx_network._translations.clear()


def assert_as_opencv(weights, outputs, height, width):
    ours, theirs = open_network(weights, outputs, height, width), under_opencv(weights, outputs)
    for found, expected in zip(ours(picture(height, width)), theirs(picture(height, width)), strict=True):
        assert found == pytest.approx(expected, abs=1e-3)
    return ours.__qualname__.partition(".")[0]


@pytest.mark.parametrize(
    ("name", "outputs", "size"),
    [("yunet", OUTPUTS, (64, 64)), ("yunet", OUTPUTS, (96, 224)), ("sface", ("fc1",), (112, 112))],
)
def test_a_translation_gives_the_same_numbers(name, outputs, size):
    assert assert_as_opencv(load_weights(name), outputs, *size) == "under_litert"


def test_dequantised_sface_gives_the_same_numbers(monkeypatch):
    weights, chip = load_weights("sface"), picture(112, 112)
    (expected,) = under_opencv(weights, ("fc1",))(chip)
    monkeypatch.setattr(onnx_network, "FIRST_OPENCV_WITH_BLOCK_QUANTISATION", (99, 0))
    assert under_opencv(weights, ("fc1",))(chip)[0] == pytest.approx(expected, abs=1e-3)


def test_a_translation_is_kept_and_made_again_if_it_is_damaged(yunet):
    open_network(yunet, OUTPUTS, 64, 64)
    (kept,) = cache_folder().glob("*.tflite")
    sound = kept.read_bytes()
    kept.write_bytes(sound[:1000])
    onnx_network._translations.clear()
    assert assert_as_opencv(yunet, OUTPUTS, 64, 64) == "under_litert"
    assert kept.read_bytes() == sound


@pytest.mark.parametrize("missing", ["onnx", "ai_edge_litert.interpreter"])
def test_opencv_stands_in_for_a_package_that_is_missing(yunet, monkeypatch, missing):
    monkeypatch.delitem(sys.modules, "facetrack_ros.networks.translation", raising=False)
    monkeypatch.setitem(sys.modules, missing, None)
    assert assert_as_opencv(yunet, OUTPUTS, 64, 64) == "under_opencv"
