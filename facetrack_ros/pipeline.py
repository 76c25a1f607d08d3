"""The stages chained without ROS, as the graph chains them."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from facetrack_ros.detection.stage import DetectorStage
from facetrack_ros.errors import InputError, suggest
from facetrack_ros.foreground.stage import ForegroundStage
from facetrack_ros.foreground.voxel_stage import VoxelStage
from facetrack_ros.geometry.room import Room
from facetrack_ros.observations import Frame, IdentityPosterior, Mask, Step, TargetArray
from facetrack_ros.parameters import Settings
from facetrack_ros.recordings.room_frames import background_images
from facetrack_ros.tracking.tracker import Tracker

if TYPE_CHECKING:
    from facetrack_ros.recognition.stage import RecognitionStage

MASK_LASTS_S = 0.25
JUMP_BACK_S = 1.0


class Pipeline:
    """Give `update` each instant's frames, in order of time. The same seed gives the same results.

    When time jumps back, as in a looped bag, tracking starts afresh with new ids.
    """

    def __init__(
        self, room: Room, settings: Settings | None = None, gallery: Path | str | None = None, seed: int = 0
    ) -> None:
        self._room, self._settings = room, settings or Settings()
        self._gallery = None if gallery is None else Path(gallery)
        self._rng = np.random.default_rng(seed)
        self._voxels = VoxelStage(room, self._settings.voxel)
        self._highest_id = 0
        self._start_tracking()
        self._foregrounds = {
            entry.name: ForegroundStage(self._settings.foreground)
            for entry in room.cameras
            if not entry.moving
        }
        for entry in room.cameras:
            if entry.background is not None and not entry.moving:
                self._foregrounds[entry.name].learn_empty(background_images(entry))

    def _start_tracking(self) -> None:
        room, settings = self._room, self._settings
        tracker_rng, *detector_rngs = self._rng.spawn(1 + len(room.cameras))
        self._tracker = Tracker(room, settings.tracker, tracker_rng, first_id=self._highest_id + 1)
        self._detectors = {
            entry.name: DetectorStage(room, settings.detector, rng, self._gallery)
            for entry, rng in zip(room.cameras, detector_rngs, strict=True)
        }
        self._recognition: RecognitionStage | None = None
        if self._gallery is not None:
            from facetrack_ros.recognition import stage  # on demand: its models are slow to import

            self._recognition = stage.RecognitionStage(self._gallery, settings.recognition)
        self._masks: dict[str, Mask] = {}
        self._expected = TargetArray(-math.inf)
        self._identities: Sequence[IdentityPosterior] = ()

    def update(self, frames: Sequence[Frame]) -> Step:
        if not frames:
            raise InputError("An update needs at least one frame.")
        time = max(frame.time for frame in frames)
        if time < self._expected.time - JUMP_BACK_S:
            self._start_tracking()
        wanted = self._recognition.wanted if self._recognition else ()
        faces = []
        for frame in frames:
            name = frame.camera.name
            if name not in self._detectors:
                raise InputError(f"The room has no camera '{name}'. {suggest(name, self._detectors)}")
            if name in self._foregrounds:
                self._masks[name] = self._foregrounds[name].update(frame, self._expected)
                if self._masks[name].state in ("covered", "frozen"):
                    continue
            faces.append(self._detectors[name].update(frame, self._expected, wanted))
        masks = tuple(mask for mask in self._masks.values() if abs(time - mask.time) <= MASK_LASTS_S)
        occupancy = self._voxels.update(time, masks, self._expected) if masks else None
        result = self._tracker.update(time, occupancy, faces, self._identities)
        self._expected = result.expected
        self._highest_id = max([self._highest_id, *(target.id for target in result.expected.targets)])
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
        )
