"""Opens OpenCV's captures: quietly, on one thread, and without one stream holding up another."""

import os
import subprocess
import sys

import cv2

STREAM_TIMEOUT_MS = 5000
OPENS_IN_PARALLEL_FROM = (4, 8)
TRIAL = """
import os, sys, cv2
options = [cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, int(sys.argv[1]), cv2.CAP_PROP_READ_TIMEOUT_MSEC, int(sys.argv[1])]
capture = cv2.VideoCapture(os.fsdecode(sys.stdin.buffer.read()), cv2.CAP_FFMPEG, options)
sys.exit(not capture.isOpened())
"""


def ffmpeg_capture(location: str, options: list[int]) -> cv2.VideoCapture:
    prepare_opencv()
    if hasattr(cv2, "CAP_PROP_N_THREADS"):  # from OpenCV 4.7; more threads cost more CPU a frame
        options = [*options, cv2.CAP_PROP_N_THREADS, 1]
    return cv2.VideoCapture(location, cv2.CAP_FFMPEG, options)


def stream_capture(address: str, shares_process: bool) -> cv2.VideoCapture:
    """Older OpenCV opens one stream at a time in a process, so there a child finds out whether it hangs."""
    prepare_opencv()
    version = tuple(map(int, cv2.__version__.split(".")[:2]))
    if shares_process and version < OPENS_IN_PARALLEL_FROM and not _opens_elsewhere(address):
        return cv2.VideoCapture()
    timeouts = [cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, STREAM_TIMEOUT_MS]
    return ffmpeg_capture(address, [*timeouts, cv2.CAP_PROP_READ_TIMEOUT_MSEC, STREAM_TIMEOUT_MS])


def prepare_opencv() -> None:
    """Its warnings repeat ours less clearly, and can hold a stream's password."""
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
    os.environ.setdefault("OPENCV_FFMPEG_IS_THREAD_SAFE", "1")
    if "OPENCV_LOG_LEVEL" not in os.environ:
        (cv2 if hasattr(cv2, "setLogLevel") else cv2.utils.logging).setLogLevel(0)


def _opens_elsewhere(address: str) -> bool:
    """The address goes through a pipe, since anyone can read a command line."""
    command = [sys.executable, "-c", TRIAL, str(STREAM_TIMEOUT_MS)]
    try:
        trial = subprocess.run(
            command, input=os.fsencode(address), capture_output=True, timeout=STREAM_TIMEOUT_MS / 250
        )
    except subprocess.TimeoutExpired:
        return False
    return trial.returncode == 0
