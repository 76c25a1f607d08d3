"""The voxel node: every fixed camera's masks in, occupancy out."""

import time
from collections import deque

from facetrack_ros.nodes.messages import topics
from facetrack_ros.nodes.runtime.synchronized_node import SynchronizedNode
from facetrack_ros.observations import BodyView, Verdict
from facetrack_ros.volume.agreement.joint_check import MOST_WAITING
from facetrack_ros.volume.stage import VoxelStage


class VoxelNode(SynchronizedNode):
    KIND = "voxel"
    STARVED = "No masks reach this node. See the cameras' diagnostics."

    def load(self) -> None:
        self._fixed = [entry for entry in self.room.cameras if not entry.moving]
        self._stage = VoxelStage(self.room, self.settings)
        self._occupancy = self.advertise(topics.OCCUPANCY)
        self._verdicts = self.advertise(topics.VERDICTS)
        self._told: dict[str, Verdict] | None = None

    def listen(self) -> None:
        self.subscribe(topics.EXPECTED, self.shared.feedback.hear_expected)
        self._bodies: deque[BodyView] = deque(maxlen=MOST_WAITING)
        for topic in (topics.BODY_VIEWS, topics.DEPTH_VIEWS):
            self.subscribe(topic, self._bodies.append)
        self.gather(topics.MASKS, self._fixed)

    def consider(self) -> float | None:
        instant = self.synchronizer.ready(time.monotonic())
        if instant is None:
            return self.synchronizer.deadline
        self._stage.settings = self.settings
        masks = self.synchronizer.take(instant, reuse=True)
        if self.synchronizer.skipped:
            self.report_drop(None)
        bodies = [self._bodies.popleft() for _ in range(len(self._bodies))]
        occupancy = self._stage.update(instant, masks, self.shared.feedback.expected_at(instant), bodies)
        self._occupancy.publish(occupancy)
        self._tell(occupancy.verdicts)
        self.pulse.beat(self.now() - instant)
        self.report_blind(len(occupancy.cameras) < min(2, len(self._fixed)))
        return None

    def _tell(self, verdicts: dict[str, Verdict]) -> None:
        """A camera's own node says what is wrong with it. Another host's log is not seen here, though."""
        if verdicts != self._told:
            self._told = verdicts
            self._verdicts.publish(verdicts)
        for entry in self._fixed:
            if entry.host and entry.name in verdicts and verdicts[entry.name].cause:
                self.report(entry.name, verdicts[entry.name].cause)
