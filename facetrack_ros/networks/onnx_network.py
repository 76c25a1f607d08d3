"""An ONNX network that takes a picture. LiteRT runs these three or four times as fast as OpenCV."""

import contextlib
import functools
import importlib
import logging
import zlib
from collections.abc import Callable, Sequence
from typing import Any

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.networks.dequantising import dequantised
from facetrack_ros.networks.litert import interpreter_of
from facetrack_ros.networks.weights import cache_folder, store_in_cache

logger = logging.getLogger(__name__)

TRANSLATION = 2  # raise it when `translated` changes, so that no older result is used
FIRST_OPENCV_WITH_BLOCK_QUANTISATION = (4, 11)

Network = Callable[
    [Array], list[Array]
]  # float32 (height, width, 3) to flat outputs, on one thread at a time

_translations: dict[str, bytes] = {}


def open_network(weights: bytes, outputs: tuple[str, ...], height: int, width: int) -> Network:
    """Quantised weights need onnx where OpenCV is old. Whatever that raises is passed on."""
    try:
        return under_litert(_for_litert(weights, outputs), height, width)
    except Exception as error:  # a new release of LiteRT, onnx or flatbuffers may fail in any way
        is_absent = isinstance(error, ModuleNotFoundError) and "." not in str(error.name)
        if not is_absent:
            _say_why_it_is_slow(repr(error))
    return under_opencv(weights, outputs)


def under_litert(model: bytes, height: int, width: int) -> Network:
    interpreter = interpreter_of(model, (1, height, width, 3))
    given = interpreter.get_input_details()[0]["index"]
    made = [each["index"] for each in interpreter.get_output_details()]

    def run(picture: Array) -> list[Array]:
        interpreter.set_tensor(given, picture[None])
        interpreter.invoke()
        return [interpreter.get_tensor(index).ravel() for index in made]

    run(np.zeros((height, width, 3), np.float32))  # so that a broken runtime fails now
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


def _for_litert(weights: bytes, outputs: tuple[str, ...]) -> bytes:
    importlib.import_module("ai_edge_litert.interpreter")  # before anything is translated in vain
    stem = f"translation{TRANSLATION}-{zlib.crc32(repr(outputs).encode(), zlib.crc32(weights)):08x}"
    if stem not in _translations:
        _translations[stem] = _kept(stem) or _translate(stem, weights, outputs)
    return _translations[stem]


def _kept(stem: str) -> bytes | None:
    for path in cache_folder().glob(f"{stem}-*.tflite"):
        with contextlib.suppress(OSError):
            model = path.read_bytes()
            if path.stem == f"{stem}-{zlib.crc32(model):08x}":
                return model
    return None


def _translate(stem: str, weights: bytes, outputs: tuple[str, ...]) -> bytes:
    """This takes a second, so the result is kept, with its checksum in its name."""
    from facetrack_ros.networks.translation import translated

    model = translated(_plain(weights), outputs)
    interpreter_of(model)  # what cannot be loaded is not kept
    store_in_cache(f"{stem}-{zlib.crc32(model):08x}.tflite", model)
    return model


@functools.cache
def _say_why_it_is_slow(cause: str) -> None:
    logger.warning("LiteRT cannot run the face models (%s). OpenCV does, at three times the CPU.", cause)
