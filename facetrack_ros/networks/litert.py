"""Starts LiteRT's interpreter, quietly."""

import contextlib
import os
import tempfile
import threading
from collections.abc import Iterator, Sequence
from typing import Any

_starting = threading.Lock()  # stderr is the whole process's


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
