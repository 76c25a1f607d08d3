"""Inner loops, compiled by Numba: built once, kept on disk, and loaded when a stage first needs them.

Numba takes half a second to import, so commands that track nobody never do.
"""

import contextlib
import functools
import importlib
import sys
import threading
import zlib
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from facetrack_ros.common.errors import InputError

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
    numba = _numba()
    # Kernels allocate nothing, so they can do without reference counts, which cost more than the arithmetic.
    options: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
    if arguments is None:
        options.update(forceinline=True, no_cpython_wrapper=True)
        return numba.njit(function, **options)
    signature = tuple(_type(numba, word) for word in arguments.split())
    try:
        dispatcher = numba.njit(function, cache=True, **options)
        _compile_with_cache(dispatcher, signature)
    except (RuntimeError, OSError):  # there is nowhere to write, or the disk is full
        dispatcher = numba.njit(function, **options)
        dispatcher.compile(signature)
    dispatcher.disable_compile()
    if dispatcher.stats.cache_misses:
        _say_why_it_is_slow()
    return dispatcher


@functools.cache
def _numba() -> Any:
    """Numba hooks into `coverage` if that imports, and then fails on an old one, such as Ubuntu 24.04's."""
    coverage = sys.modules.get("coverage")
    sys.modules["coverage"] = None  # type: ignore[assignment]
    try:
        return importlib.import_module("numba")
    except Exception as error:
        raise InputError(
            f"Tracking needs Numba, which cannot be loaded ({error!r}). `pip install numba`."
        ) from None
    finally:
        del sys.modules["coverage"]
        if coverage:
            sys.modules["coverage"] = coverage


def _compile_with_cache(dispatcher: Any, signature: tuple[Any, ...]) -> None:
    """Numba trusts its files, and damaged machine code would crash the process. So they get a checksum."""
    folder, function = Path(dispatcher.stats.cache_path), dispatcher.py_func
    name = f"{Path(function.__code__.co_filename).stem}.{function.__qualname__}"
    python = f"py{sys.version_info.major}{sys.version_info.minor}"
    pattern, seal = f"{name}-*.{python}*.nb[ic]", folder / f"{name}.{python}.crc"

    def checksums() -> bytes:
        return b" ".join(b"%08x" % zlib.crc32(file.read_bytes()) for file in sorted(folder.glob(pattern)))

    is_sound = False
    with contextlib.suppress(OSError):
        is_sound = seal.read_bytes() == checksums()
    if not is_sound:
        for file in folder.glob(pattern):
            file.unlink(missing_ok=True)
    dispatcher.compile(signature)
    if dispatcher.stats.cache_misses:
        seal.write_bytes(checksums())


def _type(numba: Any, word: str) -> Any:
    element, dimensions = getattr(numba, word.strip("+[]")), word.count("[")
    return numba.types.Array(element, dimensions, "C", readonly=word[0] != "+") if dimensions else element


@functools.cache
def _say_why_it_is_slow() -> None:
    print("facetrack: compiling for this machine, once. It can take a minute.", file=sys.stderr)
