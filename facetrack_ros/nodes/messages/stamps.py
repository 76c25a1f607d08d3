"""Stamps as seconds and back, to the nanosecond."""

import threading
from typing import Any

from builtin_interfaces.msg import Time
from std_msgs.msg import Header

from facetrack_ros.recordings.ros_images import stamp_seconds

REMEMBERED = 4096

# A float holds today's time only to 240 ns, yet a result must carry its picture's very stamp.
_stamps: dict[float, tuple[int, int]] = {}
_lock = threading.Lock()


def from_stamp(stamp: Any) -> float:
    seconds = stamp_seconds(stamp)
    with _lock:
        _stamps[seconds] = (stamp.sec, stamp.nanosec)
        if len(_stamps) > REMEMBERED:
            del _stamps[next(iter(_stamps))]
    return seconds


def to_stamp(seconds: float) -> Time:
    whole = int(seconds // 1)
    sec, nanosec = _stamps.get(seconds) or (whole, min(round((seconds - whole) * 1e9), 999_999_999))
    return Time(sec=sec, nanosec=nanosec)


def header(seconds: float, frame: str) -> Header:
    return Header(stamp=to_stamp(seconds), frame_id=frame)
