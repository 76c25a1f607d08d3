"""Inner loops, compiled by Numba: built once, kept on disk, and loaded when a stage first needs them.

Numba takes half a second to import, so commands that track nobody never do.
"""

import functools
import sys
import threading
from collections import defaultdict
from collections.abc import Callable
from typing import Any, TypeVar

from facetrack_ros.errors import InputError

Function = TypeVar("Function", bound=Callable[..., Any])

_waiting: dict[str, list[tuple[Any, str | None]]] = defaultdict(list)  # by module
_lock = threading.Lock()


def kernel(arguments: str | None = None) -> Callable[[Function], Function]:
    """`arguments` gives a NumPy type for each: "f8" is a number, "u1[][]" a contiguous array of two
    dimensions, and "+u1[]" one that is written to. Without them it is a helper for its own module.

    Nothing checks an index. The cache notices a change only in the kernel's own file.
    """

    def register(function: Any) -> Any:
        _waiting[function.__module__].append((function, arguments))

        @functools.wraps(function)
        def call(*values: Any) -> Any:
            if function.__globals__[function.__name__] is call:
                load_kernels(function.__module__)
            return function.__globals__[function.__name__](*values)

        return call

    return register


def load_kernels(package: str) -> None:
    """Those of a package's modules that have been imported, so that no frame has to wait for them."""
    with _lock:
        for module in [name for name in _waiting if f"{name}.".startswith(f"{package}.")]:
            helpers_first = sorted(_waiting[module], key=lambda pair: pair[1] is not None)
            for function, arguments in helpers_first:
                function.__globals__[function.__name__] = _compiled(function, arguments)
            del _waiting[module]


def _compiled(function: Any, arguments: str | None) -> Any:
    try:
        import numba
    except ImportError as error:
        raise InputError(
            f"Tracking needs Numba, which cannot be loaded ({error}). `pip install numba`."
        ) from None
    # Kernels allocate nothing, so they can do without reference counts, which cost more than the arithmetic.
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    if arguments is None:
        options.update(forceinline=True, no_cpython_wrapper=True)
        return numba.njit(function, **options)
    try:
        dispatcher = numba.njit(function, cache=True, **options)
    except RuntimeError:  # there is nowhere to write
        dispatcher = numba.njit(function, **options)
    dispatcher.compile(tuple(_type(numba, word) for word in arguments.split()))
    dispatcher.disable_compile()
    if dispatcher.stats.cache_misses:
        _say_why_it_is_slow()
    return dispatcher


def _type(numba: Any, word: str) -> Any:
    element, dimensions = getattr(numba, word.strip("+[]")), word.count("[")
    return numba.types.Array(element, dimensions, "C", readonly=word[0] != "+") if dimensions else element


@functools.cache
def _say_why_it_is_slow() -> None:
    print("facetrack: compiling for this machine, once. It can take a minute.", file=sys.stderr)
