"""What is believed of one tracked person's identity, and when their face is worth another look."""

import math
from typing import Protocol

import numpy as np

from facetrack_ros.observations import STRANGER, Face, IdentityPosterior
from facetrack_ros.recognition.appearance.model import AppearanceModel
from facetrack_ros.recognition.posterior import Posterior
from facetrack_ros.recognition.settings import RecognitionSettings
from facetrack_ros.recognition.views import RecentViews, quality

NAMES_REPORTED = 5
KEEP_ABOVE = 0.8  # a decided identity is given up once its probability falls under this
CONTACT_DOUBT = 0.05  # the chance that a close encounter swapped the track
FIRST_PAUSE_S = 0.1
PAUSE_GROWTH = 1.4  # a face that stays doubtful is examined ever more rarely
# At first only a good view is worth its cost. The longer none comes, the poorer one will do.
PATIENCE_S = (0.0, 0.5, 2.0)
LEAST_WEIGHTS = (0.55, 0.3, 0.12)
LEAST_RECHECK_WEIGHT = 0.3


class Tracked(Protocol):
    """The part of a `Target` that recognition reads."""

    @property
    def id(self) -> int: ...

    @property
    def reliable(self) -> bool: ...

    @property
    def contacts(self) -> int: ...


class TrackIdentity:
    def __init__(self, model: AppearanceModel, contacts: int, time: float) -> None:
        self.identity = ""  # a name or STRANGER, once decided
        self.decided_at = -math.inf
        self.confirmed_at = -math.inf  # the last view that spoke for `identity`
        self.likeness = 0.0  # the recent log ratios for `identity`, smoothed
        self.probability = 0.0  # of `identity`
        self.frames_used = 0
        self._pause_s = FIRST_PAUSE_S
        self.seen_at = time
        self._contacts = contacts
        self._recent = RecentViews()
        self._model = model
        self.start_over(time)

    def start_over(self, time: float) -> None:
        self.identity = ""
        self._posterior = Posterior(self._model.transitions)
        self._reopen(time)

    def retrain(self, model: AppearanceModel, time: float) -> None:
        """Go on under a changed gallery. A name that is still in it stays, and is checked again."""
        name, probability, self._model = self.identity, self.probability, model
        self.start_over(time)
        if name in model.names:
            self.assume(name, min(probability, 1 - CONTACT_DOUBT), time)

    def assume(self, name: str, probability: float, time: float) -> None:
        self.identity = name
        self._posterior.assume(self._model.names.index(name), probability)
        self._reopen(time)

    def follow(self, contacts: int, time: float) -> None:
        self.seen_at = time
        if contacts > self._contacts:
            # Encounters alone never cost a name: only a face can.
            spare = self.probability - KEEP_ABOVE if self.identity else 1.0
            self._posterior.doubt(min(CONTACT_DOUBT, spare))
            self._reopen(time)
        self._contacts = contacts

    def is_due(self, time: float, settings: RecognitionSettings) -> bool:
        return time >= self._due_at(settings)

    def worth(self, face: Face, time: float, settings: RecognitionSettings) -> float:
        """The weight that this view would have, or zero if it is better to wait for another."""
        assert face.chip is not None
        least = float(np.interp(time - self._due_at(settings), PATIENCE_S, LEAST_WEIGHTS))
        weight = quality(face) * self._recent.novelty(face.chip, time)
        return weight if weight >= max(least, LEAST_RECHECK_WEIGHT * self.settled) else 0.0

    def examine(self, face: Face, upright: Face, time: float, confidence: float) -> None:
        """`upright` is what the model sees. Repeats are told by `face`, as it came."""
        assert face.chip is not None and upright.chip is not None
        log_ratios = self._model.log_ratios(upright.chip)
        self._posterior.update(log_ratios, quality(upright), self._recent.novelty(face.chip, time))
        self._recent.remember(face.chip, time)
        self.frames_used += 1
        self._examined_at = time
        self._summarise()

        probabilities = self._posterior.probabilities
        likeliest = int(probabilities.argmax())
        self.settled = bool(probabilities[likeliest] >= confidence)
        self._pause_s = FIRST_PAUSE_S if self.settled else self._pause_s * PAUSE_GROWTH
        name = (*self._model.names, STRANGER)[likeliest]
        ratio = float(log_ratios[likeliest].max()) if name != STRANGER else 0.0
        if self.settled and name != self.identity:
            self.identity, self.decided_at, self.confirmed_at, self.likeness = name, time, time, ratio
            self._summarise()
        elif self.probability < KEEP_ABOVE:
            self.identity, self.probability = "", 0.0
        elif ratio > 0:
            self.confirmed_at, self.likeness = time, 0.7 * self.likeness + 0.3 * ratio

    def report(self, time: float, target_id: int, withheld: bool = False) -> IdentityPosterior:
        identity = "" if withheld else self.identity
        return IdentityPosterior(
            time=time,
            target_id=target_id,
            names=self._names,
            probabilities=self._probabilities,
            stranger_probability=self._stranger_probability,
            frames_used=self.frames_used,
            decided=bool(identity),
            identity=identity,
            identity_probability=self.probability if identity else 0.0,
        )

    def _reopen(self, time: float) -> None:
        self.settled = False
        self._pause_s = FIRST_PAUSE_S
        self._examined_at = time - 2 * FIRST_PAUSE_S
        self._recent.clear()
        self._summarise()

    def _due_at(self, settings: RecognitionSettings) -> float:
        return self._examined_at + min(math.inf if self.settled else self._pause_s, settings.recheck_after_s)

    def _summarise(self) -> None:
        """Done once for each change, so that reporting costs the same however many are enrolled."""
        probabilities, names = self._posterior.probabilities, self._model.names
        best = np.argsort(-probabilities[:-1], kind="stable")[:NAMES_REPORTED]
        self._names = tuple(names[index] for index in best)
        self._probabilities = tuple(probabilities[best].tolist())
        self._stranger_probability = float(probabilities[-1])
        self.probability = (
            float(probabilities[(*names, STRANGER).index(self.identity)]) if self.identity else 0.0
        )
