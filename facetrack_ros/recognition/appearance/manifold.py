"""Probabilistic appearance manifolds (Seo §3.2 and §3.3): a principal-component density for each pose."""

from collections.abc import Sequence

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.recognition.appearance.density import Densities
from facetrack_ros.recognition.person import farthest_rows
from facetrack_ros.recognition.poses import POSES, counted_transitions, gaussian_transitions
from facetrack_ros.recognition.settings import RecognitionSettings

VIEWS_PER_POSE = 6  # fewer make a cluster's subspace no better than its mean
NEW_DAY_RHO_SCALE = 2.0  # a new picture lies this much farther from a subspace than its own samples do
MASK_SIGMA = 1.5  # σ of eq. 3.11, in deviations of the patch
MASK_ROUNDS = 4
MASK_SETTLED = 0.05
LIKENESS_SHARPNESS = 20.0


class Manifolds:
    """Everyone has the same number of pose slots. Someone with fewer clusters fills them by repeating."""

    def __init__(
        self, samples: Sequence[Array], angles: Sequence[Array], settings: RecognitionSettings
    ) -> None:
        self._masked = settings.occlusion_mask
        labels = [cluster_poses(person[:, 0]) for person in samples]
        counts = [int(person.max()) + 1 for person in labels]
        sets: list[Array] = []
        slots, centres, transitions = [], [], []
        self._views: list[tuple[Array, Array]] = []  # of each density: its real patches, and their angles
        for views, view_angles, poses, count in zip(samples, angles, labels, counts, strict=True):
            own = np.arange(max(counts)) % count
            slots.append(len(sets) + own)
            sets += [views[poses == pose].reshape(-1, views.shape[-1]) for pose in range(count)]
            self._views += [(views[poses == pose, 0], view_angles[poses == pose]) for pose in range(count)]
            pose_angles = np.array([view_angles[poses == pose].mean(axis=0) for pose in range(count)])
            learned = settings.pose_transitions == "learned"
            moves = counted_transitions(poses, count) if learned else gaussian_transitions(pose_angles)
            transitions.append(moves[np.ix_(own, own)] / np.bincount(own)[own])
            centres.append(pose_angles[own])
        self.densities = Densities(sets, settings.dimensions, NEW_DAY_RHO_SCALE)
        self.slots = np.array(slots)  # (people, poses): which of the densities
        self.centres_deg = np.array(centres)  # (people, poses, 2): yaw and pitch
        self.transitions = np.array(transitions)

    def scores(self, patch: Array) -> Array:
        """(people, poses): the logarithm of eq. 3.16."""
        offsets = (patch - self.densities.means)[:, None]
        scores = self.densities.log_densities(offsets)[:, 0]
        if self._masked:
            scores = self.densities.log_densities(offsets * self.mask(patch, int(scores.argmax())))[:, 0]
        return scores[self.slots]

    def angles(self, patch: Array, density: int) -> Array:
        """Yaw and pitch within a pose: the mean over its views, weighted by likeness to the patch."""
        views, angles = self._views[density]
        return np.average(
            angles, axis=0, weights=np.exp(LIKENESS_SHARPNESS * (views @ patch / len(patch) - 1))
        )

    def mask(self, patch: Array, density: int) -> Array:
        """Eq. 3.11 and 3.12: a weight for each pixel, near zero where something hides the face."""
        offset, axes = patch - self.densities.means[density], self.densities.axes[density]
        prior = np.diag(self.densities.rho / self.densities.variances[density])
        weights = np.ones_like(patch)
        for _ in range(MASK_ROUNDS):
            weighted = axes * weights
            error = offset - np.linalg.solve(weighted @ axes.T + prior, weighted @ offset) @ axes
            weights, previous = np.exp(-0.5 * np.square(error / MASK_SIGMA)), weights
            if np.abs(weights - previous).max() < MASK_SETTLED:
                break
        return weights


def cluster_poses(views: Array) -> Array:
    """§3.2.3: K-means from the views farthest apart. Labels count from 0, with none unused."""
    count = int(np.clip(len(views) // VIEWS_PER_POSE, 1, len(POSES)))
    centres = views[farthest_rows(views, count)]
    for _ in range(20):
        nearest = (np.square(centres).sum(axis=1) - 2 * views @ centres.T).argmin(axis=1)
        labels = np.unique(nearest, return_inverse=True)[1]
        centres = np.array([views[labels == label].mean(axis=0) for label in range(labels.max() + 1)])
    return labels
