"""The detector stage: one camera's pictures in, faces out."""

import dataclasses
from collections.abc import Container
from pathlib import Path

import numpy as np

from facetrack_ros.detection.fixed_view import FixedView
from facetrack_ros.detection.heads_in_view import heads_in_view
from facetrack_ros.detection.moving_view import MovingView
from facetrack_ros.detection.settings import DetectorSettings
from facetrack_ros.faces.chips import aligned_chip
from facetrack_ros.faces.detectors import make_detector
from facetrack_ros.geometry.room import Room
from facetrack_ros.observations import FaceDetections, Frame, TargetArray


class DetectorStage:
    def __init__(
        self, room: Room, settings: DetectorSettings, rng: np.random.Generator, gallery: Path | None = None
    ) -> None:
        """Only the `joint` follower needs the gallery."""
        self.settings = settings
        self._room = room
        detector = make_detector(settings.method, settings.min_score)
        self._fixed_view = FixedView(detector, rng)
        self._moving_view = MovingView(settings.follower, detector, rng, gallery)

    def update(self, frame: Frame, expected: TargetArray, chips_for: Container[int] = ()) -> FaceDetections:
        """Faces of the targets in `chips_for` come with a chip, for recognition."""
        if self._room.has_faces_only(frame.camera.moving):
            heads = heads_in_view(frame.camera, frame.time, expected)
            faces, regions = self._moving_view.search(frame, heads, expected)
        else:
            faces, regions = self._fixed_view.search(frame, expected, chips_for, self.settings)
        faces = [
            dataclasses.replace(face, chip=aligned_chip(frame.image, face))
            if face.target_id in chips_for and face.score > 0
            else face
            for face in faces
        ]
        return FaceDetections(frame.camera, frame.time, tuple(faces), tuple(regions))
