"""Runs models under LiteRT, quietly."""

import contextlib
import importlib
import os
import tempfile
import threading
from collections.abc import Iterator, Sequence
from typing import Any

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.networks.weights import load_weights

_starting = threading.Lock()  # stderr is the whole process's


class LiteNetwork:
    """One picture in, for any thread."""

    def __init__(self, name: str, outputs: int) -> None:
        """Raises `InputError`, with the remedy, if the weights are missing, or the runtime fails."""
        self._lock = threading.Lock()
        try:
            importlib.import_module("ai_edge_litert.interpreter")  # before the weights are fetched in vain
            self._interpreter = interpreter_of(load_weights(name))
            self._input = self._interpreter.get_input_details()[0]
            self._outputs = [each["index"] for each in self._interpreter.get_output_details()[:outputs]]
            self(np.zeros(self._input["shape"][1:], np.uint8))  # the first run is slow
        except InputError:
            raise
        except Exception as error:  # a new release may fail in any way
            raise InputError(
                f"The models' runtime is missing or broken ({error!r}): `pip install ai-edge-litert`, "
                "or another release of it."
            ) from None

    def __call__(self, picture: Array) -> list[Array]:
        """From 8-bit BGR. A model that takes floats is given them from 0 to 1."""
        rgb = cv2.cvtColor(picture, cv2.COLOR_BGR2RGB)[None]
        given = rgb if self._input["dtype"] == np.uint8 else rgb / np.float32(255)
        with self._lock:
            self._interpreter.set_tensor(self._input["index"], given)
            self._interpreter.invoke()
            return [self._interpreter.get_tensor(index).astype(float) for index in self._outputs]


def interpreter_of(model: bytes, input_shape: Sequence[int] | None = None) -> Any:
    """Ready to run. Raises `ImportError` without the runtime."""
    from ai_edge_litert.interpreter import Interpreter

    with _starting, _without_greeting():
        interpreter = Interpreter(model_content=model, num_threads=1)
        if input_shape is not None:
            interpreter.resize_tensor_input(interpreter.get_input_details()[0]["index"], input_shape)
        interpreter.allocate_tensors()
    return interpreter


@contextlib.contextmanager
def _without_greeting() -> Iterator[None]:
    """The runtime announces itself on stderr, and has no switch for that. All other lines are passed on."""
    with tempfile.TemporaryFile() as caught, open(os.dup(2), "wb") as stderr:
        os.dup2(caught.fileno(), 2)
        try:
            yield
        finally:
            os.dup2(stderr.fileno(), 2)
            caught.seek(0)
            stderr.writelines(line for line in caught if b"XNNPACK delegate" not in line)
