"""The detector node: this host's frames in, faces and joints out."""

import math
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus

from facetrack_ros.common.errors import InputError
from facetrack_ros.detection.stage import DetectorStage
from facetrack_ros.health.view_health import BLIND, VIEW_FAULTS
from facetrack_ros.networks.weights import losses
from facetrack_ros.nodes.messages import topics
from facetrack_ros.nodes.messages.fields import compressed_image
from facetrack_ros.nodes.runtime import diagnostics
from facetrack_ros.nodes.runtime.stage_node import StageNode
from facetrack_ros.observations import Frame, Look, Mask, TargetArray
from facetrack_ros.rendering.overlays import annotated

VIEW_WIDTH_PX = 480
VIEW_QUALITY = 80
VIEW_EVERY_S = 0.19


@dataclass
class _View:
    stage: DetectorStage
    mask: Mask | None = None
    held: Frame | None = None  # in lock step, until its mask is there
    drawn_at: float = -math.inf


class DetectorNode(StageNode):
    KIND = "detector"
    STARVED = "No usable frames reach this node. See the cameras' diagnostics."

    def load(self) -> None:
        try:
            self._views = {entry.name: self._new_view(entry.name) for entry in self.shared.cameras}
        except InputError as error:
            if not (self.shared.is_forgiving and self.settings.follower == "joint"):  # which needs a gallery
                raise
            self.get_logger().warning(
                f"The usual follower stands in. {error}".encode(errors="replace").decode()
            )
            self.settings = replace(self.settings, follower=type(self.settings).follower)
            self._views = {entry.name: self._new_view(entry.name) for entry in self.shared.cameras}
        self._faces = self.advertise(topics.FACES)
        self._bodies, self._with_depth = self.advertise(topics.BODY_VIEWS), self.advertise(topics.DEPTH_VIEWS)
        self._pictures = self.advertise(topics.VIEWS)

    def listen(self) -> None:
        self.subscribe(topics.EXPECTED, self.shared.feedback.hear_expected)
        self.subscribe(topics.CHIP_REQUESTS, self.shared.feedback.hear_wanted)
        self.subscribe(topics.LOOKS, self.shared.feedback.hear_looks)
        if not all(entry.moving for entry in self.shared.cameras):
            self.subscribe(topics.MASKS, self._receive_mask)
        self.subscribe(topics.FRAMES, self._receive)

    def diagnose(self) -> list[DiagnosticStatus]:
        if fault := next((view.stage.fault for view in self._views.values() if view.stage.fault), ""):
            self.report(None, fault)
        if "yunet" in losses:
            self.report(None, losses["yunet"])
        if idle := self.settings.without_effect(self.room):
            self.report(None, idle)
        return []

    def _new_view(self, name: str) -> _View:
        place = [entry.name for entry in self.room.cameras].index(name)
        gallery = Path(self.shared.options.gallery) if self.shared.options.gallery else None
        rng, frozen_after_s = (
            np.random.default_rng([1, place]),
            self.shared.settings.foreground.frozen_after_s,
        )
        return _View(DetectorStage(self.room, self.settings, rng, gallery, frozen_after_s))

    def _receive_mask(self, mask: Mask) -> None:
        self._views[mask.camera.name].mask = mask
        if self.shared.options.lock_step:
            self.worker.submit(lambda: self._pair(mask.camera.name, None))

    def _receive(self, frame: Frame) -> None:
        if self.shared.options.lock_step and not frame.camera.moving:
            self.worker.submit(lambda: self._pair(frame.camera.name, frame))
        elif self.worker.submit(lambda: self._update(frame), frame.camera.name):
            self.report_drop(frame.camera.name)

    def _pair(self, name: str, frame: Frame | None) -> None:
        """Live, the mask before will do. Repeatable results need the frame's own, whichever comes first."""
        view = self._views[name]
        held = view.held = frame or view.held
        if held and view.mask and view.mask.time == held.time:
            view.held = None
            self._update(held)

    def _update(self, frame: Frame) -> None:
        name, feedback = frame.camera.name, self.shared.feedback
        view = self._views[name]
        view.stage.settings = self.settings
        expected = feedback.expected_at(frame.time)
        faces = view.stage.update(frame, expected, feedback.wanted, view.mask)
        if view.stage.view_state in BLIND:
            self.report(name, VIEW_FAULTS[view.stage.view_state], diagnostics.ERROR)
            if frame.camera.moving and not self.shared.options.lock_step:
                return  # it has no mask to say so, and an empty answer would mean that nobody is there
        else:
            self.pulse.beat(self.now() - frame.time)
        looks = feedback.take_looks(name)  # before the faces go out, which lets the tracker ask for more
        self._faces.publish(faces)
        if looks:  # behind the other cameras' faces, which the tracker is waiting for
            self.worker.submit(lambda: self._find_bodies(frame, looks))
        if abs(frame.time - view.drawn_at) >= VIEW_EVERY_S and self._pictures.is_heard:
            view.drawn_at = frame.time
            people = TargetArray(expected.time, tuple(each for each in expected.targets if each.reliable))
            image = annotated(frame, faces, people, VIEW_WIDTH_PX)
            self._pictures.publish(compressed_image(frame.time, name, image, VIEW_QUALITY))

    def _find_bodies(self, frame: Frame, looks: list[Look]) -> None:
        for answer in self._views[frame.camera.name].stage.find_bodies(frame, looks):
            (self._bodies if answer.ranges_m is None else self._with_depth).publish(answer)
