"""Which way one person faces: the second partition of their particle filter (Breton 7.3, 10.3).

Each particle holds the body's heading, and the head's turn on it. Shoulders, hips and steps weigh the first,
and faces the sum of both.
"""

import math

import numpy as np

from facetrack_ros.bodies.joints import HIPS, SHOULDERS
from facetrack_ros.bodies.skeleton import Skeleton3D
from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry import human
from facetrack_ros.particles import ParticleSet, wrap_angle
from facetrack_ros.tracking.evidence import Evidence

HEADING, TURN = range(2)
SWAY_RAD, SWING_RAD = 0.15, 1.0  # in one second, of a body that keeps its place and of one that moves
ABOUT_TURNS_PER_S = 0.15
TURN_RAD, TURN_LASTS_S = 0.35, 1.0
TILT_SMOOTHED_S, TILT_LASTS_S = 0.15, 1.5
STEPS_SURENESS_PER_S = 30.0
STEPS_MPS = (0.33, 0.65)  # from a sway, or a wrong range, to a plain walk
MISREAD = 0.03  # a face may be someone else's
FINDS_FRONTS = 0.8
HEADINGS = np.arange(24) * math.tau / 24
SHOULDERS_M, THIGH_M = 0.3, 0.35  # along the floor. Shorter ones say less
ACROSS_SURENESS, LEFT_RIGHT_SURENESS, THIGH_SURENESS, STRAY = 2.0, 0.6, 12.0, 0.05


def headings_in(skeleton: Skeleton3D) -> Array:
    """The likelihood of each of `HEADINGS`. Left and right may be swapped, but a lap is always in front."""
    logs = np.zeros(len(HEADINGS))
    for left, right in (SHOULDERS, HIPS):
        x, y, _ = (skeleton.joints[left] - skeleton.joints[right]) * skeleton.placed[[left, right]].all()
        off, weight = HEADINGS - math.atan2(-x, y), min(math.hypot(x, y) / SHOULDERS_M, 1.0) ** 2
        logs += weight * (ACROSS_SURENESS * np.cos(2 * off) + LEFT_RIGHT_SURENESS * np.cos(off))
    if skeleton.hips is not None and skeleton.knees is not None:
        x, y, _ = skeleton.knees - skeleton.hips
        logs += (
            THIGH_SURENESS * min(math.hypot(x, y) / THIGH_M, 1.0) ** 4 * np.cos(HEADINGS - math.atan2(y, x))
        )
    return np.exp(logs - logs.max()) + STRAY


def without_a_face(headings: Array, toward_camera: float) -> Array:
    """The pose model takes some backs for fronts. A front would have shown the detector a face."""
    steps = np.arange(len(headings)) * math.tau / len(headings)
    shows = np.clip(2 * np.cos(steps - toward_camera) - 0.5, 0, 1)
    return (headings / headings.max() + MISREAD) * (1 - FINDS_FRONTS * shows)


class Orientation:
    def __init__(self, count: int, rng: np.random.Generator) -> None:
        self._rng = rng
        self.tilt: Array = np.zeros(2)  # the head's pitch and roll, which return to level while no face shows
        self._tilted_s = math.inf  # since one did
        headings = np.linspace(-np.pi, np.pi, count, endpoint=False)
        self._particles = ParticleSet(np.column_stack([headings, rng.normal(0, TURN_RAD, count)]))

    @property
    def body(self) -> tuple[float, float]:
        """The direction about z, and its variance."""
        return self._summary(self._particles.states[:, HEADING])

    @property
    def head(self) -> tuple[float, float]:
        return self._summary(self._particles.states.sum(axis=1))

    def predict(self, elapsed_s: float, velocity: Array, is_on_foot: bool) -> None:
        particles, speed_mps = self._particles, math.hypot(velocity[0], velocity[1])
        if particles.effective_size < 0.7 * len(particles):
            particles.resample(self._rng)
        self._tilted_s += elapsed_s
        self.tilt = self.tilt * math.exp(-elapsed_s / TILT_LASTS_S * (self._tilted_s > TILT_LASTS_S))
        states, kept = particles.states, math.exp(-elapsed_s / TURN_LASTS_S)
        swings, turns = self._rng.standard_normal((2, len(states)))
        pace = min(speed_mps / human.WALKING_MPS, 1.0)
        swings *= (SWAY_RAD + pace * (SWING_RAD - SWAY_RAD)) * math.sqrt(elapsed_s)
        about = self._rng.random(len(states)) < ABOUT_TURNS_PER_S * elapsed_s
        states[:, HEADING] += np.where(about, 1.5 * turns, swings)
        states[:, TURN] = kept * states[:, TURN] + TURN_RAD * math.sqrt(1 - kept**2) * turns[::-1]
        if is_on_foot and speed_mps > STEPS_MPS[0] and abs(velocity[2]) < human.WALKING_MPS:
            ahead = np.cos(states[:, HEADING] - math.atan2(velocity[1], velocity[0]))
            plainness = np.interp(speed_mps, STEPS_MPS, (0, 1)) ** 2
            particles.weigh(min(STEPS_SURENESS_PER_S * elapsed_s, 4) * plainness * ahead)

    def note(self, evidence: Evidence) -> None:
        particles = self._particles
        if evidence.headings is not None:
            steps = np.arange(len(evidence.headings)) * math.tau / len(evidence.headings)
            likelihoods = np.interp(particles.states[:, HEADING], steps, evidence.headings, period=math.tau)
            particles.weigh(np.log(likelihoods / likelihoods.max() + MISREAD))
        if evidence.tilt:
            share = max(-math.expm1(-self._tilted_s / TILT_SMOOTHED_S), 0.3)
            self.tilt, self._tilted_s = (
                wrap_angle(self.tilt + share * wrap_angle(evidence.tilt - self.tilt)),
                0.0,
            )
        if evidence.facing:
            facing, error = evidence.facing
            misses = np.cos(particles.states.sum(axis=1) - facing) - 1
            particles.weigh(np.logaddexp(misses / error**2, math.log(MISREAD)))

    def _summary(self, angles: Array) -> tuple[float, float]:
        weights = self._particles.weights
        mean = math.atan2(weights @ np.sin(angles), weights @ np.cos(angles))
        return mean, float(weights @ np.square(wrap_angle(angles - mean)))
