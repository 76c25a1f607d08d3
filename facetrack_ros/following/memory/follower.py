"""The filter: draw poses from memory, give each a remembered appearance, weigh, and remember."""

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.faces.detectors import Detector
from facetrack_ros.faces.head_pose import BOX_AHEAD_MM, BOX_BELOW_MM, locate_head
from facetrack_ros.following.boxes import box_about, centre_of
from facetrack_ros.following.follower import Followed, frames_elapsed
from facetrack_ros.following.memory.appearance import AppearanceMemory
from facetrack_ros.following.memory.head_shape import (
    ANGLES,
    LOG_GAIN,
    LOG_SCALE,
    PITCH,
    YAW,
    X,
    Y,
    pixel_units,
    projections,
)
from facetrack_ros.following.memory.history import PoseHistory
from facetrack_ros.following.memory.polish import polished
from facetrack_ros.following.memory.settings import MemorySettings
from facetrack_ros.following.memory.template import Picture, View, fitted_gains, matching_errors
from facetrack_ros.following.search import Search, face_at
from facetrack_ros.observations import Box, Face
from facetrack_ros.particles import ParticleSet

# For a thirtieth of a second, in the order of a pose's columns, with positions in millimetres.
KERNEL = np.array([2.5, 2.5, 0.008, 0.035, 0.02, 0.015, 0.015])
PLAUSIBLE_STEP = np.array([20, 20, 0.015, 0.2, 0.06, 0.05, 0.05])
KERNEL_WIDTHS = (0.5, 1.0, 2.0)
SURFACE_AHEAD_MM, SURFACE_SHARE = 80.0, 0.6
RECALLED_SHARE = 0.4
RELIT_EVERY = 3
NARROWING = 0.6  # of the kernel, from one round to the next
SHARPNESS = 20.0  # the likelihood is the matching error to the minus this power
STABLE_ERROR = 0.27
VISIBLE_ERROR = 0.5
CLEARLY_TURNED_DEG = 20.0


class MemoryFollower:
    """Angles count from the first picture, in which the face is taken to be frontal and to fill the box.

    A `detector` lifts both conditions. It looks at the first picture only.
    """

    def __init__(
        self,
        rng: np.random.Generator,
        settings: MemorySettings | None = None,
        detector: Detector | None = None,
    ) -> None:
        self.settings = settings or MemorySettings()
        self._rng, self._detector = rng, detector

    def start(self, image: Array, box: Box, time: float) -> Followed:
        pose = self._first_pose(image, box)
        self._pose, self._seen_at = pose, time
        self.history = PoseHistory(self.settings.most_poses, pose, time)
        self.appearances = AppearanceMemory(self.settings, View(Picture(image, pose), pose))
        scale = np.exp(pose[LOG_SCALE])
        self._box_mm = np.array(box[2:]) / scale
        self._box_offset_mm = (centre_of(box) - _face_centre(pose)) / scale
        return self._report(visible=True)

    def update(self, image: Array, time: float) -> Followed:
        picture = Picture(image, self._pose)
        poses = self._pose_prior(time, self.settings.particles // self.settings.rounds)
        width = np.sqrt(frames_elapsed(self._seen_at, time))
        for _ in range(self.settings.rounds):
            particles = ParticleSet(self._blurred(poses, width))
            choices = self.appearances.choose(particles.states, self._rng)
            # A lamp switched on is beyond any kernel's reach, so some particles take the picture's own gain.
            relit = slice(None, None, RELIT_EVERY)
            templates = self.appearances.templates
            particles.states[relit, LOG_GAIN] = fitted_gains(
                picture, particles.states[relit], templates, choices[relit]
            )
            errors = matching_errors(picture, particles.states, templates, choices)
            particles.weigh(
                self._log_plausibility(particles.states, time) - SHARPNESS * np.log(errors + 1e-3)
            )
            estimate = particles.mean()
            particles.resample(self._rng)
            poses, width = particles.states, width * NARROWING
        visible = bool(errors.min() < VISIBLE_ERROR)
        if visible:
            estimate = polished(
                picture, estimate, *self.appearances.likeliest(estimate), self.settings.polish_steps
            )
            self._pose, self._seen_at = estimate, time
        if errors.min() < STABLE_ERROR:
            self.history.add(estimate, time)
            self.appearances.remember(View(picture, estimate), time, choices[errors.argmin()])
        return self._report(visible)

    def _first_pose(self, image: Array, box: Box) -> Array:
        found = face_at(box, Search(self._detector, image).close(box), 0.2) if self._detector else None
        face = found or Face(box, 1.0)
        if abs(face.yaw or 0.0) < CLEARLY_TURNED_DEG:  # a detector's yaw is coarser than "about frontal"
            face = Face(face.box, face.score, roll=face.roll)
        head = locate_head(face)
        angles = np.radians([angle or 0.0 for angle in (face.yaw, face.pitch, face.roll)])
        return np.array([head.x, head.y, np.log(head.pixels_per_metre / 1000), *angles, 0.0])

    def _pose_prior(self, time: float, count: int) -> Array:
        """Step 1. Motion never seen before is in no memory, so some particles carry on from the present."""
        recalled = self.history.recall(time, round(RECALLED_SHARE * count), self._rng)
        lead_s = self._rng.uniform(-0.5, 1.5, (count - len(recalled), 1)) * np.clip(
            time - self._seen_at, 0, 0.3
        )
        return np.vstack([recalled, self._pose + lead_s * self.history.velocities[-1]])

    def _blurred(self, poses: Array, width: float) -> Array:
        widths = width * self._rng.choice(KERNEL_WIDTHS, (len(poses), 1))
        steps = self._rng.normal(size=poses.shape) * KERNEL * widths
        # Turning about the visible surface keeps the template in place, so it wastes few particles.
        # The others turn about the head's centre, as a neck does.
        steps[:, X] += SURFACE_AHEAD_MM * steps[:, YAW] * (self._rng.random(len(poses)) < SURFACE_SHARE)
        steps[:, Y] += SURFACE_AHEAD_MM * steps[:, PITCH] * np.cos(self._pose[YAW])
        return poses + steps * pixel_units(self._pose)

    def _log_plausibility(self, poses: Array, time: float) -> Array:
        """A heavy-tailed tie to the last stable pose, which later rounds would otherwise wander from."""
        frames = 30 * max(time - self.history.times[-1], 0.01)
        steps = (poses - self.history.poses[-1]) / (PLAUSIBLE_STEP * pixel_units(self._pose))
        return -np.log1p(np.square(steps) / frames).sum(axis=1)

    def _report(self, visible: bool) -> Followed:
        scale = np.exp(self._pose[LOG_SCALE])
        box = box_about(_face_centre(self._pose) + self._box_offset_mm * scale, *(self._box_mm * scale))
        yaw, pitch, roll = np.degrees(self._pose[ANGLES]).tolist()
        return Followed(box, visible, yaw, pitch, roll)


def _face_centre(pose: Array) -> Array:
    return projections(pose)[:2] @ [0.0, BOX_BELOW_MM, -BOX_AHEAD_MM, 1.0]
