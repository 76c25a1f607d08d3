"""What the voxel and tracker nodes share: they hear from every host's cameras."""

import math
import time
from collections.abc import Iterable

from diagnostic_msgs.msg import DiagnosticStatus

from facetrack_ros.common.errors import suggest
from facetrack_ros.geometry.room import CameraEntry
from facetrack_ros.health.view_health import SILENT_AFTER_S, TOO_FEW, TOO_FEW_AFTER_S
from facetrack_ros.nodes.messages.topics import Topic
from facetrack_ros.nodes.runtime.diagnostics import ERROR
from facetrack_ros.nodes.runtime.stage_node import StageNode
from facetrack_ros.nodes.timing.synchronizer import Synchronizer
from facetrack_ros.observations import FaceDetections, Mask


class SynchronizedNode(StageNode):
    def gather(self, topic: Topic, cameras: Iterable[CameraEntry]) -> None:
        self._entries = {entry.name: entry for entry in cameras}
        self._heard_at = dict.fromkeys(self._entries, time.monotonic())
        self._blind_since = math.inf
        self.synchronizer: Synchronizer = Synchronizer(len(self._entries), self.shared.options.lock_step)
        self.subscribe(topic, self._receive)

    def consider(self) -> float | None:
        """Update the stage if an instant is ready. Otherwise give the steady time to look again at."""
        raise NotImplementedError

    def look_again(self) -> None:
        """Behind all that has arrived, so that a node which lags skips to the newest instant."""
        self.worker.submit(self._consider, "consider")

    def report_blind(self, is_blind: bool) -> None:
        """Cameras start one by one, so a moment of it is no fault."""
        self._blind_since = min(self._blind_since, time.monotonic()) if is_blind else math.inf
        if time.monotonic() - self._blind_since > TOO_FEW_AFTER_S:
            self.report(None, TOO_FEW, ERROR)

    def diagnose(self) -> list[DiagnosticStatus]:
        for name, entry in self._entries.items():
            quiet_s = time.monotonic() - self._heard_at[name]
            if entry.host and quiet_s > SILENT_AFTER_S:  # this host's own cameras speak for themselves
                text = f"Nothing has come from host '{entry.host}' for {quiet_s:.0f} s. "
                self.report(name, f"{text}Check the network, and that it runs with that host name.")
        return []

    def _receive(self, item: Mask | FaceDetections) -> None:
        arrival = time.monotonic()
        self.worker.submit(lambda: self._add(item, arrival))

    def _add(self, item: Mask | FaceDetections, arrival: float) -> None:
        name = item.camera.name
        if name not in self._entries:
            text = f"Camera '{name}' is not in this host's room file. {suggest(name, self._entries)}"
            self.report(None, text)
            return
        self._heard_at[name] = arrival
        fault = self.synchronizer.add(item, arrival, self.now()).fault
        if fault and self._entries[name].host:
            self.report(name, fault)
        self.look_again()

    def _consider(self) -> None:
        when = self.consider()
        if when is not None and 0 < when - time.monotonic() < math.inf:
            self.worker.submit(self.look_again, "deadline", when - time.monotonic())
