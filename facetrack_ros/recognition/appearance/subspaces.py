"""The still-image methods of Seo ch. 2. Each gives a patch one score for each person: higher is more alike.

They train on one array (views, copies, D) for each person, whose first copies are the real views.
"""

from collections.abc import Sequence

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.recognition.appearance.density import LEAST_VARIANCE, Densities, principal_components

EIGENFACES = 80
# Outside their subspaces the two kinds of difference are nearly alike, and at face value they would cancel.
BETWEEN_RHO_SCALE = 3.0


class _Prototypes:
    """The first copy of everyone's views, for matching the nearest."""

    def __init__(self, samples: Sequence[Array]) -> None:
        self.views = np.concatenate([person[:, 0] for person in samples])
        self._starts = np.cumsum([0, *map(len, samples[:-1])])

    def best(self, view_scores: Array) -> Array:
        return np.maximum.reduceat(view_scores, self._starts)[:, None]


class Eigenfaces:
    """§2.1: the nearest neighbour among the principal components of all faces."""

    def __init__(self, samples: Sequence[Array]) -> None:
        everyone = np.concatenate([_flat(person) for person in samples])
        self._axes = principal_components(everyone - everyone.mean(axis=0), EIGENFACES)[1]
        # Virtual samples are neighbours too: they stand in for the alignment's errors.
        self._prototypes = _Prototypes([_flat(person)[:, None] for person in samples])
        self._features = self._prototypes.views @ self._axes.T

    def scores(self, patch: Array) -> Array:
        return self._prototypes.best(_closeness(np.square(self._features - self._axes @ patch).sum(axis=1)))


class Fisherfaces:
    """§2.2: principal components, then the c - 1 directions that best part the people (eq. 2.10)."""

    def __init__(self, samples: Sequence[Array]) -> None:
        if len(samples) < 2:
            raise InputError(
                "fisherfaces needs at least two people. Enrol another, or choose another method."
            )
        people = [_flat(person) for person in samples]
        everyone = np.concatenate(people)
        pca = principal_components(
            everyone - everyone.mean(axis=0), min(EIGENFACES, len(everyone) - len(people))
        )[1]
        means = np.array([person.mean(axis=0) for person in people])
        # Whitening S_W turns the generalised problem of eq. 2.9 into the principal components of S_B.
        variances, axes = principal_components(_within_offsets(people) @ pca.T, len(pca))
        whiten = axes / np.sqrt(variances + 0.1 * variances.mean() + LEAST_VARIANCE)[:, None] @ pca
        between = (np.repeat(means, list(map(len, samples)), axis=0) - everyone.mean(axis=0)) @ whiten.T
        self._axes = principal_components(between, min(len(people) - 1, len(pca)))[1] @ whiten
        self._prototypes = _Prototypes(samples)
        self._features = self._prototypes.views @ self._axes.T

    def scores(self, patch: Array) -> Array:
        # One unit for each axis is the spread within a person: closer than that means nothing.
        distances = np.square(self._features - self._axes @ patch).sum(axis=1) + len(self._axes)
        return self._prototypes.best(_closeness(distances))


class FaceSpecificSubspaces:
    """§2.3: the distance from each person's own principal subspace (eq. 2.15)."""

    def __init__(self, samples: Sequence[Array], dimensions: int) -> None:
        self._subspaces = Densities([_flat(person) for person in samples], dimensions)

    def scores(self, patch: Array) -> Array:
        return _closeness(self._subspaces.split((patch - self._subspaces.means)[:, None])[1])


class Intrapersonal:
    """§2.5: how well the difference from a prototype fits differences within a person (ML, eq. 2.38), or
    the log odds of that against differences between people (MAP, eq. 2.29 and 2.37).

    Differences are never listed. Theirs is twice the covariance about the class means, or about the overall
    mean (§2.5.4, fourth approach).
    """

    def __init__(self, samples: Sequence[Array], dimensions: int, extrapersonal: bool) -> None:
        people = [_flat(person) for person in samples]
        self._prototypes = _Prototypes(samples)
        self._within = Densities([np.sqrt(2) * _within_offsets(people)], dimensions)
        self._between = (
            Densities([np.sqrt(2) * np.concatenate(people)], dimensions, BETWEEN_RHO_SCALE)
            if extrapersonal
            else None
        )

    def scores(self, patch: Array) -> Array:
        differences = (patch - self._prototypes.views)[None]
        scores = self._within.log_densities(differences)[0]
        if self._between:
            scores = scores - self._between.log_densities(differences)[0]
        return self._prototypes.best(scores)


def _flat(person: Array) -> Array:
    return person.reshape(-1, person.shape[-1])


def _within_offsets(people: Sequence[Array]) -> Array:
    return np.concatenate([person - person.mean(axis=0) for person in people])


def _closeness(squared_distances: Array) -> Array:
    """Distances swell together on a poor picture, so it is their ratios that tell."""
    return -np.log(squared_distances + 1.0)
