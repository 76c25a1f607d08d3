"""The memory of where the head has been, and the pose prior drawn from it (Mikami et al., eq. 3)."""

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.following.memory.head_shape import LOG_GAIN, LOG_SCALE, pixel_units
from facetrack_ros.particles import normalise_log, systematic_resample

# In the order of a pose's columns, with positions in millimetres.
SIMILAR_POSE = np.array([40.0, 40.0, 0.15, 0.2, 0.2, 0.2, np.inf])
SIMILAR_SPEED = np.array([200.0, 200.0, 1.0, 1.0, 1.0, 1.0, np.inf])
FORGETS_AFTER_S = 1.0  # unseen for about this long, the head may be in any pose it ever had


class PoseHistory:
    """The newest stable estimates, with their times and velocities."""

    def __init__(self, capacity: int, pose: Array, time: float) -> None:
        self._capacity = capacity
        self.times = np.array([time])
        self.poses = pose[None].copy()
        self.velocities: Array = np.zeros((1, 7))

    def add(self, pose: Array, time: float) -> None:
        elapsed = time - self.times[-1]
        if elapsed <= 0:
            return
        velocity = (self.velocities[-1] + (pose - self.poses[-1]) / elapsed) / 2
        self.times = np.append(self.times, time)[-self._capacity :]
        self.poses = np.vstack([self.poses, pose])[-self._capacity :]
        self.velocities = np.vstack([self.velocities, velocity])[-self._capacity :]

    def recall(self, time: float, count: int, rng: np.random.Generator) -> Array:
        """Poses that the past suggests for `time`: what followed the instants that resemble the newest.

        The resemblance, of pose and of velocity, is the temporal recurrent probability. A sequel is moved to
        start from the newest pose, less and less as that pose gets old. Every other one keeps its own size
        and angles, which undoes drift.
        """
        lead = max(time - self.times[-1], 0.0)
        trust = np.exp(-lead / FORGETS_AFTER_S)
        units = pixel_units(self.poses[-1])
        unlike = np.square((self.poses - self.poses[-1]) / (SIMILAR_POSE * units)).sum(axis=1)
        unlike += np.square((self.velocities - self.velocities[-1]) / (SIMILAR_SPEED * units)).sum(axis=1)
        instants = systematic_resample(np.exp(normalise_log(-0.5 * trust**4 * unlike)), count, rng)
        sequel_times = self.times[instants] + lead * rng.uniform(0.5, 1.5, count)
        sequels = np.column_stack([np.interp(sequel_times, self.times, column) for column in self.poses.T])
        moved = np.repeat((rng.random(count) < trust)[:, None], 7, axis=1)
        moved[::2, LOG_SCALE:] = False
        sequels += moved * (self.poses[-1] - self.poses[instants])
        sequels[:, LOG_GAIN] = self.poses[-1, LOG_GAIN]
        return sequels
