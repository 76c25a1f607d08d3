"""The camera node: reads or subscribes to each of this host's cameras once, and hands its frames on."""

import time
from contextlib import suppress

from diagnostic_msgs.msg import DiagnosticStatus
from tf2_msgs.msg import TFMessage

from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.camera import Camera, Pose
from facetrack_ros.geometry.coverage import blindness
from facetrack_ros.geometry.guesses import FIRST_POSE, ROUGH
from facetrack_ros.geometry.tilt import TiltGuess
from facetrack_ros.health.frame_rate import RateWatch
from facetrack_ros.nodes.camera.feeds import DeviceFeed, TopicFeed
from facetrack_ros.nodes.camera.intake import Intake
from facetrack_ros.nodes.camera.outputs import advertise_depth, advertise_pictures, optical_frame
from facetrack_ros.nodes.camera.playback import Playback
from facetrack_ros.nodes.camera.transforms import Transforms
from facetrack_ros.nodes.camera.udp_probe import PROBE_AFTER_S, UdpProbe
from facetrack_ros.nodes.messages import topics
from facetrack_ros.nodes.messages.fields import transform
from facetrack_ros.nodes.runtime import diagnostics
from facetrack_ros.nodes.runtime.graph import is_file
from facetrack_ros.nodes.runtime.intra_process import Outlet
from facetrack_ros.nodes.runtime.stage_node import StageNode
from facetrack_ros.nodes.runtime.transport import SPOILT
from facetrack_ros.nodes.timing.clock_alignment import ClockAlignment
from facetrack_ros.observations import Frame, Verdict, with_estimate
from facetrack_ros.recordings.stamp_offsets import StampOffsets

OVER_UDP_ONLY = (
    "A driver's images come over UDP, but not through shared memory. The cameras start again on UDP, "
    "which may lose large best-effort images. If it does, restart the driver, and then the room."
)


