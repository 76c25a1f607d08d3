"""Opens OpenCV's captures: quietly, on one thread, and without one stream holding up another."""

import math
import os
import re
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

import cv2

STREAM_TIMEOUT_MS = 5000
OPENS_IN_PARALLEL_FROM = (4, 8)
MOST_FAILED_GRABS = 2000  # a minute of damaged frames; at a file's end they take microseconds each
TRIAL = """
import os, sys, cv2
options = [cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, int(sys.argv[1]), cv2.CAP_PROP_READ_TIMEOUT_MSEC, int(sys.argv[1])]
capture = cv2.VideoCapture(os.fsdecode(sys.stdin.buffer.read()), cv2.CAP_FFMPEG, options)
sys.exit(not capture.isOpened())
"""


@contextmanager
def opencv_name(path: Path) -> Iterator[str]:
    """A name for a file that exists, to open it by within the block. One that is not UTF-8 crashes OpenCV."""
    path = path.absolute()
    if _is_utf8(str(path)):
        yield str(path)
        return
    keeps_name = _is_utf8(path.name)  # whose ending tells a writer the format
    handle = os.open(path.parent if keeps_name else path, os.O_PATH)
    try:
        yield f"/proc/self/fd/{handle}" + (f"/{path.name}" if keeps_name else "")
    finally:
        os.close(handle)


def file_capture(path: Path) -> cv2.VideoCapture:
    with opencv_name(path) as name:
        return _ffmpeg_capture(name, [])


def grab_past_damage(capture: cv2.VideoCapture, patience_s: float = math.inf) -> int | None:
    """How many grabs failed before one worked, or None at the end. To OpenCV, damage looks the same."""
    deadline = time.monotonic() + patience_s
    for failures in range(MOST_FAILED_GRABS):
        if capture.grab():
            return failures
        if time.monotonic() >= deadline:
            break
    return None


def _ffmpeg_capture(location: str, options: list[int]) -> cv2.VideoCapture:
    prepare_opencv()
    if hasattr(cv2, "CAP_PROP_N_THREADS"):  # from OpenCV 4.7; more threads cost more CPU a frame
        options = [*options, cv2.CAP_PROP_N_THREADS, 1]
    return cv2.VideoCapture(location, cv2.CAP_FFMPEG, options)


def stream_capture(address: str, shares_process: bool) -> cv2.VideoCapture:
    """Older OpenCV opens one stream at a time in a process, so there a child finds out whether it hangs."""
    prepare_opencv()
    address = re.sub("[\udc80-\udcff]", lambda byte: quote(os.fsencode(byte[0])), address)  # not UTF-8
    version = tuple(map(int, cv2.__version__.split(".")[:2]))
    if shares_process and version < OPENS_IN_PARALLEL_FROM and not _opens_elsewhere(address):
        return cv2.VideoCapture()
    timeouts = [cv2.CAP_PROP_OPEN_TIMEOUT_MSEC, STREAM_TIMEOUT_MS]
    return _ffmpeg_capture(address, [*timeouts, cv2.CAP_PROP_READ_TIMEOUT_MSEC, STREAM_TIMEOUT_MS])


def prepare_opencv() -> None:
    """Its warnings repeat ours less clearly, and can hold a stream's password."""
    os.environ.setdefault("OPENCV_FFMPEG_LOGLEVEL", "-8")
    os.environ.setdefault("OPENCV_FFMPEG_IS_THREAD_SAFE", "1")
    if "OPENCV_LOG_LEVEL" not in os.environ:
        (cv2 if hasattr(cv2, "setLogLevel") else cv2.utils.logging).setLogLevel(0)


def _is_utf8(name: str) -> bool:
    return os.fsencode(name) == name.encode(errors="replace")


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
