"""Two simpler rules to compare the posterior with. Like it, they give the stranger's probability last."""

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.particles import normalise_log
from facetrack_ros.recognition.posterior import filter_poses, log_prior


class FrameByFrame:
    """Lee et al., as in Seo §3.2: earlier views inform the pose (eq. 3.7), but only the last the identity."""

    def __init__(self, transitions: Array) -> None:
        people, poses, _ = transitions.shape
        self._transitions = transitions
        self._log_prior = log_prior(people)
        self._poses: Array = np.full((people, poses), 1 / poses)
        self.probabilities: Array = np.exp(self._log_prior)

    def update(self, log_ratios: Array, quality: float = 1.0, novelty: float = 1.0) -> None:
        self._poses = filter_poses(self._poses, self._transitions, log_ratios)[0]
        expected = (self._poses * log_ratios).sum(axis=1)  # eq. 3.6
        self.probabilities = np.exp(normalise_log(np.append(expected, 0.0) + self._log_prior))  # eq. 3.2


class MajorityVote:
    """Each view votes for its likeliest identity (§3.3.5.5). The probabilities are shares of the votes."""

    def __init__(self, transitions: Array) -> None:
        self._log_prior = log_prior(len(transitions))
        self._votes = np.zeros(len(transitions) + 1)

    @property
    def probabilities(self) -> Array:
        return self._votes / max(self._votes.sum(), 1)

    def update(self, log_ratios: Array, quality: float = 1.0, novelty: float = 1.0) -> None:
        self._votes[(np.append(log_ratios.max(axis=1), 0.0) + self._log_prior).argmax()] += 1
