"""One person's particle filter over (x, y, z, facing, size), by partitioned sampling (Breton 7.3, 8.3)."""

import math
from collections.abc import Sequence

import numpy as np

from facetrack_ros import human
from facetrack_ros.arrays import Array
from facetrack_ros.compiled import kernel
from facetrack_ros.observations import Blob, Occupancy
from facetrack_ros.particles import ParticleSet
from facetrack_ros.tracking.face_geometry import Sighting
from facetrack_ros.tracking.likelihoods import face_likelihood, foreground_likelihood
from facetrack_ros.tracking.settings import TrackerSettings

X, Y, Z, FACING, SIZE = range(5)
ONES = np.ones(3)
WALK_M = 0.22  # random walk of a head in one second, beyond its velocity
UNSEEN_WALK_M = 0.15
WIDEST_SPREAD_M = 0.5  # beyond this the cloud's mean would only wander
LOWEST_HEAD_M = 0.08
TURN_RAD = 1.2
SIZES_M = (0.06, 0.4)
HEAD_REGION_M = 0.35
FACE_CLUTTER = 0.03  # lets the particles shrug off a face that is someone else's
FACE_YAW_RAD = math.radians(18)
JOINTS_YAW_RAD = math.radians(35)


class HeadFilter:
    def __init__(self, head: Array, count: int, rng: np.random.Generator) -> None:
        self._rng = rng
        states = np.column_stack(
            [
                rng.normal(head, 0.05, (count, 3)),
                rng.uniform(-np.pi, np.pi, count),
                rng.uniform(*SIZES_M, count),
            ]
        )
        self.particles = ParticleSet(states, angles=(FACING,))
        self.state: Array = self.particles.mean()
        self.covariance: Array = self.particles.covariance()

    def follow_foreground(
        self,
        elapsed_s: float,
        velocity: Array,
        blob: Blob,
        voxels: Array,
        occupancy: Occupancy,
        settings: TrackerSettings,
    ) -> None:
        """The first partition: position and size. `voxels` are the blob's."""
        particles, voxel_m = self.particles, occupancy.voxel_m
        particles.states[:, :3] += velocity * elapsed_s
        if settings.use_head_shape:
            self._draw_toward(blob.head, head_error_m(blob), elapsed_s)
            offsets = voxels - ((blob.head - occupancy.origin) / voxel_m - 0.5)
            voxels = voxels.compress(np.square(offsets) @ ONES < (HEAD_REGION_M / voxel_m) ** 2, axis=0)
        else:
            self._draw_toward(np.array([*blob.centre[:2], blob.top_m - 0.12]), 0.15, elapsed_s)
        states = particles.states
        states[:, SIZE] = (
            states[:, SIZE] + self._rng.normal(0, 0.1 * math.sqrt(elapsed_s), len(states))
        ).clip(*SIZES_M)
        if len(voxels):
            places = (states[:, :2] - occupancy.origin[:2]) / voxel_m - 0.5
            likelihood = foreground_likelihood(voxels, places, states[:, SIZE] / voxel_m)
            particles.weigh(np.log(likelihood + 0.05 * likelihood.max() + 1e-12))
        particles.resample(self._rng)

    def follow_place(self, elapsed_s: float, velocity: Array, place: Array, error_m: float) -> None:
        """The first partition when joints place the head."""
        self.particles.states[:, :3] += velocity * elapsed_s
        self._draw_toward(place, error_m, elapsed_s)
        self.particles.resample(self._rng)

    def shift(self, step: Array) -> None:
        self.particles.states[:, :3] += step

    def follow_facing(self, facing: float) -> None:
        offsets = self.particles.states[:, FACING] - facing
        self.particles.weigh(np.logaddexp((np.cos(offsets) - 1) / JOINTS_YAW_RAD**2, -3))

    def coast(self, elapsed_s: float, velocity: Array, spreads: bool) -> None:
        """The first partition when nothing places the head. The cloud of someone at rest stays as it is."""
        elapsed_s = elapsed_s if self.covariance[X, X] < WIDEST_SPREAD_M**2 else 0.0
        spread = UNSEEN_WALK_M * math.sqrt(elapsed_s) * np.array([1, 1, 0.5]) * spreads
        self.particles.states[:, :3] += self._rng.normal(
            velocity * elapsed_s, spread, (len(self.particles), 3)
        )

    def follow_faces(
        self,
        time: float,
        elapsed_s: float,
        velocity: Array,
        views: Sequence[Sequence[Sighting]],
        settings: TrackerSettings,
    ) -> None:
        """The second partition, then the estimate. `views` holds this person's faces, camera by camera."""
        particles, states = self.particles, self.particles.states
        np.maximum(states[:, Z], LOWEST_HEAD_M, out=states[:, Z])
        turns = self._rng.normal(0, TURN_RAD * math.sqrt(elapsed_s), len(states))
        states[:, FACING] += turns * np.where(self._rng.random(len(states)) < 0.05, 5, 1)
        if math.hypot(velocity[0], velocity[1]) > human.WALKING_MPS:
            heading = math.atan2(velocity[1], velocity[0])
            particles.weigh(min(20 * elapsed_s, 4) * np.cos(states[:, FACING] - heading))
        for sightings in views:
            heads = states[:, :3] + velocity * (sightings[0].time - time)
            likelihood = np.log(face_likelihood(heads, sightings, settings.face_variance) + FACE_CLUTTER)
            facing = sightings[0].facing(self.state[:3])
            if facing is not None:
                likelihood += np.logaddexp((np.cos(states[:, FACING] - facing) - 1) / FACE_YAW_RAD**2, -4)
            particles.weigh(likelihood)

        uneven = settings.estimate == "paper" and particles.weights.std() > 0.1 / len(particles)  # eq. 8.2
        mean = particles.mean()
        self.state = particles.best() if uneven or settings.estimate == "map" else mean
        self.covariance = particles.covariance(mean)
        if particles.effective_size < 0.7 * len(particles):
            particles.resample(self._rng)

    def _draw_toward(self, place: Array, error_m: float, elapsed_s: float) -> None:
        """Propose from the product of the motion and the blob, and weigh by how well the two agree.

        A large surprise widens the motion, so that the filter keeps up with a fall or a sharp turn.
        """
        count, walk_m2 = len(self.particles), WALK_M**2 * elapsed_s * (1 + 4 * elapsed_s)
        noise, agreement = self._rng.standard_normal((count, 3)), np.zeros(count)
        _propose(self.particles.states, np.array(place, float), error_m, walk_m2, noise, agreement)
        self.particles.weigh(agreement)


@kernel("+f8[][] f8[] f8 f8 f8[][] +f8[]")
def _propose(
    states: Array, place: Array, error_m: float, walk_m2: float, noise: Array, agreement: Array
) -> None:
    for axis in range(3):
        mean = 0.0
        for index in range(len(states)):
            mean += states[index, axis] / len(states)
        motion = max(walk_m2, 0.5 * ((place[axis] - mean) ** 2 - 4 * error_m**2)) + 1e-6
        total = motion + error_m**2
        spread_m = error_m * math.sqrt(motion / total)
        for index in range(len(states)):
            offset = place[axis] - states[index, axis]
            agreement[index] -= 0.5 * offset**2 / total
            states[index, axis] += offset * motion / total + noise[index, axis] * spread_m


def head_error_m(blob: Blob) -> float:
    """A head is placed less well on a hull that is wide at the top, or mostly hidden behind others."""
    return min(max(0.11 * blob.crown_m**1.3 / math.sqrt(max(blob.support, 0.1) / 0.7), 0.022), 0.2)
