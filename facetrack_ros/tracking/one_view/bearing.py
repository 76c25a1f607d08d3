"""Weighs one camera's joints, outline and the way that someone went down into one stance an instant.

One view often cannot tell a crouch from a crumpled body, or a low bed from the floor. So a doubtful pose is
a fall only after a collapse. Someone who went down slowly must plainly be on the floor.
"""

import math
from collections import deque
from dataclasses import dataclass

from facetrack_ros.tracking.one_view.fitting import Fit
from facetrack_ros.tracking.stance import Stance

VOTES_LAST_S = 0.4
PATH_S, SHORTEST_DROP_S, REMEMBERED_S = 0.8, 0.3, 1.5
TOPPLES_WITHIN_S = 1.5  # from standing to lying. Whoever goes to bed sits or kneels first
HELD_S = 0.22
SAME_TOP = 0.12
# Heights of the body's top, each with how fast it must have dropped there. The unit is the stature.
COLLAPSES = ((0.45, 0.6), (0.62, 0.95))
HARD_DROP, HEAD_HELD_UP = 1.3, 0.42
TOP_FLAT, TOP_LOW, TOP_UP, TOP_STANDING = 0.34, 0.6, 0.68, 0.87
PLAINLY, BEYOND_DOUBT = 0.75, 0.97
PLAIN_TRUST, SAT_S = 0.35, 0.5
_UPRIGHT = (Stance.STANDING, Stance.SITTING, Stance.BENDING)
_HELD_UP = (*_UPRIGHT, Stance.CROUCHED)


@dataclass(frozen=True)
class Top:
    """The highest part of a body."""

    camera_m: float  # the camera's height
    slope: float  # of the line of sight
    range_m: float
    stature_m: float

    @property
    def height(self) -> float:
        return self.at(self.range_m)

    def at(self, range_m: float) -> float:
        return (self.camera_m + self.slope * range_m) / self.stature_m


@dataclass(frozen=True)
class Ground:
    """What is known of the place where a body is."""

    is_known: bool = True  # the floor has been calibrated or estimated
    is_reached: bool = True  # the outline, if there is one, comes down to the floor
    is_rest_zone: bool = False
    may_be_furniture: bool = True  # no map of the beds says otherwise


