"""A stranger hypothesis for the subspace methods, whose scores have no scale of their own.

A score counts by its lead over the same chip's scores against the other people. How large a lead a stranger
gets is learned from the gallery itself, by scoring its views with their owner left out.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.recognition.appearance.patches import Patches
from facetrack_ros.recognition.person import Person

PROBES = 150
MOST_DEVIATIONS = 10.0
SLOPE = 1.5  # log ratio for each deviation
# A person and a stranger are equally likely this far above strangers' leads, and below people's own.
STRANGER_DEVIATIONS = 0.8
OWN_DEVIATIONS = 0.7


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
        as_strangers = scores[others].reshape(len(views), -1)
        self._typical = float(as_strangers.mean())
        leads = as_strangers.max(axis=1) - self._cohort(as_strangers)
        own_lead = (scores[~others] - self._cohort(scores)).mean()
        # A few photos show too little of how leads vary.
        self._deviation = float(max(leads.std(), (own_lead - leads.mean()) / MOST_DEVIATIONS, 1e-6))
        # Few people say little about strangers, so a small gallery also goes by its people's own leads.
        trust = (len(people) - 1) / (len(people) + 1)
        above_strangers = leads.mean() + STRANGER_DEVIATIONS * self._deviation
        self._even_lead = float(
            trust * above_strangers + (1 - trust) * (own_lead - OWN_DEVIATIONS * self._deviation)
        )

    def log_ratios(self, chip: Array) -> Array:
        return self.log_ratios_of_patch(self.patches.of_chips(chip[None])[0])

    def log_ratios_of_patch(self, patch: Array) -> Array:
        scores = self._scorer.scores(patch).astype(float)
        leads = scores - self._cohort(scores.max(axis=1))
        # The strangers' leads were the best over everyone, so the prior's division among people is undone.
        return SLOPE * (leads - self._even_lead) / self._deviation + np.log(len(scores))

    def _cohort(self, scores: Array) -> Array:
        """The mean score, with the typical one in place of the best, who may be the person in the picture."""
        return (scores.sum(axis=-1) - scores.max(axis=-1) + self._typical) / scores.shape[-1]

    def _best_scores(self, chips: Array) -> Array:
        return np.array([self._scorer.scores(patch).max(axis=1) for patch in self.patches.of_chips(chips)])

    def _calibrate_alone(self, own: Array, upside_down: Array) -> None:
        """With nobody to compare, a stranger is put a little below the person's own mirrored views."""
        self._typical = float(own.mean())
        self._deviation = max(self._typical - float(upside_down.mean()), 1e-6) / 10
        self._even_lead = -self._deviation
