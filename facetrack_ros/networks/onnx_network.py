"""An ONNX network that takes a picture. LiteRT runs these three or four times as fast as OpenCV."""

import contextlib
import functools
import zlib
from collections.abc import Callable, Sequence
from typing import Any

import cv2
import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.networks.dequantising import dequantised
from facetrack_ros.networks.litert import interpreter_of
from facetrack_ros.weights import cache_folder, store_in_cache

TRANSLATION = 1  # raise it when `translated` changes, so that no older result is used
FIRST_OPENCV_WITH_BLOCK_QUANTISATION = (4, 11)

Network = Callable[
    [Array], list[Array]
]  # float32 (height, width, 3) to flat outputs, on one thread at a time


def open_network(weights: bytes, outputs: tuple[str, ...], height: int, width: int) -> Network:
    """Raises `ImportError` for quantised weights, where OpenCV is old and onnx is missing."""
    with contextlib.suppress(ImportError):
        if model := _for_litert(weights, outputs):
            return under_litert(model, height, width)
    return under_opencv(weights, outputs)


def under_litert(model: bytes, height: int, width: int) -> Network:
    interpreter = interpreter_of(model, (1, height, width, 3))
    given = interpreter.get_input_details()[0]["index"]
    made = [each["index"] for each in interpreter.get_output_details()]

    def run(picture: Array) -> list[Array]:
        interpreter.set_tensor(given, picture[None])
        interpreter.invoke()
        return [interpreter.get_tensor(index).ravel() for index in made]

    return run


def under_opencv(weights: bytes, outputs: Sequence[str]) -> Network:
    is_old = tuple(map(int, cv2.__version__.split(".")[:2])) < FIRST_OPENCV_WITH_BLOCK_QUANTISATION
    network: Any = cv2.dnn.readNetFromONNX(np.frombuffer(_plain(weights) if is_old else weights, np.uint8))

    def run(picture: Array) -> list[Array]:
        network.setInput(np.ascontiguousarray(picture.transpose(2, 0, 1)[None]))
        return [each.flatten() for each in network.forward(list(outputs))]

    return run


def _plain(weights: bytes) -> bytes:
    return dequantised(weights) if b"DequantizeLinear" in weights else weights


@functools.lru_cache(2)
def _for_litert(weights: bytes, outputs: tuple[str, ...]) -> bytes | None:
    """Translating takes a second, so the result is kept, with its checksum in its name."""
    stem = f"translation{TRANSLATION}-{zlib.crc32(repr(outputs).encode(), zlib.crc32(weights)):08x}"
    with contextlib.suppress(OSError):
        for path in cache_folder().glob(f"{stem}-*.tflite"):
            model = path.read_bytes()
            if path.stem == f"{stem}-{zlib.crc32(model):08x}":
                return model
    try:
        from facetrack_ros.networks.translation import translated
    except ImportError:
        return None
    model = translated(_plain(weights), outputs)
    store_in_cache(f"{stem}-{zlib.crc32(model):08x}.tflite", model)
    return model
