"""Search a fixed camera's picture about the expected heads, and all over only now and then (Breton 10.2)."""

import dataclasses
import math
from collections.abc import Container

import numpy as np

from facetrack_ros.common.planes import Pixels, resized
from facetrack_ros.detection.backdrop import without_backdrop
from facetrack_ros.detection.heads_in_view import HeadInView, heads_in_view, with_owner
from facetrack_ros.detection.settings import DetectorSettings
from facetrack_ros.faces.detectors import Detector
from facetrack_ros.faces.head_pose import with_pose
from facetrack_ros.faces.mesh import refined
from facetrack_ros.faces.regions import detect_in_region
from facetrack_ros.faces.yunet import YuNet
from facetrack_ros.geometry import human
from facetrack_ros.observations import Box, Face, Frame, Mask, TargetArray, pixels_of

REGION_M = 0.42
SMALLEST_PIXELS_PER_METRE = 60  # a face about 11 px high
FACING_RAD = math.radians(85)
WALKERS_WAIT, CALM_WAIT = 2.0, 6.0  # times the usual
QUICK_SIDE, CAREFUL_SIDE, CASCADE_SIDE = 64, 96, 150


class FixedView:
    def __init__(self, detector: Detector, rng: np.random.Generator) -> None:
        self._detector, self._rng = detector, rng
        self._looked_at: dict[int, float] = {}
        self._found: set[int] = set()
        self._look_at = self._sweep_at = -math.inf
        self._began = math.inf

    def search(
        self,
        frame: Frame,
        mask: Mask | None,
        expected: TargetArray,
        chips_for: Container[int],
        settings: DetectorSettings,
        is_calm: bool = False,
    ) -> tuple[list[Face], list[Box]]:
        """The faces found, and the regions searched."""
        if frame.time < self._look_at and not any(target.id in chips_for for target in expected.targets):
            return [], []
        heads = heads_in_view(frame.camera, frame.time, expected)
        regular = frame.time >= self._look_at
        if regular:
            # The jitter keeps the cameras from all looking on the same frame.
            self._look_at = frame.time + settings.look_every_s * self._rng.uniform(0.7, 1.1)
        self._looked_at = {head.target.id: self._looked_at.get(head.target.id, -math.inf) for head in heads}
        self._found &= self._looked_at.keys()
        faces: dict[int, Face] = {}
        regions: list[Box] = []
        for head in heads:
            target_id = head.target.id
            wants_chip = target_id in chips_for
            if not ((regular or wants_chip) and self._is_due(head, frame.time, wants_chip, settings)):
                continue
            size_px = (REGION_M + 2 * head.spread_m) * head.pixels_per_metre
            side = CAREFUL_SIDE if wants_chip or head.spread_m > 0.1 else QUICK_SIDE
            side = side if isinstance(self._detector, YuNet) else CASCADE_SIDE
            regions.append((head.pixel[0] - size_px / 2, head.pixel[1] - size_px / 2, size_px, size_px))
            self._looked_at[target_id] = frame.time
            self._found.discard(target_id)
            for face in detect_in_region(
                self._detector, pixels_of(frame), head.pixel, size_px, head.roll_deg, side
            ):
                owned = without_backdrop(with_owner(with_pose(face), heads), heads, frame, mask)
                if owned.target_id == target_id:
                    faces[target_id] = faces.get(target_id) or refined(pixels_of(frame), owned)
                    self._found.add(target_id)
        found = list(faces.values())
        if frame.time >= self._sweep_at:
            # Cameras that start together sweep within a second or two, so that their faces can be compared.
            # Counting from the first frame keeps results the same at any time of day.
            self._began = min(self._began, frame.time)
            period_s = max(settings.sweep_every_s, 1e-3) * (CALM_WAIT if is_calm else 1)
            periods = (frame.time - self._began) // period_s + 1 + 0.2 * self._rng.random()
            self._sweep_at = self._began + periods * period_s
            regions.append((0, 0, pixels_of(frame).shape[1], pixels_of(frame).shape[0]))
            swept = [
                without_backdrop(with_owner(face, heads), heads, frame, mask)
                for face in self._sweep(pixels_of(frame), settings.sweep_side_px)
            ]
            found += [face for face in swept if face.target_id not in faces]
        return found, regions

    def _is_due(self, head: HeadInView, time: float, wants_chip: bool, settings: DetectorSettings) -> bool:
        target = head.target
        if head.pixels_per_metre < SMALLEST_PIXELS_PER_METRE or (
            not target.reliable and target.position[2] < 0.8
        ):
            return False
        is_walking = (
            not wants_chip and target.reliable and math.hypot(*target.velocity[:2]) > 2 * human.WALKING_MPS
        )
        promising = target.id in self._found or head.turned_away < FACING_RAD
        wait_s = 0.4 * settings.look_every_s if promising else settings.look_away_every_s
        if is_walking:  # their path says which way they face, and the hull where their head is
            wait_s = WALKERS_WAIT * (settings.look_every_s if promising else settings.look_away_every_s)
        return time - self._looked_at[target.id] >= wait_s - 1e-3

    def _sweep(self, image: Pixels, side_px: int) -> list[Face]:
        scale = max(max(image.shape[:2]) / side_px, 1.0)
        size = max(round(image.shape[1] / scale), 1), max(round(image.shape[0] / scale), 1)
        faces = []
        for face in self._detector.detect(resized(image, size)):
            left, top, width, height = (scale * value for value in face.box)
            landmarks = None if face.landmarks is None else face.landmarks * scale
            faces.append(
                with_pose(dataclasses.replace(face, box=(left, top, width, height), landmarks=landmarks))
            )
        return faces
