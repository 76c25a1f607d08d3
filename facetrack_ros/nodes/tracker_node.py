"""The tracker node: occupancy, faces and identities in; targets, events and TF out."""

import math
import time
from collections.abc import Sequence

import numpy as np
from tf2_msgs.msg import TFMessage

from facetrack_ros.errors import InputError
from facetrack_ros.geometry.camera import Pose
from facetrack_ros.nodes.messages import topics
from facetrack_ros.nodes.messages.fields import transform, yaw_quaternion
from facetrack_ros.nodes.messages.people import placed
from facetrack_ros.nodes.runtime.synchronized_node import SynchronizedNode
from facetrack_ros.nodes.timing.synchronizer import LOCK_STEP_PATIENCE_S
from facetrack_ros.observations import IdentityPosterior, Occupancy, PersonEvent, TargetArray, TrackerResult
from facetrack_ros.time_jumps import JUMP_BACK_S
from facetrack_ros.tracking.tracker import Tracker

FACES_PATIENCE_S = 0.02
OCCUPANCY_OVERDUE_S = 1.0


class TrackerNode(SynchronizedNode):
    """Occupancy sets the pace. Without it, as on a robot alone, the faces do."""

    KIND = "tracker"
    STARVED = "No camera's evidence reaches the tracker, so nobody is seen. See the cameras' diagnostics."

    def load(self) -> None:
        self._fixed = sum(not entry.moving for entry in self.room.cameras)
        self._stage: Tracker | None = None
        self._time = -math.inf
        self._targets = self.advertise(topics.TARGETS)
        self._events = self.advertise(topics.EVENTS)
        self._expected = self.advertise(topics.EXPECTED)
        self._particles = self.advertise(topics.PARTICLES)
        self._frames = self.advertise(topics.TF)

    def listen(self) -> None:
        self._occupancy: Occupancy | None = None
        # On the steady clock: since when an occupancy has waited for faces, and faces for an occupancy.
        self._occupancy_at = self._faces_at = math.inf
        self._identities: Sequence[IdentityPosterior] = ()
        self.gather(topics.FACES, self.room.cameras)
        self.subscribe(topics.OCCUPANCY, self._receive_occupancy)
        self.subscribe(topics.POSTERIORS, lambda identities: setattr(self, "_identities", identities))
        self._expected.publish(TargetArray(0.0))  # files start to play on this

    def consider(self) -> float | None:
        clock, lock_step = time.monotonic(), self.shared.options.lock_step
        if occupancy := self._occupancy:
            deadline = self._occupancy_at + (LOCK_STEP_PATIENCE_S if lock_step else FACES_PATIENCE_S)
            if clock < deadline and not self.synchronizer.complete(occupancy.time):
                return deadline
            self._occupancy, self._faces_at = None, math.inf
            self._update(occupancy.time, occupancy)
            return None
        if self.synchronizer.deadline < math.inf:
            self._faces_at = min(self._faces_at, clock)
        if self._fixed and (lock_step or clock - self._faces_at < OCCUPANCY_OVERDUE_S):
            return None
        instant = self.synchronizer.ready(clock)
        if instant is None:
            return self.synchronizer.deadline
        self._update(instant, None)
        return None

    def _receive_occupancy(self, occupancy: Occupancy) -> None:
        def hold() -> None:
            if self._occupancy is None:
                self._occupancy_at = time.monotonic()
            else:
                self.report_drop(None)
            self._occupancy = occupancy
            self.look_again()

        self.worker.submit(hold)

    def _update(self, instant: float, occupancy: Occupancy | None) -> None:
        if self._stage is None:
            self._stage = self._resume(instant)
        elif 0 <= self._time - instant <= JUMP_BACK_S:
            return
        self._time, self._stage.settings = instant, self.settings
        faces = self.synchronizer.take(instant, reuse=False)
        result = self._stage.update(instant, occupancy, faces, self._identities)
        self._remember(result)
        self._publish(result)
        views = len(occupancy.cameras) if occupancy else 0
        if views or any(each.camera.moving for each in faces):
            self.pulse.beat(self.now() - instant)
        self.report_blind(views < min(2, self._fixed))

    def _resume(self, instant: float) -> Tracker:
        """After a restart, whoever was being tracked is reported lost."""
        self._saved = self.shared.graph.recall("tracks", {"last_id": 0, "people": []})
        for person in self._saved["people"]:
            self._events.publish(PersonEvent(time=instant, kind="lost", **person))
        first_id = self._saved["last_id"] + 1
        return Tracker(self.room, self.settings, np.random.default_rng([0, first_id]), first_id)

    def _remember(self, result: TrackerResult) -> None:
        """Before publishing, so that an id which anyone has seen is never given again."""
        last_id = max([self._saved["last_id"], *(int(target.id) for target in result.expected.targets)])
        people = [
            {"id": int(each.id), "identity": each.identity, "x": float(x), "y": float(y)}
            for each in placed(result.targets)
            for x, y in [each.position[:2]]
        ]
        same_people = [each["id"] for each in people] == [each["id"] for each in self._saved["people"]]
        if last_id > self._saved["last_id"] or result.events or not same_people:
            self._saved = {"last_id": last_id, "people": people}
            try:
                self.shared.graph.remember("tracks", self._saved)
            except (InputError, OSError) as error:  # a full disk must not silence a fall
                text = f"Ids may be reused after a restart. {error}"
                self.report(None, text)

    def _publish(self, result: TrackerResult) -> None:
        instant = result.targets.time
        for event in result.events:
            self._events.publish(event)
        self._particles.publish((instant, result.particles))
        self._targets.publish(result.targets)
        self._expected.publish(result.expected)
        if result.targets.targets and self._frames.is_heard:
            heads = [
                transform(
                    instant,
                    self.room.frame,
                    f"{topics.PERSON_FRAME}{target.id}",
                    Pose(tuple(target.position), yaw_quaternion(target.yaw)),
                )
                for target in placed(result.targets)
            ]
            self._frames.publish(TFMessage(transforms=heads))
