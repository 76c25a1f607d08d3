"""The recognition node: targets and face chips in, identities out, and the enrol and forget services."""

from collections import deque
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.callback_groups import MutuallyExclusiveCallbackGroup
from rclpy.task import Future

from facetrack_ros.errors import InputError
from facetrack_ros.nodes.messages import topics
from facetrack_ros.nodes.runtime.stage_node import StageNode
from facetrack_ros.nodes.timing.clock_alignment import TOLERANCE_S
from facetrack_ros.nodes.timing.synchronizer import SAME_INSTANT_S
from facetrack_ros.observations import FaceDetections, IdentityPosterior, TargetArray
from facetrack_ros.recognition.stage import RecognitionStage
from facetrack_ros.srv import Enroll, Forget
from facetrack_ros.threads import give_way
from facetrack_ros.weights import losses

MOST_WAITING = 64
SERVICES_OFF = "Enrolling and forgetting over ROS are off. Set recognition's parameter services_enabled."


class RecognitionNode(StageNode):
    KIND = "recognition"
    STARVED = "No targets reach this node. See the tracker's diagnostics."

    def load(self) -> None:
        self._stage = RecognitionStage(Path(str(self.shared.options.gallery)), self.settings)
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
        self.pulse.beat(self.now() - targets.time)

    def _withdraw_names(self) -> None:
        """A name that nobody checks any more could end up on the wrong person."""
        self._posteriors.publish(
            [replace(each, identity="", identity_probability=0.0) for each in self._newest]
        )

    async def _enrol(self, request: Enroll.Request, response: Enroll.Response) -> Enroll.Response:
        return await self._serve(lambda: self._stage.enrol(request.target_id, request.name), response)

    async def _forget(self, request: Forget.Request, response: Forget.Response) -> Forget.Response:
        return await self._serve(lambda: self._stage.forget(request.name), response)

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