class LoneBearing:
    def __init__(self) -> None:
        self.has_collapsed = False  # went down faster than anyone sits or crouches, and has not been up since
        self._head = 0.0  # its height by the recent joints since the collapse, as a share of the stature
        self._hardest = 0.0  # the speed of that collapse
        self.drop = 0.0  # the fastest of late, in statures a second
        self._stood_at = -math.inf
        self._sat_s = self._trust = 0.0  # since they last stood, and in the recent joints
        self._votes: dict[Stance, float] = {}
        self._voted: tuple[float, Top] | None = None
        self._path: deque[tuple[float, Top]] = deque()
        self._drops: deque[tuple[float, float]] = deque()  # times and speeds

    def note_look(self, time: float) -> None:
        """Joints have been found. Where they correct an outline that was long unchecked, that is no drop."""
        if self._voted is None or time - self._voted[0] > REMEMBERED_S:
            self.forget_path()

    def note_fit(self, time: float, fit: Fit, top: Top) -> None:
        kept = math.exp((self._voted[0] - time) / VOTES_LAST_S) if self._voted and self._holds(top) else 0.0
        self._votes = {
            stance: kept * self._votes.get(stance, 0.0) + (fit.trust + 1e-3) * chance
            for stance, chance in fit.chances.items()
        }
        since_s = time - self._voted[0] if self._voted else math.inf
        if fit.stance is Stance.STANDING:
            self._sat_s = 0.0
        self._sat_s += min(since_s, PATH_S) * (fit.stance is Stance.SITTING)
        self._trust += (1 - 0.7 * kept) * (fit.trust - self._trust)
        self._voted = time, top
        self._head += (1 - kept * 0.8) * (float(fit.head[2]) / top.stature_m - self._head)
        lying = fit.chances[Stance.FLAT] + fit.chances[Stance.RESTING]
        if fit.stance is Stance.STANDING:
            self._stood_at = time
        elif lying > PLAINLY and fit.trust > 0.3 and time - self._stood_at < TOPPLES_WITHIN_S:
            self.has_collapsed |= top.height < TOP_LOW and self.drop > COLLAPSES[0][1] * 0.75

    def note_top(self, time: float, top: Top) -> None:
        # Each drop is measured at the range where it began, so that a new guess at the range is no drop.
        # It begins from a height that was held, or one stray measurement would make it.
        speeds = [
            (self._held_at(then, before) - top.at(before.range_m)) / max(time - then, SHORTEST_DROP_S)
            for then, before in self._path
            if time - then <= PATH_S
        ]
        self._path.append((time, top))
        self._drops.append((time, max(speeds, default=0.0)))
        while time - self._path[0][0] > PATH_S + HELD_S:
            self._path.popleft()
        while time - self._drops[0][0] > REMEMBERED_S:
            self._drops.popleft()
        self.drop = max(speed for _, speed in self._drops)
        self._head *= self.has_collapsed
        self.has_collapsed &= top.height < TOP_UP
        self.has_collapsed |= any(top.height < height and self.drop > speed for height, speed in COLLAPSES)
        self._hardest = max(self._hardest, self.drop) * self.has_collapsed

    def forget_path(self) -> None:
        self._path.clear()

    def stance(self, top: Top | None, ground: Ground) -> Stance | None:
        """`top` is None while nothing shows."""
        # Whoever sits, and then sinks slowly, most likely lies on what they sat on.
        settled_down = self._sat_s > SAT_S and ground.may_be_furniture
        plainly = (BEYOND_DOUBT if settled_down else PLAINLY) if self._trust > PLAIN_TRUST else math.inf
        on_floor = ground.is_known and ground.is_reached
        if top is None:
            return Stance.SUNK if self.has_collapsed and not ground.is_rest_zone else None
        total = sum(self._votes.values()) if self._holds(top) else 0.0
        votes = {stance: self._votes[stance] / total if total else 0.0 for stance in self._votes or ()}
        flat, resting = votes.get(Stance.FLAT, 0.0), votes.get(Stance.RESTING, 0.0)
        # Someone agile gets down as fast as some fall, but then holds themselves up.
        held_up = self._hardest < HARD_DROP and sum(votes.get(each, 0.0) for each in _HELD_UP) > PLAINLY
        held_up &= self._head > HEAD_HELD_UP
        if self.has_collapsed and not held_up and resting < (0.5 if ground.is_rest_zone else BEYOND_DOUBT):
            return Stance.FLAT if flat > 0.5 or top.height < TOP_FLAT else Stance.SLUMPED
        if not total:
            if top.height < TOP_FLAT:
                return Stance.FLAT if on_floor and not settled_down else Stance.RESTING
            return Stance.STANDING if top.height > TOP_STANDING else Stance.BENDING
        if flat + resting > 0.5:
            return Stance.FLAT if flat > plainly and ground.is_known else Stance.RESTING
        slumped, crouched = votes[Stance.SLUMPED], votes[Stance.CROUCHED]
        if ground.is_known and top.height < TOP_LOW and slumped + crouched + flat > PLAINLY:
            return Stance.SLUMPED if slumped + flat > plainly and on_floor else Stance.CROUCHED
        return max(_UPRIGHT, key=votes.__getitem__)

    def _held_at(self, time: float, top: Top) -> float:
        return min(each.at(top.range_m) for then, each in self._path if 0 <= time - then <= HELD_S)

    def _holds(self, top: Top) -> bool:
        """Whether the body is still as the joints showed it."""
        return (
            self._voted is not None and abs(top.at(self._voted[1].range_m) - self._voted[1].height) < SAME_TOP
        )
