"""The detector node: this host's frames in, faces out."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from facetrack_ros.detection.stage import DetectorStage
from facetrack_ros.nodes import health, topics
from facetrack_ros.nodes.messages.fields import compressed_image
from facetrack_ros.nodes.stage_node import StageNode
from facetrack_ros.nodes.view_state import VIEW_FAULTS, MovingViewCheck
from facetrack_ros.observations import FaceDetections, Frame, Mask, TargetArray
from facetrack_ros.rendering.overlays import annotated

BLIND = ("covered", "frozen")
VIEW_WIDTH_PX = 480
VIEW_QUALITY = 80
VIEW_EVERY_S = 0.19


@dataclass
class _View:
    stage: DetectorStage
    check: MovingViewCheck
    state: str = "ok"
    time: float = -math.inf
    drawn_at: float = -math.inf


class DetectorNode(StageNode):
    KIND = "detector"
    STARVED = "No usable frames reach this node. See the cameras' diagnostics."

    def load(self) -> None:
        self._views = {entry.name: self._new_view(entry.name) for entry in self.shared.cameras}
        self._faces = self.advertise(topics.FACES)
        self._pictures = self.advertise(topics.VIEWS)

    def listen(self) -> None:
        self.subscribe(topics.EXPECTED, self.shared.feedback.hear_expected)
        self.subscribe(topics.CHIP_REQUESTS, self.shared.feedback.hear_wanted)
        if not all(entry.moving for entry in self.shared.cameras):
            self.subscribe(topics.MASKS, self._note_state)
        self.subscribe(topics.FRAMES, self._receive)

    def _new_view(self, name: str) -> _View:
        place = [entry.name for entry in self.room.cameras].index(name)
        gallery = Path(self.shared.options.gallery) if self.shared.options.gallery else None
        stage = DetectorStage(self.room, self.settings, np.random.default_rng([1, place]), gallery)
        return _View(stage, MovingViewCheck(self.shared.settings.foreground.frozen_after_s))

    def _note_state(self, mask: Mask) -> None:
        self._views[mask.camera.name].state = mask.state

    def _receive(self, frame: Frame) -> None:
        if self.worker.submit(lambda: self._update(frame), frame.camera.name):
            self.report_drop(frame.camera.name)

    def _update(self, frame: Frame) -> None:
        name, feedback = frame.camera.name, self.shared.feedback
        if frame.time < self._views[name].time:
            self._views[name] = self._new_view(name)
        view = self._views[name]
        view.time, view.stage.settings = frame.time, self.settings
        if frame.camera.moving:
            view.state = view.check.state(frame)
        expected = feedback.expected_at(frame.time)
        if view.state in BLIND:  # a face in a frozen picture would keep its track alive for ever
            self.report(name, VIEW_FAULTS[view.state], health.ERROR)
            if frame.camera.moving and not self.shared.options.lock_step:
                return  # it has no mask to say so, and an empty answer would mean that nobody is there
            faces = FaceDetections(frame.camera, frame.time)
        else:
            faces = view.stage.update(frame, expected, feedback.wanted)
            self.pulse.beat(self.now() - frame.time)
        self._faces.publish(faces)
        if frame.time - view.drawn_at >= VIEW_EVERY_S and self._pictures.is_heard:
            view.drawn_at = frame.time
            people = TargetArray(expected.time, tuple(each for each in expected.targets if each.reliable))
            image = annotated(frame, faces, people, VIEW_WIDTH_PX)
            self._pictures.publish(compressed_image(frame.time, name, image, VIEW_QUALITY))
