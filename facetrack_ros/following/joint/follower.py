"""One particle filter over box, pose and identity (Seo fig. 5.3)."""

import math

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.faces.chips import BOX_CENTRE, BOX_SIDE, CHIP_SIDE
from facetrack_ros.faces.regions import cut_out, square_to_image
from facetrack_ros.following.follower import Followed, frames_elapsed
from facetrack_ros.following.joint.model import JointModel
from facetrack_ros.following.joint.sampling import Neighbourhood
from facetrack_ros.following.joint.settings import JointSettings
from facetrack_ros.observations import STRANGER, Box
from facetrack_ros.particles import ParticleSet
from facetrack_ros.recognition.posterior import Posterior
from facetrack_ros.recognition.views import RecentViews

# A particle's columns: θ (the chip's centre, log size, log aspect, roll), ψ, ω, and the centre a frame ago.
X, Y, SIZE, ASPECT, ROLL, YAW, PITCH, IDENTITY, LAST_X, LAST_Y = range(10)
CENTRE, ANGLES, LAST_CENTRE = slice(X, Y + 1), slice(YAW, PITCH + 1), slice(LAST_X, LAST_Y + 1)

NOISE = np.array([0.035, 0.035, 0.025, 0.01, 0.04])  # R0 for θ; the centre's is a share of the size
NOISE_RANGE = (0.5, 2.5)  # R_min and R_max of eq. 5.15, in units of R0
VELOCITY_KEPT = 0.5  # eq. 5.11 keeps it all, and then overshoots wherever a head stops
TEMPERING = 0.15  # neighbouring pixels are not the independent evidence that eq. 5.3 takes them for
LARGEST_ASPECT, LARGEST_ROLL, LARGEST_ANGLES_DEG = 0.1, 0.9, np.array([90.0, 30.0])
SMALLEST_PATCH_PX = 12
LEAST_NOVELTY, POOREST_FIT = 0.3, 0.2
GIVE_UP_BELOW = 0.05  # the probability at which a decided identity is withdrawn
SIZE_DEVIATION, SIZE_RATE = 0.1, 0.1  # a prior about the recent size, and how fast that follows
SCATTERED_SHARE, SCATTER = 0.5, 0.2  # of the particles; of the size
PROFILE_SHIFT = 0.17  # of a chip's side: how far behind its centre the box of a full profile lies


