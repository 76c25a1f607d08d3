"""The foreground node: this host's fixed cameras' frames in, masks out."""

from facetrack_ros.foreground.stage import ForegroundStage
from facetrack_ros.geometry.room import CameraEntry
from facetrack_ros.health.view_health import VIEW_FAULTS
from facetrack_ros.nodes.messages import topics
from facetrack_ros.nodes.runtime import diagnostics
from facetrack_ros.nodes.runtime.stage_node import StageNode
from facetrack_ros.observations import Frame
from facetrack_ros.recordings.room_frames import background_images


class ForegroundNode(StageNode):
    KIND = "foreground"
    STARVED = "No frames reach this node. See the cameras' diagnostics."

    def load(self) -> None:
        self._stages = {each.name: self._new_stage(each) for each in self.shared.cameras if not each.moving}
        self._masks = self.advertise(topics.MASKS)

    def listen(self) -> None:
        self.subscribe(topics.EXPECTED, self.shared.feedback.hear_expected)
        self.subscribe(topics.FRAMES, self._receive)

    def _new_stage(self, entry: CameraEntry) -> ForegroundStage:
        stage = ForegroundStage(self.settings)
        stage.learn_empty(background_images(entry))
        return stage

    def _receive(self, frame: Frame) -> None:
        if not frame.camera.moving and self.worker.submit(lambda: self._update(frame), frame.camera.name):
            self.report_drop(frame.camera.name)

    def _update(self, frame: Frame) -> None:
        name = frame.camera.name
        stage = self._stages[name]
        stage.settings = self.settings
        mask = stage.update(frame, self.shared.feedback.expected_at(frame.time))
        self._masks.publish(mask)
        if mask.state == "ok":
            self.pulse.beat(self.now() - frame.time)
        else:
            self.report(name, VIEW_FAULTS[mask.state], diagnostics.ERROR)
