"""A hidden Markov model of how one body is held.

A stance changes only as the body's top rises or sinks, so the chain steps with that and not with the clock.
In between, the frames show one and the same pose: looks are averaged, and only the latest shape counts.
"""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry import human
from facetrack_ros.tracking.descent import REMEMBERED_S, Descent
from facetrack_ros.tracking.evidence import CROWN_M, Evidence, Top
from facetrack_ros.tracking.posture_evidence import HELD, Stance

STANDING, SITTING, BENDING, CROUCHED, RESTING, SLUMPED, FLAT = range(len(HELD))
# For each stance, the mean and the spread of the top's height, as shares of the stature.
TOPS = np.array(
    [(1.0, 0.09), (0.76, 0.09), (0.74, 0.14), (0.56, 0.13), (0.46, 0.08), (0.5, 0.09), (0.18, 0.12)]
)
ODD_HEIGHT, FAINT_LOOK = 0.03, 0.1
STEP = 0.1  # of the stature
TRANSITIONS = np.exp(-np.abs(TOPS[:, :1] - TOPS[:, 0]) / 0.6)
TRANSITIONS /= TRANSITIONS.sum(axis=1, keepdims=True)
LOOKS_LAST_S, LOOKS_LAST_SHARE = 0.4, 0.3  # and of the time for which the body has kept still
# One view often takes a bed for the floor, or a crouch for a crumpled body. So it weighs how they got there.
SLOWLY, FROM_A_SEAT, AGILE, SOFT, HARD = 1 / 3, 1 / 30, 3.0, 30.0, 200.0
HARD_DROP, HELD_UP, SAT_S = 1.3, 0.42, 0.5
POSSIBLE = 0.2  # after a collapse, this chance of being on the floor is not to be ignored
ROLLED_M, SANK_M = 0.3, 0.12


@dataclass(frozen=True)
class Ground:
    """What is known of the place where a body is."""

    is_one_view: bool = True
    is_known: bool = True  # the floor has been calibrated or estimated
    is_reached: bool = True  # the outline, if there is one, comes down to the floor
    is_rest_zone: bool = False
    may_be_furniture: bool = True  # no map of the beds says otherwise


