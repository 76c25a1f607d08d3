"""Process-wide settings for small computers: one thread a library, and memory that is reused."""

import ctypes
import gc
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

POOL_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OPENCV_FOR_THREADS_NUM")
M_TRIM_THRESHOLD, M_MMAP_THRESHOLD, M_ARENA_MAX = -1, -3, -8  # from glibc's malloc.h


def cap_threads() -> None:
    """On two cores, the pools of BLAS and OpenCV only fight the other stages.

    Call this before NumPy and OpenCV are first imported. Child processes inherit the limit.
    """
    for variable in POOL_VARIABLES:
        os.environ.setdefault(variable, "1")
    os.environ.setdefault("NUMPY_MADVISE_HUGEPAGE", "0")  # which would round each array's memory up
    _keep_freed_memory()


def cap_opencv() -> None:
    """apt's OpenCV is built on TBB, which ignores the variable. Call this once OpenCV is imported."""
    count = os.environ.get("OPENCV_FOR_THREADS_NUM", "")
    if "cv2" in sys.modules and count.isdecimal():
        sys.modules["cv2"].setNumThreads(int(count))


@contextmanager
def starting_up() -> Iterator[None]:
    """What is loaded in this block lives for good. Each search of it for garbage would stall a frame."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


def give_way() -> None:
    """Lets the calling thread yield its core to those that a result is waiting for."""
    with suppress(OSError):
        thread = threading.get_native_id()  # Linux gives each thread a priority of its own
        os.setpriority(os.PRIO_PROCESS, thread, min(os.getpriority(os.PRIO_PROCESS, thread) + 5, 19))


def _keep_freed_memory() -> None:
    """Otherwise glibc hands each frame's pages back, and the next frame has to fault them in again."""
    mallopt = getattr(ctypes.CDLL(None), "mallopt", None) if os.name == "posix" else None
    if mallopt is not None:
        mallopt(M_MMAP_THRESHOLD, 32 * 2**20)
        mallopt(M_TRIM_THRESHOLD, 128 * 2**20)
        mallopt(M_ARENA_MAX, 1)  # so that one thread can use what another has freed
