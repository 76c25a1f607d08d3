"""Keeps BLAS and OpenCV to one thread each: on two cores their pools only fight the other stages."""

import os

POOL_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def cap_threads() -> None:
    """Call this before NumPy is first imported. Child processes inherit the BLAS limit."""
    for variable in POOL_VARIABLES:
        os.environ.setdefault(variable, "1")
    import cv2

    cv2.setNumThreads(1)
