"""The tracker node: occupancy, faces, joints and identities in; targets, skeletons, events and TF out."""

import math
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
from tf2_msgs.msg import TFMessage

from facetrack_ros.common.compiled import load_kernels
from facetrack_ros.common.errors import InputError
from facetrack_ros.common.time_jumps import JUMP_BACK_S
from facetrack_ros.geometry.camera import Pose
from facetrack_ros.nodes.messages import topics
from facetrack_ros.nodes.messages.fields import transform
from facetrack_ros.nodes.messages.people import head_pose, placed
from facetrack_ros.nodes.runtime.start import POLL_S, lacks_recorder
from facetrack_ros.nodes.runtime.synchronized_node import SynchronizedNode
from facetrack_ros.nodes.timing.synchronizer import LOCK_STEP_PATIENCE_S
from facetrack_ros.observations import (
    BodyView,
    IdentityPosterior,
    Occupancy,
    PersonEvent,
    TargetArray,
    TrackerResult,
)
from facetrack_ros.tracking.layout_file import layout_path, load_layout, save_layout
from facetrack_ros.tracking.tracker import Tracker

FACES_PATIENCE_S = 0.02
CRAWLED_M = 0.3
KEEP_LAYOUT_EVERY_S = 30.0
OCCUPANCY_OVERDUE_S = 1.0


