"""The detector stage: one camera's pictures in, faces and joints out."""

import dataclasses
from collections.abc import Container, Iterable
from pathlib import Path

import numpy as np

from facetrack_ros.common.time_jumps import JumpWatch
from facetrack_ros.detection.body_search import BodySearch
from facetrack_ros.detection.fixed_view import FixedView
from facetrack_ros.detection.heads_in_view import heads_in_view
from facetrack_ros.detection.moving_view import MovingView
from facetrack_ros.detection.settings import DetectorSettings
from facetrack_ros.faces import mesh
from facetrack_ros.faces.chips import aligned_chip
from facetrack_ros.faces.detectors import make_detector
from facetrack_ros.foreground.stillness import Doze
from facetrack_ros.geometry.room import Room
from facetrack_ros.health.view_health import BLIND, ViewHealth
from facetrack_ros.observations import (
    BodyView,
    FaceDetections,
    Frame,
    Look,
    Mask,
    TargetArray,
    ViewState,
    pixels_of,
)


class DetectorStage:
    def __init__(
        self,
        room: Room,
        settings: DetectorSettings,
        rng: np.random.Generator,
        gallery: Path | None = None,
        frozen_after_s: float = 5.0,
    ) -> None:
        """Only the `joint` follower needs the gallery."""
        self.settings = settings
        self.view_state: ViewState = "ok"  # of the last frame
        self._room, self._rng, self._gallery, self._frozen_after_s = room, rng, gallery, frozen_after_s
        self._detector = make_detector(settings.method, settings.min_score)
        mesh.network()  # now, so that no frame waits for it
        self._bodies = BodySearch(settings.use_pose_model)
        self._clock = JumpWatch()
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._fixed_view = FixedView(self._detector, self._rng)
        self._moving_view = MovingView(self.settings, self._detector, self._rng, self._gallery)
        self._health = ViewHealth(moving=True)
        self._doze = Doze()
        self._mask: Mask | None = None

    def update(
        self, frame: Frame, expected: TargetArray, chips_for: Container[int] = (), mask: Mask | None = None
    ) -> FaceDetections:
        """Faces of the targets in `chips_for` come with a chip, for recognition.

        `mask` is a fixed camera's newest. It says whether the camera sees; a moving one is judged here.
        """
        if self._clock.jumped(frame.time):
            self._start_afresh()
        if frame.camera.moving:
            self.view_state = self._health.state(frame.time, frame.image, self._frozen_after_s)
        elif mask is not None:
            self.view_state = mask.state
        before, self._mask = self._mask, mask
        is_idle = (
            self._doze.may_skip(frame.time, expected) and mask and before and mask.labels is before.labels
        )
        # A face in a frozen picture would keep its track alive for ever.
        if is_idle or self.view_state in BLIND:
            return FaceDetections(frame.camera, frame.time)
        if self._room.has_faces_only(frame.camera.moving):
            heads = heads_in_view(frame.camera, frame.time, expected)
            faces, regions = self._moving_view.search(frame, heads, expected)
        else:
            settings, is_calm = self.settings, self._doze.is_calm
            faces, regions = self._fixed_view.search(frame, mask, expected, chips_for, settings, is_calm)
        faces = [
            dataclasses.replace(face, chip=aligned_chip(pixels_of(frame), face))
            if face.target_id in chips_for and face.score > 0
            else face
            for face in faces
        ]
        return FaceDetections(frame.camera, frame.time, tuple(faces), tuple(regions))

    @property
    def fault(self) -> str:
        """Why there is no pose model, and what that costs. Empty if all is well."""
        return self._bodies.fault

    def find_bodies(self, frame: Frame, looks: Iterable[Look]) -> list[BodyView]:
        """Apart from `update`, and after it, so that the faces need not wait for the pose model."""
        return self._bodies.search(frame, looks, self.view_state in BLIND)
