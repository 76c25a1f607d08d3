"""Turns one live camera's pictures into frames: timed, placed by TF, decoded and calibrated."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.common.limits import MOST_DELAY_S
from facetrack_ros.common.time_jumps import JUMP_BACK_S
from facetrack_ros.geometry.camera import Pose
from facetrack_ros.geometry.room import CameraEntry
from facetrack_ros.nodes.camera.calibration import Calibration
from facetrack_ros.nodes.camera.transforms import Transforms
from facetrack_ros.nodes.runtime import diagnostics
from facetrack_ros.nodes.runtime.stage_node import StageNode
from facetrack_ros.nodes.timing.clock_alignment import ClockAlignment
from facetrack_ros.observations import Frame, masked
from facetrack_ros.recordings.depth_pairing import DepthPairing

MOST_WAITING = 32
WAIT_FOR_TF_S = 0.25
LOOK_EVERY_S = 0.01
SETTLING_S = 1.0  # CameraInfo and TF may come this long after the first image
LONE_CLOCK_TOLERANCE_S = 60.0


@dataclass
class _Picture:
    time: float
    stamp: float  # the driver's own
    frame: str
    decode: Callable[[], Array]
    arrival: float
    waited: bool = False


class Intake:
    """`offer` may be called from any thread. The rest runs on the node's worker."""

    def __init__(
        self,
        node: StageNode,
        entry: CameraEntry,
        transforms: Transforms,
        clocks: ClockAlignment,
        emit: Callable[[Frame], None],
    ) -> None:
        """`transforms` and `clocks` are shared by the node's cameras."""
        self._node, self._entry, self._emit = node, entry, emit
        self._transforms, self._clocks = transforms, clocks
        self._waiting: deque[_Picture] = deque(maxlen=MOST_WAITING)
        self._offered = self._accepted = 0
        self._first_arrival: float | None = None
        self._last_time = self._queued_time = self._delay_s = 0.0
        self.calibration = Calibration(entry, node.room, transforms)
        self.depths = DepthPairing(entry.depth) if entry.depth else None
        self.last_arrival = time.monotonic()

    @property
    def is_busy(self) -> bool:
        """Whether the picture before has not even been looked at, so that another would only replace it."""
        return self._offered > self._accepted

    def offer(self, stamp: float, frame: str, decode: Callable[[], Array]) -> None:
        """Only a picture that will be used is decoded."""
        arrival = self.last_arrival = time.monotonic()
        self._offered += 1
        self._node.worker.submit(lambda: self._accept(stamp, frame, decode, arrival))

    def _accept(self, stamp: float, frame: str, decode: Callable[[], Array], arrival: float) -> None:
        node, name = self._node, self._entry.name
        self._accepted += 1
        self._first_arrival = self._first_arrival or arrival
        now = node.now()
        placement = self._clocks.place(name, stamp, arrival, now)
        if placement.jumped:
            self._transforms.clear()
            node.report(None, "Time jumped back, as when a bag restarts. Tracking starts afresh.")
        if placement.fault:
            node.report(name, placement.fault)
        elif len(node.room.cameras) == 1 and stamp and now and abs(stamp - now) > LONE_CLOCK_TOLERANCE_S:
            text = f"Its clock is {stamp - now:+.0f} s off this machine's. "
            text += "Synchronise them, or set use_sim_time."
            node.report(name, text)
        if placement.time is None:
            node.shared.health.drops[name] += 1
            return
        # Every camera waits for the latest, so that the stages get one moment's pictures together.
        learnt_s = node.shared.feedback.delays_s
        delays_s = {each.name: each.delay_s + learnt_s.get(each.name, 0.0) for each in node.room.cameras}
        hold_s = max(0.0, *delays_s.values()) - delays_s[name]
        picture = _Picture(placement.time - delays_s[name], stamp, frame, decode, arrival + hold_s)
        if delays_s[name] > self._delay_s and 0 <= self._last_time - picture.time < MOST_DELAY_S:
            return  # it has just been found to be later, and its times must not step back
        self._last_time, self._delay_s = picture.time, delays_s[name]
        if hold_s:
            node.worker.submit(lambda: self._queue(picture), after_s=picture.arrival - time.monotonic())
        else:
            self._queue(picture)

    def _queue(self, picture: _Picture) -> None:
        if not 0 < self._queued_time - picture.time < JUMP_BACK_S:  # else a shorter hold has overtaken it
            self._queued_time = picture.time
            self._waiting.append(picture)
            self._node.worker.submit(self._release, self)

    def _release(self) -> None:
        """Use the newest picture whose pose is known. Newer ones wait a little for TF, or for depth."""
        for place, picture in reversed(list(enumerate(self._waiting))):
            if self.depths and self.depths.is_due(picture.stamp, picture.arrival, time.monotonic()):
                picture.waited = True
                continue
            try:
                pose = self.calibration.pose(picture.frame, picture.time)
            except InputError as error:
                picture.waited = True
                if time.monotonic() - picture.arrival > WAIT_FOR_TF_S:
                    del self._waiting[place]
                    self._refuse(error)
                continue
            for _ in range(place):
                if self._waiting.popleft().waited:  # TF comes more rarely than pictures
                    self._node.shared.health.drops[self._entry.name] += 1
                else:
                    self._node.report_drop(self._entry.name)
            self._use(self._waiting.popleft(), pose)
            break
        if self._waiting:
            self._node.worker.submit(self._release, self, LOOK_EVERY_S)

    def _use(self, picture: _Picture, pose: Pose) -> None:
        try:
            image = picture.decode()
        except InputError as error:
            self._node.shared.health.drops[self._entry.name] += 1
            self._node.report(self._entry.name, f"A frame was dropped. {error}")
            return
        try:
            camera = self.calibration.camera(image.shape[1], image.shape[0], pose)
        except InputError as error:
            self._refuse(error)
            return
        frame = Frame(camera, picture.time, image, depth=self._depth(picture, image))
        self._emit(masked(frame, self._entry.privacy_masks))

    def _depth(self, picture: _Picture, image: Array) -> Array | None:
        if self.depths is None:
            return None
        try:
            return self.depths.depth_for(picture.stamp, picture.frame, image, picture.time)
        except InputError as error:
            self._node.report(self._entry.name, str(error))
            return None

    def _refuse(self, error: InputError) -> None:
        self._node.shared.health.drops[self._entry.name] += 1
        if time.monotonic() - (self._first_arrival or 0.0) > SETTLING_S:
            self._node.report(self._entry.name, str(error), diagnostics.ERROR)
