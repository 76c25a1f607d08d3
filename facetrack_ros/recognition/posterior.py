"""The posterior over identity and pose (Seo eq. 3.15), in the log domain and with a stranger hypothesis."""

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.particles import normalise_log

STRANGER_PRIOR = 0.5
# However clear one view seems, it may be a bad crop or a lookalike. These bound the likeliest person's ratio.
STRONGEST_FOR = 12.0
STRONGEST_AGAINST = -4.0
# Views of one face share their errors, so a faint likeness seen a hundred times must not add up to
# certainty. Each view leaves this share of the evidence before it.
RETENTION = 0.85
SWAP_CHANCE = 1e-5  # that the face is no longer the same one, at each view


class Posterior:
    """Kept as p(identity) and p(pose | identity). The last identity is the stranger, who has no poses."""

    def __init__(self, transitions: Array) -> None:
        people, poses, _ = transitions.shape
        self._transitions = transitions
        self._log_prior = log_prior(people)
        self._log_identities = self._log_prior
        self._poses: Array = np.full((people, poses), 1 / poses)

    @property
    def probabilities(self) -> Array:
        """Eq. 3.14: one for each person, then the stranger's."""
        return np.exp(self._log_identities)

    def update(self, log_ratios: Array, quality: float = 1.0, novelty: float = 1.0) -> None:
        """Take in one view, as the share `quality * novelty` of a good and independent one."""
        weight, strongest = quality * novelty, log_ratios.max()
        # Faults in a picture hide a likeness far more often than they make one.
        bound = (
            min(strongest, STRONGEST_FOR)
            if strongest > 0
            else quality * max(strongest / 2, STRONGEST_AGAINST)
        )
        bounded = log_ratios - strongest + bound
        self._poses, evidence = filter_poses(self._poses, self._transitions, weight * bounded)
        self.doubt(SWAP_CHANCE * weight)
        retained = RETENTION**weight * (self._log_identities - self._log_prior)
        self._log_identities = normalise_log(self._log_prior + retained + np.append(evidence, 0.0))

    def doubt(self, chance: float) -> None:
        """Allow that, with this chance, the face is now anyone's."""
        if chance > 0:
            self._log_identities = np.logaddexp(
                np.log1p(-chance) + self._log_identities, np.log(chance) + self._log_prior
            )

    def assume(self, person: int, probability: float) -> None:
        """Start from a belief held under an earlier gallery."""
        self._log_identities = np.where(np.arange(len(self._log_prior)) == person, 0.0, -np.inf)
        self.doubt(max(1 - probability, SWAP_CHANCE))


def log_prior(people: int) -> Array:
    return np.log(np.append(np.full(people, (1 - STRANGER_PRIOR) / people), STRANGER_PRIOR))


def filter_poses(poses: Array, transitions: Array, log_likelihoods: Array) -> tuple[Array, Array]:
    """Eq. 3.7: each person's new pose distribution, and the log of the view's likelihood under them."""
    peaks = log_likelihoods.max(axis=1)
    joint = np.einsum("kj,kji->ki", poses, transitions) * np.exp(log_likelihoods - peaks[:, None])
    totals = joint.sum(axis=1)
    return joint / totals[:, None], peaks + np.log(totals)
