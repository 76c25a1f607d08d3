"""The recognition node: targets and face chips in, identities out, and the enrol and forget services."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.task import Future

from facetrack_ros.common.errors import InputError
from facetrack_ros.common.threads import give_way
from facetrack_ros.incidents.forgetting import forget_in_histories
from facetrack_ros.networks.weights import losses
from facetrack_ros.nodes.messages import topics
from facetrack_ros.nodes.runtime.stage_node import StageNode
from facetrack_ros.nodes.timing.clock_alignment import TOLERANCE_S
from facetrack_ros.nodes.timing.synchronizer import SAME_INSTANT_S
from facetrack_ros.observations import FaceDetections, IdentityPosterior, TargetArray
from facetrack_ros.recognition.names import checked_name
from facetrack_ros.recognition.stage import RecognitionStage
from facetrack_ros.srv import Enroll, Forget

MOST_WAITING = 64
SERVICES_OFF = "Enrolling and forgetting over ROS are off. Set recognition's parameter services_enabled."


class RecognitionNode(StageNode):
    KIND = "recognition"
    STARVED = "No targets reach this node. See the tracker's diagnostics."
    LONGEST_JOB_S = math.inf  # training on a large gallery takes long, and falls do not wait for it

    def load(self) -> None:
        self._gallery = Path(str(self.shared.options.gallery)).expanduser()
        self._stage = RecognitionStage(self._gallery, self.settings, self.shared.is_forgiving)
        self._enrolments = self.advertise(topics.ENROLMENTS)
        self._identities = self.advertise(topics.IDENTITIES)
        self._posteriors = self.advertise(topics.POSTERIORS)
        self._requests = self.advertise(topics.CHIP_REQUESTS)

    def listen(self) -> None:
        self.worker.submit(give_way)
        self._faces: deque[FaceDetections] = deque(maxlen=MOST_WAITING)
        self.subscribe(topics.FACES, lambda faces: self._faces.append(faces) if faces.faces else None)
        self.subscribe(topics.TARGETS, lambda each: self.worker.submit(lambda: self._update(each), "update"))
        self._newest: list[IdentityPosterior] = []
        self.while_active.callback(self._withdraw_names)
        group = MutuallyExclusiveCallbackGroup()  # their own, so that nothing else waits for the gallery
        for kind, name, callback in ((Enroll, "enroll", self._enrol), (Forget, "forget", self._forget)):
            service = self.create_service(kind, name, callback, callback_group=group)
            self.while_active.callback(self.destroy_service, service)

    def diagnose(self) -> list[DiagnosticStatus]:
        if "sface" in losses:
            self.report(None, losses["sface"])
        if not (self._stage.knows_anyone or self.settings.services_enabled):
            self.report(
                None, "Nobody is named, as the gallery is empty, missing or damaged. Falls are still raised."
            )
        return []

    def _update(self, targets: TargetArray) -> None:
        self._stage.settings = self.settings
        faces = []
        while self._faces and not SAME_INSTANT_S < self._faces[0].time - targets.time < TOLERANCE_S:
            faces.append(self._faces.popleft())
        identities = self._stage.update(
            targets, sorted(faces, key=lambda each: (each.time, each.camera.name))
        )
        self._newest = identities
        self._posteriors.publish(identities)
        for identity in identities:
            self._identities.publish(identity)
        self._requests.publish((targets.time, self._stage.wanted))
        while self._stage.news:
            self._enrolments.publish(self._stage.news.popleft())
        self.pulse.beat(self.now() - targets.time)

    def _withdraw_names(self) -> None:
        """A name that nobody checks any more could end up on the wrong person."""
        self._posteriors.publish(
            [replace(each, identity="", identity_probability=0.0) for each in self._newest]
        )

    async def _enrol(self, request: Enroll.Request, response: Enroll.Response) -> Enroll.Response:
        return await self._serve(lambda: self._stage.enrol(request.target_id, request.name), response)

    async def _forget(self, request: Forget.Request, response: Forget.Response) -> Forget.Response:
        def forget() -> None:
            graph, name = self.shared.graph, checked_name(request.name)
            try:
                self._stage.forget(name)
            finally:
                forget_in_histories(name, self._gallery, graph.folder, graph.state_folder)

        return await self._serve(forget, response)

    async def _serve(self, action: Callable[[], None], response: Any) -> Any:
        done = Future()

        def job() -> None:
            self._stage.settings = self.settings
            try:
                if not self.settings.services_enabled:
                    raise InputError(SERVICES_OFF)
                action()
                response.success = True
            except InputError as error:
                response.message = str(error)
            done.set_result(response)

        self.worker.submit(job)
        return await done