class TrackerNode(SynchronizedNode):
    """Occupancy sets the pace. Without it, as on a robot alone, the faces do."""

    KIND = "tracker"
    STARVED = "No camera's evidence reaches the tracker, so nobody is seen. See the cameras' diagnostics."

    def load(self) -> None:
        load_kernels("facetrack_ros.tracking")  # the stage is made only when the first evidence comes
        self._fixed = sum(not entry.moving for entry in self.room.cameras)
        self._stage: Tracker | None = None
        self._time, self._kept = -math.inf, 0.0
        self._targets = self.advertise(topics.TARGETS)
        self._events = self.advertise(topics.EVENTS)
        self._expected = self.advertise(topics.EXPECTED)
        self._particles = self.advertise(topics.PARTICLES)
        self._skeletons = self.advertise(topics.SKELETONS)
        self._states, self._doubts = self.advertise(topics.BODIES), self.advertise(topics.DOUBTS)
        self._people = self.advertise(topics.PEOPLE)
        self._looks = self.advertise(topics.LOOKS)
        self._frames = self.advertise(topics.TF)
        self._estimates = self.advertise(topics.ESTIMATED_POSE) if self.room.is_rough else None
        self._estimate: Pose | None = None

    def listen(self) -> None:
        self._occupancy: Occupancy | None = None
        # On the steady clock: since when an occupancy has waited for faces, and faces for an occupancy.
        self._occupancy_at = self._faces_at = math.inf
        self._identities: Sequence[IdentityPosterior] = ()
        self._bodies: list[BodyView] = []
        self._owed: set[tuple[int, str]] = set()  # answers to the last instant's looks, by number and camera
        for topic in (topics.BODY_VIEWS, topics.DEPTH_VIEWS):
            self.subscribe(topic, lambda view: self.worker.submit(lambda: self._hold_body(view)))
        self.gather(topics.FACES, self.room.cameras)
        self.subscribe(topics.OCCUPANCY, self._receive_occupancy)
        self.subscribe(topics.POSTERIORS, lambda identities: setattr(self, "_identities", identities))
        self.worker.submit(self._announce)
        self._disk = ThreadPoolExecutor(1, "layout")  # a slow disk must not hold up a frame
        self.while_active.callback(self._disk.shutdown, wait=False)
        self.worker.repeat(lambda: self._disk.submit(self._keep_layout), KEEP_LAYOUT_EVERY_S)
        self.while_active.callback(self._keep_layout)

    def _keep_layout(self) -> None:
        """Beside the history, which the alarm node keeps out of the state folder if nothing is to last."""
        folder = self.shared.graph.recall("history", None)
        if folder and self._stage and (learnt := float(self._stage.layout.counts.sum())) != self._kept:
            try:
                save_layout(self._stage.layout, layout_path(Path(folder), self.room_name))
                self._kept = learnt
            except (InputError, OSError) as error:
                self.report(None, f"What is learnt of the room will not outlast a restart. {error}")

    def _announce(self) -> None:
        """Files start to play on this."""
        if lacks_recorder(self):
            self.worker.submit(self._announce, after_s=POLL_S)
        elif self._stage is None:
            self._expected.publish(TargetArray(0.0))

    def consider(self) -> float | None:
        clock, lock_step = time.monotonic(), self.shared.options.lock_step
        if occupancy := self._occupancy:
            deadline = self._occupancy_at + (LOCK_STEP_PATIENCE_S if lock_step else FACES_PATIENCE_S)
            # Live, joints count whenever they come. Repeatable results need them at a fixed instant.
            complete = self.synchronizer.complete(occupancy.time) and not (lock_step and self._owed)
            if clock < deadline and not complete:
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

    def _hold_body(self, view: BodyView) -> None:
        if self._stage is not None:  # else it answers a tracker that was here before
            self._bodies.append(view)
            self._owed.discard((view.look, view.camera.name))
            self.look_again()

    def _update(self, instant: float, occupancy: Occupancy | None) -> None:
        if self._stage is None:
            self._stage = self._resume(instant)
        elif 0 <= self._time - instant <= JUMP_BACK_S:
            return
        self._time, self._stage.settings = instant, self.settings
        faces = self.synchronizer.take(instant, reuse=False)
        result = self._stage.update(instant, occupancy, faces, self._identities, self._bodies)
        self._bodies, self._owed = [], {(look.number, name) for look in result.looks for name in look.cameras}
        self._remember(result)
        self._publish(result)
        self._people.publish((result, self._stage.layout))
        for camera, text in self._stage.faults.items():
            self.report(camera, text)
        views = len(occupancy.cameras) if occupancy else 0
        if views or any(each.camera.moving for each in faces):
            self.pulse.beat(self.now() - instant)
        self.report_blind(views < min(2, self._fixed))

    def _resume(self, instant: float) -> Tracker:
        """After a restart, whoever had fallen still has. Anyone else may have moved, and is reported lost."""
        self._saved = self.shared.graph.recall("tracks", {"last_id": 0, "people": []})
        first_id = self._saved["last_id"] + 1
        stage = Tracker(self.room, self.settings, np.random.default_rng([0, first_id]), first_id)
        folder = Path(self.shared.graph.recall("history", None) or self.shared.graph.state_folder)
        stage.layout.counts[:] = load_layout(self.room, layout_path(folder, self.room_name)).counts
        self._kept = float(stage.layout.counts.sum())
        for person in self._saved["people"]:
            head, centre = np.array(person["head"]), np.array(person["centre"])
            if person["fallen"]:
                stage.resume_fallen(person["id"], instant, head, centre)
            else:
                self._events.publish(
                    PersonEvent(instant, person["id"], "lost", person["identity"], *head[:2])
                )
        return stage

    def _remember(self, result: TrackerResult) -> None:
        """Before publishing, so that an id which anyone has seen is never given again."""
        last_id = max([self._saved["last_id"], *(int(target.id) for target in result.expected.targets)])
        people = [
            {
                "id": int(each.id),
                "identity": each.identity,
                "fallen": each.posture == "fallen",
                "head": each.position.tolist(),
                "centre": each.body_centre.tolist(),
            }
            for each in placed(result.targets)
        ]
        same_people = len(people) == len(self._saved["people"]) and all(
            now["id"] == then["id"]
            and not (now["fallen"] and math.dist(now["head"], then["head"]) > CRAWLED_M)
            for now, then in zip(people, self._saved["people"], strict=True)
        )
        if last_id > self._saved["last_id"] or result.events or not same_people:
            self._saved = {"last_id": last_id, "people": people}
            try:
                self.shared.graph.remember("tracks", self._saved)
            except (InputError, OSError) as error:  # a full disk must not silence a fall
                text = f"Ids may be reused after a restart. {error}"
                self.report(None, text)

    def _publish(self, result: TrackerResult) -> None:
        instant = result.targets.time
        if down := [body for body in result.bodies if body.fall_confidence]:
            self._doubts.publish((instant, down))
        for event in result.events:
            self._events.publish(event)
        if self._estimates and result.estimated_pose not in (None, self._estimate):
            self._estimate = result.estimated_pose
            self._estimates.publish(self._estimate)
        self._particles.publish((instant, result.particles))
        self._looks.publish((instant, result.looks))
        self._skeletons.publish((instant, result.skeletons))
        self._states.publish((instant, result.bodies))
        self._targets.publish(result.targets)
        self._expected.publish(result.expected)
        if result.targets.targets and self._frames.is_heard:
            bodies = {body.target_id: body for body in result.bodies}
            heads = [
                transform(
                    instant,
                    self.room.frame,
                    f"{self.room.frame_prefix}{topics.PERSON_FRAME}{target.id}",
                    head_pose(target, bodies[target.id]),
                )
                for target in placed(result.targets)
            ]
            self._frames.publish(TFMessage(transforms=heads))