class JointFollower:
    """Follows anyone who looks enough like the gallery's people, and says which of them it is."""

    def __init__(
        self, model: JointModel, rng: np.random.Generator, settings: JointSettings | None = None
    ) -> None:
        self.settings = settings or JointSettings()
        self.rounds = 0  # of sampling, on the last frame
        self.error = 0.0  # ε of eq. 5.13, on the last frame
        self._model, self._rng = model, rng
        self._names = model.appearance.names

    def start(self, image: Array, box: Box, time: float) -> Followed:
        left, top, width, height = box
        count, size = 5 * self.settings.particles, math.sqrt(width * height) * CHIP_SIDE / BOX_SIDE
        states = np.zeros((count, LAST_Y + 1))
        # Boxes come in many kinds, from the face alone to the whole head.
        states[:, SIZE] = math.log(size) + self._rng.normal(0, 0.12, count)
        states[:, YAW] = self._rng.uniform(-80, 80, count)
        states[:, IDENTITY] = self._rng.integers(len(self._names), size=count)
        states[:, CENTRE] = (left + width / 2, top + height / 2) - size * _box_offset(states[:, YAW])
        states[:, CENTRE] += self._rng.normal(0, 0.04 * size, (count, 2))
        self._particles = ParticleSet(states)
        self._posterior, self._recent = Posterior(self._model.appearance.transitions), RecentViews()
        self._identity, self._time, self._noise = "", time, 1.0
        self._best = self._last_seen = self._particles.mean()
        self.error, self._usual_size = 0.0, math.log(size)
        self._search(image, 1.0, count)
        self._particles.states[:, LAST_CENTRE] = self._particles.states[:, CENTRE]
        self._box_shape = np.array([width, height]) / math.exp(self._best[SIZE])
        followed = self._conclude(image, time)
        return Followed(box, followed.visible, followed.yaw, followed.pitch, followed.roll, followed.identity)

    def update(self, image: Array, time: float) -> Followed:
        frames, self._time = frames_elapsed(self._time, time), time
        states = self._particles.states
        velocities = states[:, CENTRE] - states[:, LAST_CENTRE]
        states[:, LAST_CENTRE] = states[:, CENTRE]
        states[:, CENTRE] += VELOCITY_KEPT * velocities  # eq. 5.17; later rounds stand still, by eq. 5.18
        self._search(image, math.sqrt(frames))
        return self._conclude(image, time)

    @property
    def identity_probabilities(self) -> Array:
        """Eq. 5.22, in the order of the model's names."""
        identities = self._particles.states[:, IDENTITY].astype(int)
        return np.bincount(identities, self._particles.weights, len(self._names))

    def _search(self, image: Array, spread: float, first_count: int = 0) -> None:
        """Sample, weigh and adapt, until the best particle fits well enough (§5.6.4)."""
        settings, patches = self.settings, self._model.appearance.patches
        nearby = Neighbourhood(image, self._last_seen[CENTRE], math.exp(self._last_seen[SIZE]), patches.side)
        for self.rounds in range(1, settings.iterations + 1):
            count = round(settings.particles * self._noise)  # eq. 5.16
            self._particles.resample(self._rng, max(count, first_count if self.rounds == 1 else 0))
            states = self._particles.states
            if self.error >= settings.lost_error:
                self._scatter(states)
            self._diffuse(states, self._noise * (spread if self.rounds == 1 else 1.0), image.shape[1::-1])
            identities = states[:, IDENTITY].astype(int)
            self._poses = self._model.poses(identities, states[:, ANGLES])
            sizes = np.exp(states[:, [SIZE]] + states[:, [ASPECT]] * (1, -1))
            seen = patches.normalised(nearby.patches(states[:, CENTRE], sizes, states[:, ROLL]))
            log_likelihoods, errors = self._model.measure(seen, identities, self._poses)
            growth = (states[:, SIZE] - self._usual_size) / SIZE_DEVIATION
            self._particles.weigh(TEMPERING * log_likelihoods - growth**2 / 2)
            self.error = float(errors[self._particles.log_weights.argmax()])
            self._noise = float(np.clip(math.sqrt(self.error / settings.acceptable_error), *NOISE_RANGE))
            if self.error < settings.acceptable_error:
                break
        self._best = self._particles.best()  # eq. 5.28
        self._best_patch = seen[self._particles.log_weights.argmax()]
        if self.error < settings.lost_error:
            self._last_seen = self._best
            self._usual_size += SIZE_RATE * (self._best[SIZE] - self._usual_size)

    def _scatter(self, states: Array) -> None:
        """A filter that has lost the face settles on clutter. Send some back to where the face last was."""
        sent = np.flatnonzero(self._rng.random(len(states)) < SCATTERED_SHARE)
        states[sent, : ROLL + 1] = self._last_seen[: ROLL + 1]
        states[sent, CENTRE] += self._rng.normal(0, SCATTER * math.exp(self._last_seen[SIZE]), (len(sent), 2))
        states[sent, LAST_CENTRE] = states[sent, CENTRE]
        states[sent, ANGLES] = self._rng.uniform(-1, 1, (len(sent), 2)) * LARGEST_ANGLES_DEG

    def _diffuse(self, states: Array, scale: float, image_size: tuple[int, ...]) -> None:
        steps = self._rng.normal(size=(len(states), PITCH + 1))
        steps[:, : ROLL + 1] *= scale * NOISE
        steps[:, CENTRE] *= np.exp(states[:, [SIZE]])
        steps[:, ANGLES] *= self.settings.pose_noise_deg * np.array([1.0, 0.5])
        states[:, : PITCH + 1] += steps
        states[:, CENTRE] = np.clip(states[:, CENTRE], 0, image_size)
        states[:, SIZE] = np.clip(states[:, SIZE], math.log(SMALLEST_PATCH_PX), math.log(2 * max(image_size)))
        for column, limit in ((ASPECT, LARGEST_ASPECT), (ROLL, LARGEST_ROLL), (ANGLES, LARGEST_ANGLES_DEG)):
            states[:, column] = np.clip(states[:, column], -limit, limit)
        redrawn = self._rng.random(len(states)) < self.settings.identity_diffusion  # §5.5.1
        states[redrawn, IDENTITY] = self._rng.integers(len(self._names), size=redrawn.sum())

    def _conclude(self, image: Array, time: float) -> Followed:
        visible = self.error < self.settings.lost_error
        if visible:
            self._accumulate_identity(image, time)
        identity = int(self._best[IDENTITY])
        weights = self._particles.weights * (self._particles.states[:, IDENTITY] == identity)
        pose = int(np.bincount(self._poses, weights).argmax())  # eq. 5.23
        yaw, pitch = self._model.pose_angles(self._best_patch, identity, pose)
        size = math.exp(self._best[SIZE])
        shape = size * self._box_shape
        left, top = (self._best[CENTRE] + size * _box_offset(np.array([yaw]))[0] - shape / 2).tolist()
        box = (left, top, float(shape[0]), float(shape[1]))
        return Followed(
            box, visible, float(yaw), float(pitch), math.degrees(self._best[ROLL]), self._identity
        )

    def _accumulate_identity(self, image: Array, time: float) -> None:
        """Diffusion leaves eq. 5.22 a memory of about one frame, and it knows no stranger. So the patch
        that the filter chose goes on into the same posterior as any other view."""
        to_image = square_to_image(
            self._best[CENTRE], math.exp(self._best[SIZE]), math.degrees(self._best[ROLL]), 32
        )
        chip = cut_out(image, to_image, 32, cv2.BORDER_REPLICATE)
        novelty = self._recent.novelty(chip, time)
        if novelty < LEAST_NOVELTY:
            return
        self._recent.remember(chip, time)
        fit = float(
            np.interp(
                self.error, [self.settings.acceptable_error, self.settings.lost_error], [1, POOREST_FIT]
            )
        )
        self._posterior.update(self._model.appearance.log_ratios_of_patch(self._best_patch), fit, novelty)
        beliefs = dict(zip((*self._names, STRANGER), self._posterior.probabilities.tolist(), strict=True))
        likeliest = max(beliefs, key=beliefs.__getitem__)
        if beliefs[likeliest] >= self.settings.confidence:
            self._identity = likeliest
        elif beliefs.get(self._identity, 0.0) < GIVE_UP_BELOW:
            self._identity = ""


def _box_offset(yaws_deg: Array) -> Array:
    """From a chip's centre to that of a detector's box, in chip sides."""
    below = np.full(len(yaws_deg), BOX_CENTRE[1] / CHIP_SIDE - 0.5)
    return np.column_stack([PROFILE_SHIFT * np.sin(np.radians(yaws_deg)), below])
