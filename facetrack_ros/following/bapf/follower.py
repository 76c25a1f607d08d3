"""An adaptive particle filter on the face's outline, in a feedback loop with the detector (Zheng §3.4.2)."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.setting_fields import StageSettings, setting
from facetrack_ros.faces.detectors import Detector
from facetrack_ros.following.bapf.contour import ContourLikelihood
from facetrack_ros.following.bapf.sampling import sample_adaptively
from facetrack_ros.following.box_kind import BoxKind
from facetrack_ros.following.boxes import SMALLEST_SIDE_PX, box_about, centre_of, inside, size_of
from facetrack_ros.following.follower import Followed, frames_elapsed
from facetrack_ros.following.search import GIVEN_BOX_OVERLAP, Search, face_at
from facetrack_ros.observations import Box, Face

SWEEP_INTERVAL_S = 1.0
LARGEST_SIZE_CHANGE = 2.0  # between the contour and a detection of the same face


@dataclass(frozen=True)
class BapfSettings(StageSettings):
    """Noise is for a thirtieth of a second."""

    particles: int = setting(1000, "N, the number of particles.", 10, 100_000)
    iterations: int = setting(3, "L, the most sampling iterations a frame.", 1, 20)
    alpha: float = setting(0.95, "An iteration must cut the sampling error by this factor.", 0.01, 1.0)
    gamma: float = setting(0.8, "The detector's weight. At 0 it is never run.", 0.0, 1.0)
    detection_frames: int = setting(1, "F, the frames over which detections are averaged.", 1, 100)
    momentum: float = setting(0.5, "The share of its velocity that the contour keeps.", 0.0, 1.0)
    position_noise_faces: float = setting(0.1, "The centre's noise, in face sizes.", 0.001, 1.0)
    size_noise: float = setting(0.01, "The relative noise of each axis.", 0.001, 1.0)
    occluded_below: float = setting(1.0, "The contour's log likelihood ratio that counts as a face.")


PAPER = BapfSettings()  # N, L, gamma and F are the thesis's; it gives no other value


class BapfFollower:
    """A state is the ellipse's centre and the logarithms of its width and height."""

    def __init__(self, detector: Detector, rng: np.random.Generator, settings: BapfSettings = PAPER) -> None:
        self._detector, self._rng, self.settings = detector, rng, settings

    def start(self, image: Array, box: Box, time: float) -> Followed:
        self._estimate = _state(box)
        self._states = np.tile(self._estimate, (self.settings.particles, 1))
        self._velocities = np.zeros_like(self._states)
        self._detections: deque[Array | None] = deque(maxlen=self.settings.detection_frames)
        self._kind = BoxKind()
        self._time = self._detected_at = self._swept_at = time
        search = Search(self._detector, image)
        face = face_at(box, search.close(box), GIVEN_BOX_OVERLAP) if self.settings.gamma else None
        if face:
            self._kind.learn(box, face)
        return Followed(box, detection=face, regions=search.regions)

    def update(self, image: Array, time: float) -> Followed:
        settings, frames = self.settings, frames_elapsed(self._time, time)
        self._time = time
        size = size_of(_box(self._estimate))
        predicted = self._states + settings.momentum**frames * frames * self._velocities  # eq. 3-4
        noise = np.repeat([settings.position_noise_faces * size, settings.size_noise], 2) * math.sqrt(frames)
        contour = ContourLikelihood(image, predicted[:, :2].mean(axis=0), size)

        def log_likelihood(states: Array) -> Array:
            return contour.log_ratio(states[:, :2], np.exp(states[:, 2:]))

        particles = sample_adaptively(
            predicted, noise, log_likelihood, settings.iterations, settings.alpha, self._rng
        )
        estimate = particles.mean()
        search = Search(self._detector, image)
        face = self._detect(search, _box(estimate)) if settings.gamma else None
        if face is None and particles.weights @ log_likelihood(particles.states) < settings.occluded_below:
            self._velocities[:] = 0  # an occluded face is taken to stay where it was
            self._detections.append(None)
            return Followed(_box(self._estimate), visible=False, regions=search.regions)

        fused = self._fuse(estimate, face)
        fused[:2] = inside(image, fused[:2])
        fused[2:] = np.clip(fused[2:], math.log(SMALLEST_SIDE_PX), math.log(max(image.shape)))
        parents = particles.resample(self._rng)
        states = particles.states + (fused - estimate)
        self._velocities[:, :2] = np.clip((states - self._states[parents])[:, :2] / frames, -size, size)
        self._states, self._estimate = states, fused
        return Followed(_box(fused), detection=face, regions=search.regions)

    def _detect(self, search: Search, box: Box) -> Face | None:
        """The filter hands the detector its region of attention, and a wider one if that is empty."""
        expected = self._kind.face_in(box)
        faces = search.close(expected)
        if not faces and self._time - max(self._detected_at, self._swept_at) >= SWEEP_INTERVAL_S:
            self._swept_at = self._time
            faces = search.everywhere()
        elif not faces:
            faces = search.wide(expected)
        limit = math.log(LARGEST_SIZE_CHANGE)
        faces = [face for face in faces if abs(math.log(size_of(face.box) / size_of(expected))) < limit]
        face = min(faces, key=lambda face: math.dist(centre_of(face.box), centre_of(expected)), default=None)
        if face and not self._kind.known:
            face = face_at(box, [face], GIVEN_BOX_OVERLAP)
            if face:
                self._kind.learn(box, face)
        if face:
            self._detected_at = self._time
        return face

    def _fuse(self, estimate: Array, face: Face | None) -> Array:
        """Eq. 3-45, read as a move of gamma * eta of the way to the mean of the last F detections."""
        self._detections.append(_state(self._kind.box_of(face)) if face else None)
        if face is None:
            return estimate.copy()
        detected = np.mean([state for state in self._detections if state is not None], axis=0)
        return estimate + self.settings.gamma * face.score * (detected - estimate)


def _state(box: Box) -> Array:
    return np.concatenate([centre_of(box), np.log(box[2:])])


def _box(state: Array) -> Box:
    return box_about(state[:2], *np.exp(state[2:]))
