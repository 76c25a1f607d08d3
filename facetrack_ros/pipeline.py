"""The stages chained without ROS, as the graph chains them."""

import logging
import math
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from facetrack_ros.common.compiled import load_kernels
from facetrack_ros.common.errors import InputError, suggest
from facetrack_ros.detection.body_search import MOST_WAITING_LOOKS
from facetrack_ros.detection.stage import DetectorStage
from facetrack_ros.foreground.stage import ForegroundStage
from facetrack_ros.geometry.camera import Pose
from facetrack_ros.geometry.room import Room
from facetrack_ros.geometry.tilt import TiltGuess
from facetrack_ros.health.fault_log import FaultLog
from facetrack_ros.health.view_health import BLIND
from facetrack_ros.observations import (
    BodyView,
    FaceDetections,
    Frame,
    IdentityPosterior,
    Look,
    Mask,
    Step,
    TargetArray,
    masked,
    with_estimate,
)
from facetrack_ros.parameter_file import Settings
from facetrack_ros.recordings.realignment import realigned
from facetrack_ros.recordings.room_frames import background_images
from facetrack_ros.tracking.layout import Layout
from facetrack_ros.tracking.tracker import Tracker
from facetrack_ros.volume.stage import VoxelStage

if TYPE_CHECKING:
    from facetrack_ros.recognition.stage import RecognitionStage

MASK_LASTS_S = 0.25

logger = logging.getLogger(__name__)


class Pipeline:
    """Give `update` each instant's frames, in order of time. The same seed gives the same results.

    When time jumps back, as in a looped bag, everyone is reported lost, and tracking starts afresh.
    """

    def __init__(
        self, room: Room, settings: Settings | None = None, gallery: Path | str | None = None, seed: int = 0
    ) -> None:
        settings = settings or Settings()
        if idle := settings.detector.without_effect(room):
            logger.warning("%s", idle)
        gallery = None if gallery is None else Path(gallery)
        tracker_rng, *detector_rngs = np.random.default_rng(seed).spawn(1 + len(room.cameras))
        self._foregrounds = {
            entry.name: ForegroundStage(settings.foreground) for entry in room.cameras if not entry.moving
        }
        helper = ThreadPoolExecutor(1, "backgrounds")
        learning = [
            helper.submit(self._foregrounds[entry.name].learn_empty, background_images(entry))
            for entry in room.cameras
            if entry.background is not None and not entry.moving
        ]
        helper.shutdown(wait=False)
        self._voxels = VoxelStage(room, settings.voxel)
        self._tracker = Tracker(room, settings.tracker, tracker_rng)
        self._detectors = {
            entry.name: DetectorStage(
                room, settings.detector, rng, gallery, settings.foreground.frozen_after_s
            )
            for entry, rng in zip(room.cameras, detector_rngs, strict=True)
        }
        self._recognition: RecognitionStage | None = None
        if gallery is not None:
            from facetrack_ros.recognition import stage  # on demand: its models are slow to import

            self._recognition = stage.RecognitionStage(gallery, settings.recognition)
        for each in learning:
            each.result()
        self._privacy_masks = {entry.name: entry.privacy_masks for entry in room.cameras}
        self._masks: dict[str, Mask] = {}
        self._looks: dict[str, deque[Look]] = {}  # that wait for each camera's next frame
        self._faults = FaultLog(room)
        self._delays_s: dict[str, float] = {}
        self._expected = TargetArray(-math.inf)
        self._identities: Sequence[IdentityPosterior] = ()
        self._bodies: Sequence[BodyView] = ()
        self._estimated_pose: Pose | None = None
        self._tilt = TiltGuess()

    @property
    def layout(self) -> Layout:
        """What has been learnt of the room so far."""
        return self._tracker.layout

    def realigned(self, instants: Iterable[list[Frame]]) -> Iterator[list[Frame]]:
        """With the instants passed through this, a camera that proves late is corrected, not left out."""
        return realigned(instants, lambda: self._delays_s)

    def placed(self, frames: Sequence[Frame]) -> Sequence[Frame]:
        """The frames as `update` will take them: under their privacy masks, and with any estimated pose."""
        shown = (masked(frame, self._privacy_masks.get(frame.camera.name, ())) for frame in frames)
        return [with_estimate(frame, self._estimated_pose, self._tilt) for frame in shown]

    def update(self, frames: Sequence[Frame]) -> Step:
        if not frames:
            raise InputError("An update needs at least one frame.")
        frames = self.placed(frames)
        time = max(frame.time for frame in frames)
        # The pose model does without Python's lock. Its thread ends here, so that a caller may fork.
        with ThreadPoolExecutor(1, "joints") as helper:
            faces, searches = self._examine(frames, helper)
            masks = tuple(mask for mask in self._masks.values() if abs(time - mask.time) <= MASK_LASTS_S)
            occupancy = self._voxels.update(time, masks, self._expected, self._bodies) if masks else None
        states = {name: each.view_state for name, each in self._detectors.items()}
        self._faults.update(time, frames, states, occupancy)
        if occupancy is not None:
            self._delays_s = {name: each.delay_s for name, each in occupancy.verdicts.items() if each.delay_s}
        self._bodies = [view for search in searches for view in search.result()]
        result = self._tracker.update(time, occupancy, faces, self._identities, self._bodies)
        self._faults.note(time, self._tracker.faults)
        for look in result.looks:
            for name in look.cameras:
                self._looks.setdefault(name, deque(maxlen=MOST_WAITING_LOOKS)).append(look)
        self._expected = result.expected
        self._estimated_pose = result.estimated_pose or self._estimated_pose
        if self._recognition:
            self._identities = self._recognition.update(result.targets, faces)
        return Step(
            result.targets,
            result.expected,
            result.events,
            result.particles,
            masks,
            occupancy,
            tuple(faces),
            tuple(self._identities),
            skeletons=result.skeletons,
            bodies=result.bodies,
            looks=result.looks,
            estimated_pose=result.estimated_pose,
        )

    def _examine(
        self, frames: Sequence[Frame], helper: Executor
    ) -> tuple[list[FaceDetections], list[Future[list[BodyView]]]]:
        """Makes each camera's mask, finds its faces, and starts its search for joints."""
        wanted = self._recognition.wanted if self._recognition else ()
        faces, searches = [], []
        for frame in frames:
            name = frame.camera.name
            if name not in self._detectors:
                raise InputError(f"The room has no camera '{name}'. {suggest(name, self._detectors)}")
            if name in self._foregrounds:
                self._masks[name] = self._foregrounds[name].update(frame, self._expected)
            detector = self._detectors[name]
            found = detector.update(frame, self._expected, wanted, self._masks.get(name))
            if looks := self._looks.pop(name, ()):
                searches.append(helper.submit(detector.find_bodies, frame, looks))
            if detector.view_state not in BLIND:
                faces.append(found)
        return faces, searches


def compile_ahead() -> None:
    """Builds the stages' inner loops now, which spares the first run the wait."""
    load_kernels("facetrack_ros")
