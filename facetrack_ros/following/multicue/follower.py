"""A particle filter on two cues that teach each other and are trusted by their errors (Liu, table 1)."""

import math

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.following.boxes import SMALLEST_SIDE_PX, box_about, centre_of, inside
from facetrack_ros.following.follower import Followed, frames_elapsed
from facetrack_ros.following.multicue.discriminant import Discriminant
from facetrack_ros.following.multicue.histograms import Histograms
from facetrack_ros.following.multicue.settings import MulticueSettings
from facetrack_ros.observations import Box
from facetrack_ros.particles import ParticleSet

SIGMA = 0.08  # of eq. 12, for both cues, whose margins have one scale
THRESHOLD_POWER = 4  # eq. 11 and 12 hold only in proportion: thresholds apply to their fourth roots
TAU = 0.05
MOMENTUM = 0.5
REFINED_NOISE = 0.25
HIDDEN_MARGIN = 0.1
JITTER = np.array([0.02, 0.02, 0.02, 0.02, 0.04])  # of face samples: in face sizes, then radians
BACKGROUND_FACES = (0.25, 1.5)  # how far background samples lie from the face
DEFAULTS = MulticueSettings()


class MulticueFollower:
    """Arrays with a first axis of two hold the colour cue, then the orientation cue."""

    def __init__(self, rng: np.random.Generator, settings: MulticueSettings = DEFAULTS) -> None:
        self._rng, self.settings = rng, settings

    def start(self, image: Array, box: Box, time: float) -> Followed:
        self._time = time
        self._estimate = np.array([*centre_of(box), *box[2:], 0.0])
        self._aspect = box[2] / box[3]
        self._velocity = np.zeros(5)
        self._particles = ParticleSet(np.tile(self._estimate, (self.settings.particles, 1)))
        histograms = Histograms(image, self._estimate[:2], self._size)
        faces = histograms.of(self._face_states(self.settings.positives))
        backgrounds = histograms.of(self._background_states(self.settings.negatives))
        self._models = [
            Discriminant(*samples, self.settings.anchor) for samples in zip(faces, backgrounds, strict=True)
        ]
        self._first_faces = [vectors[0] for vectors in faces]
        self._impostors = [vectors.mean(axis=0) for vectors in backgrounds]  # of the validation sets
        self._in_use = np.array([self.settings.cues != "orientation", self.settings.cues != "colour"])
        self.confidence = self._in_use / self._in_use.sum()
        return Followed(box, roll=0.0)

    def update(self, image: Array, time: float) -> Followed:
        frames = frames_elapsed(self._time, time)
        self._time = time
        noise = self._noise() * math.sqrt(frames)
        drift = MOMENTUM**frames * frames * self._velocity  # the A terms of eq. 8
        predicted = self._estimate + drift
        histograms = Histograms(image, predicted[:2], self._size)
        rounds = []
        for level in range(self.settings.refinements + 1):
            step = noise * [REFINED_NOISE**level, REFINED_NOISE**level, 1, 1, 1]
            states = self._diffuse(image, drift * (level == 0), step)
            features = histograms.of(states)
            margins = np.array(
                [model.margin(each) for model, each in zip(self._models, features, strict=True)]
            )
            likelihoods, prior = _likelihoods(margins), _prior(states, predicted, noise)
            if level == 0 and self.settings.adaptive_confidence:
                self._judge_cues(features, likelihoods, prior)
            self._particles.weigh(np.log(prior * (self.confidence @ likelihoods) + 1e-300))  # eq. 9 and 10
            rounds.append((states, features, likelihoods))

        visible = bool(self.confidence @ margins @ self._particles.weights > HIDDEN_MARGIN)
        if visible:
            estimate = self._particles.mean()  # eq. 6
            self._velocity, self._estimate = (estimate - self._estimate) / frames, estimate
            self._velocity[2:] *= self.settings.shape_momentum
            self._learn(histograms, *rounds[0], noise, frames)
        else:
            self._velocity = np.zeros(5)
            self._particles = ParticleSet(np.tile(self._estimate, (self.settings.particles, 1)))
        box = box_about(self._estimate[:2], *self._estimate[2:4])
        return Followed(box, visible, roll=math.degrees(self._estimate[4]))

    @property
    def _size(self) -> float:
        return math.sqrt(self._estimate[2] * self._estimate[3])

    def _noise(self) -> Array:
        settings = self.settings
        zoom = self._size / settings.noise_face_px if settings.noise_face_px else 1.0
        lengths = np.repeat([settings.position_noise_px, settings.size_noise_px], 2) * zoom
        return np.append(lengths, math.radians(settings.angle_noise_deg))

    def _diffuse(self, image: Array, drift: Array, noise: Array) -> Array:
        self._particles.resample(self._rng)
        states = self._particles.states
        states += drift + noise * self._rng.standard_normal(states.shape)
        stretch = (states[:, 3] / states[:, 2] * self._aspect) ** (self.settings.restoring / 2)
        states[:, 2:4] *= np.column_stack([stretch, 1 / stretch])
        states[:, :2] = inside(image, states[:, :2])
        states[:, 2:4] = np.clip(states[:, 2:4], SMALLEST_SIDE_PX, max(image.shape))
        states[:, 4] = np.clip((1 - self.settings.restoring / 2) * states[:, 4], -np.pi / 2, np.pi / 2)
        return states

    def _judge_cues(self, features: list[Array], likelihoods: Array, prior: Array) -> None:
        """Eq. 15 to 19: a cue errs where its favourites are nearer its impostors than the first face."""
        errors = np.zeros(2)
        for cue, model in enumerate(self._models):
            chosen = self._near(prior) & self._face_like(likelihoods[cue])
            vectors, weights = features[cue][chosen], (prior * likelihoods[cue])[chosen]
            wrong = model.distance(vectors, self._first_faces[cue]) > model.distance(
                vectors, self._impostors[cue]
            )
            errors[cue] = weights @ wrong / weights.sum() if chosen.any() else 1.0
        confidence = (1 - errors / (errors.sum() + TAU)) * self._in_use
        self.confidence += self.settings.confidence_gain * (confidence / confidence.sum() - self.confidence)

    def _learn(
        self,
        histograms: Histograms,
        states: Array,
        features: list[Array],
        likelihoods: Array,
        noise: Array,
        frames: float,
    ) -> None:
        settings = self.settings
        # Measured from the new estimate: from the old one, a face that moved fast would pass as background.
        far = ~self._near(_prior(states, self._estimate, noise))
        far &= np.hypot(*(states[:, :2] - self._estimate[:2]).T) > BACKGROUND_FACES[0] * self._size
        fooled = self._face_like(likelihoods)
        for cue in range(2):
            if (impostors := far & fooled[cue]).any():  # eq. 13 and 14
                self._impostors[cue] = features[cue][impostors].mean(axis=0)
        if not settings.update_models:
            return
        faces = 1 + settings.fresh_samples // 4
        fresh = histograms.of(
            np.vstack([self._face_states(faces), self._background_states(settings.fresh_samples)])
        )
        share = 1 - (1 - settings.forgetting) ** frames
        for cue, model in enumerate(self._models):
            lessons = features[cue][far & fooled[1 - cue] & ~fooled[cue]]  # co-training, eq. 20 and 21
            model.update(fresh[cue][:faces], np.vstack([lessons, fresh[cue][faces:]]), share)

    def _near(self, prior: Array) -> Array:
        return prior > self.settings.prior_threshold**THRESHOLD_POWER

    def _face_like(self, likelihoods: Array) -> Array:
        return likelihoods > self.settings.likelihood_threshold**THRESHOLD_POWER

    def _face_states(self, count: int) -> Array:
        """The estimate itself, then small perturbations of it."""
        offsets = self._rng.standard_normal((count, 5)) * JITTER * np.append(np.full(4, self._size), 1.0)
        offsets[0] = 0
        return self._estimate + offsets

    def _background_states(self, count: int) -> Array:
        states = np.tile(self._estimate, (count, 1))
        nearest, farthest = BACKGROUND_FACES
        reach = self._size * nearest * (farthest / nearest) ** self._rng.random(count)
        bearing = self._rng.uniform(0, 2 * np.pi, count)
        states[:, :2] += reach[:, None] * np.column_stack([np.cos(bearing), np.sin(bearing)])
        states[:, 2:4] *= np.exp(0.2 * self._rng.standard_normal((count, 1)))
        return states


def _likelihoods(margins: Array) -> Array:
    """Eq. 12, scaled so that each cue's best particle has 1."""
    return np.exp((margins - margins.max(axis=1, keepdims=True)) / SIGMA)


def _prior(states: Array, origin: Array, noise: Array) -> Array:
    """Eq. 11, with the distance in units of the process noise."""
    return np.exp(-np.sqrt(np.square((states - origin) / noise).mean(axis=1)))
