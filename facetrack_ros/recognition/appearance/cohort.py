"""A stranger hypothesis for the subspace methods, whose scores have no scale of their own.

A stranger should score against a person much as the other enrolled people do. So a score is measured from
the same chip's mean score against the others, in deviations of that measure among the gallery's own views.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.recognition.appearance.patches import Patches
from facetrack_ros.recognition.person import Person

PROBES = 150
SLOPE = 2.0  # log ratio for each deviation
MATCH_DEVIATIONS = 1.5  # where a person and a stranger are equally likely


class Scorer(Protocol):
    def scores(self, patch: Array) -> Array:
        """(people, poses): higher is more alike."""


class CohortModel:
    def __init__(
        self, people: Sequence[Person], patches: Patches, scorer: Scorer, transitions: Array | None = None
    ) -> None:
        self.names = tuple(person.name for person in people)
        self.transitions = np.ones((len(people), 1, 1)) if transitions is None else transitions
        self.patches = patches
        self._scorer = scorer
        views = [(owner, chip) for owner, person in enumerate(people) for chip in person.chips]
        views = views[:: -(-len(views) // PROBES)]
        # Mirrored, a view is nearly as new to the model as one from another day.
        mirrored = np.array([chip[:, ::-1] for _, chip in views])
        scores = self._best_scores(mirrored)
        if len(people) == 1:
            self._calibrate_alone(scores, self._best_scores(mirrored[:, ::-1]))
            return
        others = np.array([owner for owner, _ in views])[:, None] != np.arange(len(people))
        self._typical = float(scores[others].mean())
        spread = (scores[others] - self._typical).std()
        gap = scores[~others].mean() - self._typical
        self._deviation = float(max(spread, gap / 6, 1e-6))

    def log_ratios(self, chip: Array) -> Array:
        return self.log_ratios_of_patch(self.patches.of_chips(chip[None])[0])

    def log_ratios_of_patch(self, patch: Array) -> Array:
        scores = self._scorer.scores(patch).astype(float)
        best = scores.max(axis=1)
        # The gallery's typical score stands in for the likeliest person, who may be the one in the picture.
        cohort = (best.sum() - best.max() + self._typical) / len(best)
        return SLOPE * ((scores - cohort) / self._deviation - MATCH_DEVIATIONS)

    def _best_scores(self, chips: Array) -> Array:
        return np.array([self._scorer.scores(patch).max(axis=1) for patch in self.patches.of_chips(chips)])

    def _calibrate_alone(self, own: Array, upside_down: Array) -> None:
        """With nobody to compare, a stranger is put a little below the person's own mirrored views."""
        gap = max(float(own.mean() - upside_down.mean()), 1e-6)
        self._deviation = gap / 10
        self._typical = float(own.mean()) - 3 * self._deviation
