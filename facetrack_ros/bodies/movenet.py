"""MoveNet Lightning, which marks the joints of the one person in the middle of a picture."""

import functools
import importlib
import threading

import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.errors import InputError
from facetrack_ros.networks.litert import interpreter_of
from facetrack_ros.weights import load_weights, note_loss

SIDE_PX = 192


class MoveNet:
    def __init__(self) -> None:
        """Raises `InputError`, with the remedy, if the weights are missing, or the runtime fails."""
        self._lock = threading.Lock()
        try:
            importlib.import_module("ai_edge_litert.interpreter")  # before the weights are fetched in vain
            self._interpreter = interpreter_of(load_weights("movenet"))
            self._input = self._interpreter.get_input_details()[0]["index"]
            self._output = self._interpreter.get_output_details()[0]["index"]
            self.find(np.zeros((SIDE_PX, SIDE_PX, 3), np.uint8))  # the first run is slow
        except InputError:
            raise
        except Exception as error:  # a new release may fail in any way
            raise InputError(
                f"The pose model's runtime is missing or broken ({error!r}): `pip install ai-edge-litert`, "
                "or another release of it."
            ) from None

    def find(self, crop: Array) -> tuple[Array, Array]:
        """Pixels (17, 2) in a square BGR crop of `SIDE_PX`, and their scores from 0 to 1."""
        with self._lock:
            self._interpreter.set_tensor(self._input, np.ascontiguousarray(crop[None, :, :, ::-1]))
            self._interpreter.invoke()
            rows = self._interpreter.get_tensor(self._output)[0, 0].astype(float)
        return rows[:, 1::-1] * SIDE_PX - 0.5, rows[:, 2]


@functools.cache
def shared_model() -> tuple[MoveNet | None, str]:
    """The one model that a process's cameras share, or else why there is none and what that costs."""
    try:
        return MoveNet(), ""
    except InputError as error:
        return None, note_loss("movenet", error)
