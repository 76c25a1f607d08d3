"""One cue's incremental linear discriminant: the face against many backgrounds (Liu §2.2 and §3.3)."""

import numpy as np
from scipy import linalg

from facetrack_ros.common.arrays import Array

DIMENSIONS = 24
RIDGE = 1e-4  # added to the face's covariance, which a few similar samples underestimate


class Moments:
    """A mean and covariance that forget: what sequential Karhunen-Loeve keeps, with no basis truncated."""

    def __init__(self, samples: Array) -> None:
        self.mean = samples.mean(axis=0)
        offsets = samples - self.mean
        self.covariance = offsets.T @ offsets / len(samples)

    def absorb(self, other: "Moments", share: float) -> None:
        step = other.mean - self.mean
        self.mean = self.mean + share * step
        self.covariance = (1 - share) * (
            self.covariance + share * np.outer(step, step)
        ) + share * other.covariance


class Discriminant:
    """`anchor` is the share of the face class that stays the first frame's, against drift."""

    def __init__(self, positives: Array, negatives: Array, anchor: float) -> None:
        self._anchor = anchor
        self._first, self._recent = Moments(positives), Moments(positives)
        self._background = Moments(negatives)
        self._face_share = len(positives) / (len(positives) + len(negatives))
        self._solve()

    def distance(self, features: Array, other: Array) -> Array:
        return np.linalg.norm((features - other) @ self._projection, axis=-1)

    def margin(self, features: Array) -> Array:
        """The exponent of eq. 12, with its sign mended: 1 at the face's mean, -1 at the background's."""
        face, background = self._face_mean, self._background.mean
        apart = self.distance(face, background) + 1e-9
        return (self.distance(features, background) - self.distance(features, face)) / apart

    def update(self, positives: Array, negatives: Array, share: float) -> None:
        self._recent.absorb(Moments(positives), share)
        if len(negatives):
            self._background.absorb(Moments(negatives), share * min(len(negatives) / 10, 1.0))
        self._solve()

    def _solve(self) -> None:
        """Eq. 4 and 5, divided by the numbers of samples, which leaves the eigenvectors as they are."""
        self._face_mean = self._anchor * self._first.mean + (1 - self._anchor) * self._recent.mean
        within = self._anchor * self._first.covariance + (1 - self._anchor) * self._recent.covariance
        step = self._face_mean - self._background.mean
        between = self._background.covariance + self._face_share * np.outer(step, step)
        length = len(step)
        _, self._projection = linalg.eigh(
            between, within + RIDGE * np.eye(length), subset_by_index=(length - DIMENSIONS, length - 1)
        )