class PostureModel:
    def __init__(self) -> None:
        self.descent = Descent()
        self.top: Top | None = None
        self.last: Stance | None = None
        self.on_floor = 0.0  # the chance of that, when last judged
        self._carried: Array = np.ones(len(HELD))
        self._shape: Array = np.ones(len(HELD))
        self._looks: Array = np.zeros(len(HELD))  # their likelihoods, weighed and added up
        self._stepped: Top | None = None
        self._looked_top: Top | None = None
        self._looked_at = self._stood_at = self._rested_at = -math.inf
        self._looked_m = math.inf  # the head's height then
        self._sat_s = 0.0  # since they last stood
        self._path: deque[tuple[float, Array]] = deque()  # of the head, while it was seen

    @property
    def was_seen_to_sink(self) -> bool:
        """By its joints. An outline also sinks where the picture's edge or a lintel cuts it."""
        if not self._path or self._path[-1][0] - self._looked_at > LOOKS_LAST_S:
            return False
        return bool(self._path[0][1][2] - self._looked_m > ROLLED_M)

    def note(self, time: float, evidence: Evidence, still_s: float) -> None:
        stances, top, is_look = evidence.stances, evidence.top, evidence.skeleton is not None
        if is_look and top and evidence.camera:
            # Joints that correct an outline are no drop, if it was long unchecked or they have not moved.
            before, self._looked_top = self._looked_top, top
            is_unmoved = before is not None and self.top is not before and not _steps(before, top)
            if is_unmoved or time - self._looked_at > REMEMBERED_S:
                self.descent.forget_path()
        if top is not None:
            self._looked_m = top.height * top.stature_m - CROWN_M if is_look else self._looked_m
            lies = is_look and stances is not None and stances[[RESTING, FLAT]].sum() > 0.75 * stances.sum()
            self.descent.note(time, top, lies and time - self._stood_at < REMEMBERED_S)
            self._step(top)
        if stances is None:
            return
        if not is_look:
            self._shape = stances
            return
        since_s, self._looked_at = time - self._looked_at, time
        kept = max(math.exp(-since_s / (LOOKS_LAST_S + LOOKS_LAST_SHARE * still_s)), 0.55)
        self._looks = kept * self._looks + (evidence.weight + 1e-3) * stances / stances.sum()
        self._sat_s += min(since_s, 0.8) * (stances.argmax() == SITTING)
        if stances.argmax() == STANDING:
            self._stood_at, self._sat_s = time, 0.0

    def seen(self, time: float, head: Array, ground: Ground) -> Stance | None:
        if self.top is None:
            return None
        if self.last is Stance.RESTING and math.dist(self._path[-1][1][:2], head[:2]) > ROLLED_M:
            self._path.clear()  # a leap from one sighting to the next is a correction, not a roll
        self._path.append((time, head.copy()))
        while time - self._path[0][0] > REMEMBERED_S:
            self._path.popleft()
        belief = self._belief() * self._prior(head[2] / self.top.stature_m, ground)
        self.on_floor = float(belief[SLUMPED:].sum() / belief.sum())
        is_down = self.on_floor > (POSSIBLE if self.descent.collapse and ground.is_one_view else 0.5)
        first, last = (SLUMPED, None) if is_down else (0, SLUMPED)
        self.last = HELD[first + int(belief[first:last].argmax())]
        if self.last is Stance.RESTING:
            self._rested_at = time
        return self.last

    def unseen(self, head: Array, ground: Ground, would_show_upright: bool = True) -> Stance | None:
        """Whoever was on the way down when they vanished lies behind something. `head` has coasted on."""
        if ground.is_one_view or not self._path or self.top is None:
            return Stance.SUNK if self.descent.collapse and not ground.is_rest_zone else None
        (began, first), (_, last) = self._path[0], self._path[-1]
        seated_m = human.HEAD_SEATED * self.top.stature_m
        was_lying = first[2] < seated_m - 0.1
        has_landed = self.last in (Stance.FLAT, Stance.SLUMPED)
        if self._rested_at >= began and (was_lying or self.last is Stance.RESTING):
            # A blanket hides someone who keeps still. Whoever vanishes while rolling has gone over the edge.
            rolled = math.dist(first[:2], last[:2]) > ROLLED_M or first[2] - last[2] > SANK_M
            rolled |= has_landed and math.dist(first[:2], last[:2]) > SANK_M
            return Stance.SUNK if rolled and was_lying and last[2] < first[2] + 0.1 else None
        # Whoever bends has a low head and is on their feet, so only a head that falls on counts.
        low_m = human.HEAD_FLAT * self.top.stature_m if self.last is Stance.BENDING else seated_m
        sinking = head[2] < min(first[2] - ROLLED_M, low_m) and would_show_upright and not ground.is_rest_zone
        return Stance.SUNK if sinking or has_landed else None

    def _step(self, top: Top) -> None:
        before = self._stepped = self._stepped or top
        if steps := _steps(before, top):
            belief = self._belief()
            self._carried = belief / belief.sum() @ np.linalg.matrix_power(TRANSITIONS, steps)
            self._stepped, self._looks, self._shape = top, np.zeros(len(HELD)), np.ones(len(HELD))
        self.top = top

    def _belief(self) -> Array:
        assert self.top is not None
        height = np.clip(self.top.height, TOPS[FLAT, 0], TOPS[STANDING, 0])
        by_height = np.exp(-0.5 * np.square((height - TOPS[:, 0]) / TOPS[:, 1])) + ODD_HEIGHT
        # Joints have the height in them already.
        return self._carried * self._shape * (self._looks + FAINT_LOOK * by_height / by_height.sum())

    def _prior(self, head: float, ground: Ground) -> Array:
        prior, collapse = np.ones(len(HELD)), self.descent.collapse
        if not ground.is_one_view:
            return prior
        if collapse:
            # Someone agile gets down as fast as some fall, but then holds themselves up.
            prior[SLUMPED:] = HARD if collapse > HARD_DROP else AGILE if head > HELD_UP else SOFT
            prior[BENDING] = FROM_A_SEAT  # nobody collapses into a bend
            prior[RESTING] = prior[FLAT] * (AGILE if ground.is_rest_zone else FROM_A_SEAT)
            return prior
        prior[[CROUCHED, SLUMPED, FLAT]] = np.array([SLOWLY**0.5, SLOWLY**2, SLOWLY])
        prior[[CROUCHED, SLUMPED, FLAT]] *= 1.0 if ground.is_known else SLOWLY
        is_on_bed = ground.is_rest_zone and head > TOPS[FLAT, 0]  # a zone often takes in the floor beside it
        if (self._sat_s > SAT_S and ground.may_be_furniture) or is_on_bed:
            prior[SLUMPED:] *= FROM_A_SEAT / SLOWLY
        if not ground.is_reached:
            prior[SLUMPED : FLAT + (not self._looks.any())] *= FROM_A_SEAT
        return prior


def _steps(before: Top, top: Top) -> int:
    return int(abs(top.at(before.range_m) - before.height) / STEP)
