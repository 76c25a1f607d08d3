"""Keeps BLAS and OpenCV to one thread each: on two cores their pools only fight the other stages."""

import os

POOL_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OPENCV_FOR_THREADS_NUM")


def cap_threads() -> None:
    """Call this before NumPy and OpenCV are first imported. Child processes inherit the limit."""
    for variable in POOL_VARIABLES:
        os.environ.setdefault(variable, "1")