class CameraNode(StageNode):
    KIND = "camera"
    STARVED = "No camera gives usable frames. See each camera's diagnostic."

    def load(self) -> None:
        self._entries = {entry.name: entry for entry in self.shared.cameras}
        self._frames = self.advertise(topics.FRAMES)
        self._pictures = {
            name: advertise_pictures(self, entry) for name, entry in self._entries.items() if entry.source
        }
        self._depths = {
            name: advertise_depth(self, entry)
            for name, entry in self._entries.items()
            if entry.source and entry.depth
        }
        self._static, self._moving = self.advertise(topics.TF_STATIC), self.advertise(topics.TF)
        first_file = next((entry for entry in self.room.cameras if is_file(entry)), None)
        self._playback_start = (
            self.advertise(topics.PLAYBACK_START) if first_file in self.shared.cameras else None
        )

    def listen(self) -> None:
        entries = self.shared.cameras
        self._estimate: Pose | None = None
        self._is_guessing, self._tilt = False, TiltGuess()
        if self.room.is_rough:
            self.subscribe(topics.ESTIMATED_POSE, self._receive_estimate)
        offsets = StampOffsets(trusts_clock=len(entries) < len(self.room.cameras))
        self._transforms, self._clocks = Transforms(), ClockAlignment(len(entries), offsets)
        self._pulses = {name: diagnostics.Pulse() for name in self._entries}
        self._rates = {name: RateWatch() for name in self._entries}
        self._blindness: dict[str, str | None] = {}
        self._intakes = {
            entry.name: Intake(self, entry, self._transforms, self._clocks, self._emit)
            for entry in entries
            if not is_file(entry)
        }
        self._feeds = {
            name: (TopicFeed if self._entries[name].topic else DeviceFeed)(self, self._entries[name], intake)
            for name, intake in self._intakes.items()
        }
        self._probe = UdpProbe()
        self.while_active.callback(self._probe.close)
        if any(entry.topic or not (entry.pose or entry.trajectory) for entry in entries):
            self.subscribe_directly(topics.TF, lambda message: self._receive_tf(message, static=False))
            self.subscribe_directly(topics.TF_STATIC, lambda message: self._receive_tf(message, static=True))
        poses = [
            transform(self.now(), self.room.frame, optical_frame(self.room, each), each.pose)
            for each in entries
            if each.pose
        ]
        if poses and not self.shared.options.bag:  # a bag has its own
            self._static.publish(TFMessage(transforms=poses))
        if placed := self.room.alignment:
            self._static.publish(
                TFMessage(transforms=[transform(self.now(), placed.frame, self.room.frame, placed.pose)])
            )
        self.subscribe(topics.EXPECTED, self.shared.feedback.hear_expected)
        if self.room.fixed_cameras > 1:
            self.subscribe(topics.VERDICTS, self.shared.feedback.hear_verdicts)
        self._playback = (
            Playback(self, self._emit, self._playback_start) if any(map(is_file, entries)) else None
        )

    def _receive_estimate(self, pose: Pose) -> None:
        """It has a frame of its own on TF, so that it is never taken for a calibration."""
        self._estimate = pose
        if self._is_guessing:
            link = transform(
                self.now(),
                self.room.frame,
                optical_frame(self.room, self.room.cameras[0], "estimated_"),
                pose,
            )
            self._static.publish(TFMessage(transforms=[link]))

    def _emit(self, frame: Frame) -> None:
        if self.room.is_rough:
            was_guessing, self._is_guessing = self._is_guessing, frame.camera.pose == FIRST_POSE
            frame = with_estimate(frame, self._estimate, self._tilt)
            if self._is_guessing and not was_guessing:
                self.get_logger().info(ROUGH)
            if self._is_guessing and (not was_guessing or self._estimate == FIRST_POSE != frame.camera.pose):
                self._receive_estimate(frame.camera.pose)
        camera = frame.camera
        entry = self._entries[camera.name]
        self._frames.publish(frame)
        for pulse in (self.pulse, self._pulses[camera.name]):
            pulse.beat(self.now() - frame.time)
        if slow := self._rates[camera.name].fault(frame.time):
            self.report(camera.name, slow)
        if entry.trajectory and is_file(entry):
            pose = transform(frame.time, self.room.frame, optical_frame(self.room, entry), camera.pose)
            self._moving.publish(TFMessage(transforms=[pose]))
        if is_file(entry) and not (camera.moving or self.room.is_rough):
            self._check_view(camera)
        depths = [self._depths[camera.name]] if entry.source and frame.depth is not None else []
        for outlet in (*depths, *self._pictures.get(camera.name, ())):
            if outlet.is_heard:
                self._publish_later(outlet, frame)

    def diagnose(self) -> list[DiagnosticStatus]:
        for name, feed in self._feeds.items():
            if cause := feed.why_silent(time.monotonic() - self._intakes[name].last_arrival):
                self.report(name, cause, diagnostics.ERROR)
        for name, verdict in self.shared.feedback.verdicts.items():
            if verdict.cause and name in self._entries and self._pulses[name].alive:
                self.report(name, verdict.cause, diagnostics.WARN if verdict.counts else diagnostics.ERROR)
        if self.shared.options.restarts:
            self._leave_spoilt_memory()
        return [self._camera_status(name) for name in self._entries]

    def _leave_spoilt_memory(self) -> None:
        silent = [
            topic
            for name, feed in self._feeds.items()
            if isinstance(feed, TopicFeed) and (topic := feed.published_topic)
            if time.monotonic() - self._intakes[name].last_arrival > PROBE_AFTER_S
        ]
        with suppress(InputError, OSError):  # the cameras that work must go on, on a full disk too
            if self._probe.hears_any(silent):
                self.shared.graph.remember(SPOILT, True)
                self.shared.graph.restart("cameras")
                self.get_logger().warning(OVER_UDP_ONLY)

    def _publish_later(self, outlet: Outlet, frame: Frame) -> None:
        if self.shared.options.lock_step:
            outlet.publish(frame)
        else:
            self.worker.submit(lambda: outlet.publish(frame), outlet)

    def _camera_status(self, name: str) -> DiagnosticStatus:
        faults = [(fault.level, fault.text) for fault in self.shared.health.faults() if fault.camera == name]
        pulse = self._pulses[name]
        if not pulse.alive:
            waiting = self._playback and not self._playback.has_begun and name not in self._feeds
            cause = "Its file plays once the tracker is up." if waiting else "No usable frame is coming."
            faults.append((diagnostics.ERROR, f"camera '{name}': {cause}"))
        intake = self._intakes.get(name)
        calibration = intake.calibration.state if intake else "lens and pose from the room file"
        if self._is_guessing:
            calibration = f"{calibration}. {ROUGH}" if intake else ROUGH
        values = pulse.values() | {"drops": str(self.shared.health.drops[name]), "calibration": calibration}
        verdict = self.shared.feedback.verdicts.get(name, Verdict())
        values["agrees"] = "yes" if verdict.counts else "no" if verdict.cause else "in doubt"
        values["stamp_offset_s"] = f"{self._clocks.offset_s(name):.2f}"
        values["delay_s"] = f"{self._entries[name].delay_s + verdict.delay_s:.2f}"
        return diagnostics.status(f"{self.get_fully_qualified_name()}: {name}", name, faults, values)

    def _check_view(self, camera: Camera) -> None:
        if camera.name not in self._blindness:
            self._blindness[camera.name] = blindness(camera, self.room.bounds)
        if cause := self._blindness[camera.name]:
            self.report(camera.name, cause, diagnostics.ERROR)

    def _receive_tf(self, message: TFMessage, static: bool) -> None:
        for link in message.transforms:
            try:
                if not topics.is_person_frame(link, self.room.frame):
                    self._transforms.add(link, static)
            except InputError as error:
                self.report(None, str(error))
