"""The chance that a track is a person, and not a thing or a picture of one. Numbers are log odds."""

import math

from facetrack_ros.geometry import human
from facetrack_ros.tracking.evidence import Evidence

PRIOR, PRIOR_EXPECTED = -3.2, -0.8  # of anything new being a person
PER_STRENGTH = 8.0  # what a look is worth, for each unit of the pose model's score above chance
SURE = 8.0
KEPT, KEPT_UNFOUND = 0.85, 0.6  # at each look: a still scene says the same again, which is no new evidence
GROUNDED = 4.0  # what legs on the floor are worth against a picture
ON_A_WALL_M, BY_A_WALL_M = 0.15, 0.6  # posters hang on a wall, and screens stand near one
SCREEN_M = 0.6  # farther than anyone moves across one
TROT_PER_S = 4.0  # against a person, for each second of going on all fours faster than anyone crawls
PLAIN_SUPPORTS = (0.15, 0.5)


class Existence:
    def __init__(self) -> None:
        self.plain_s = 0.0  # time in plain view, which a ghost between two people never earns
        self.is_picture = False
        self.is_beyond_doubt = False  # of being no thing. A person does not turn into one by stooping
        self._looks = self._shape = self._solid = self._trot = 0.0

    @property
    def is_promising(self) -> bool:
        return self._looks > -PRIOR / 2

    def note(self, evidence: Evidence, elapsed_s: float) -> None:
        if evidence.person:
            self._looks = KEPT * self._looks + evidence.person
            self.is_beyond_doubt |= self._looks - self._trot > -2.25 * PRIOR
        if evidence.person_like:
            odds, within_s = evidence.person_like
            self._shape += (odds - self._shape) * -math.expm1(-elapsed_s / within_s)
        if evidence.is_face and evidence.camera:
            self.is_picture = evidence.solid < 0
        self._solid = max(self._solid, evidence.solid)
        if evidence.shape:
            faint, plain = PLAIN_SUPPORTS
            self.plain_s += elapsed_s * min(max(evidence.shape.support - faint, 0) / (plain - faint), 1)

    def note_crossing(self, across_m: float) -> None:
        """How far it has moved across a fixed camera's picture."""
        self._solid = max(self._solid, SURE * (across_m > SCREEN_M))

    def note_gait(self, elapsed_s: float, head_m: float, speed_mps: float) -> None:
        trots = head_m < human.STATURES_M[0] and speed_mps > human.WALKING_MPS
        is_tall = head_m > human.HEAD_SEATED * human.USUAL_STATURE_M
        self._trot = 0.0 if is_tall else min(self._trot + TROT_PER_S * elapsed_s * trots, SURE)

    def note_miss(self) -> None:
        self._looks *= KEPT_UNFOUND

    def forget(self) -> None:
        """What it showed was someone else."""
        self._looks = self._shape = 0.0
        self.is_beyond_doubt = False

    def probability(self, inset_m: float, is_expected: bool = False) -> float:
        """`inset_m` is how far the body is from the walls. It `is_expected` where someone has vanished."""
        against_picture = GROUNDED * (1 if inset_m > BY_A_WALL_M else 0 if inset_m > ON_A_WALL_M else -1) - 1
        odds = (
            SURE
            if self.is_beyond_doubt
            else (PRIOR_EXPECTED if is_expected else PRIOR) + self._looks + self._shape - self._trot,
            -SURE if self.is_picture else against_picture + self._solid,
        )
        return 1 / (1 + sum(math.exp(-each) for each in odds))
