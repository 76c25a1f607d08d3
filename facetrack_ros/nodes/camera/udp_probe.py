"""Tells a driver that sends nothing from one whose shared memory is spoilt, by listening over UDP.

DDS takes its settings once in a process, so the listening is done by this module, run as another.
"""

import math
import os
import subprocess
import sys
import time
from collections.abc import Collection

import rclpy
from sensor_msgs.msg import CompressedImage, Image

from facetrack_ros.nodes.camera.subscriptions import MATCH_EVERY_S, MatchedSubscription
from facetrack_ros.nodes.runtime.context import start_ros
from facetrack_ros.nodes.runtime.transport import over_udp

PROBE_AFTER_S, PROBE_EVERY_S, LISTEN_S = 5.0, 60.0, 10.0


class UdpProbe:
    def __init__(self) -> None:
        self._listener: subprocess.Popen[str] | None = None
        self._started_at = -math.inf

    def hears_any(self, silent: Collection[str]) -> bool:
        """Call this often, with the topics that are published and bring no image. It never waits."""
        if self._listener and self._listener.poll() is not None:
            heard, self._listener = self._listener.communicate()[0].split(), None
            return any(topic in silent for topic in heard)  # not one that has come back meanwhile
        is_due = silent and not self._listener and time.monotonic() - self._started_at > PROBE_EVERY_S
        if is_due and (variables := over_udp()):
            self._started_at = time.monotonic()
            self._listener = subprocess.Popen(
                [sys.executable, "-m", __name__, *silent],
                env=os.environ | variables,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                text=True,
            )
        return False

    def close(self) -> None:
        if self._listener:
            self._listener.kill()
            self._listener.communicate()


def _print_heard(topics: list[str]) -> None:
    start_ros()
    node = rclpy.create_node("_udp_probe", start_parameter_services=False, enable_rosout=False)
    heard: set[str] = set()

    def subscribe(topic: str) -> MatchedSubscription:
        return MatchedSubscription(node, topic, (Image, CompressedImage), lambda _: heard.add(topic))

    subscriptions = [subscribe(topic) for topic in topics]
    deadline = time.monotonic() + LISTEN_S
    while not heard and time.monotonic() < deadline:
        for each in subscriptions:
            each.match()
        rclpy.spin_once(node, timeout_sec=MATCH_EVERY_S)
    node.destroy_node()
    rclpy.shutdown()
    print(*heard)


if __name__ == "__main__":
    _print_heard(sys.argv[1:])
