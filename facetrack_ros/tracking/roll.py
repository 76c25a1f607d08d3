"""Which way is up in an uncalibrated camera's picture: along a straight body that travels.

A body that keeps its place says little, since a sleeper lies as straight as anyone stands.
One that topples is straight and travels too, but unlike a walker's its direction turns.
"""

import math
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from facetrack_ros.bodies.joints import HIPS, KNEES, SHOULDERS
from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.guesses import pose_above_origin
from facetrack_ros.observations import BodyView, Mask
from facetrack_ros.tracking.evidence import UP
from facetrack_ros.tracking.picture_sweep import PROBE_AT_M
from facetrack_ros.tracking.pose_requests import Aim, aim_about, turned
from facetrack_ros.tracking.sensors.outlines import Foreground
from facetrack_ros.tracking.sensors.pose_fit import GUESS_SCORE, strength_of
from facetrack_ros.tracking.track import Track

ROLLS = np.radians(np.arange(-180, 180, 2))
LEVEL, ON_A_SIDE, TILTED, TILT = 0.88, 0.02, 0.05, math.radians(25)  # how cameras are hung
CLEAR, STRAIGHT = 0.35, math.radians(25)
LEAN, STRAY_STILL, STRAY_TRAVELLING, TRUST = math.radians(7), 0.3, 0.05, 0.5
STEP, LEAP, GAP_S = 0.25, 0.7, 0.7  # lengths are in shares of the body from knees to shoulders
SLIDE_S = 0.8  # someone who falls headlong travels straight too, but no longer than this
MOST_WITNESSES, NEWS = 60, math.radians(5)
PROBE_EVERY_S, BODY_SHARE, STIR_PX = 0.13, 0.01, 4
PUZZLED_AFTER_S, UNMISTAKABLE = 10.0, 0.6  # the model is rarely so sure of someone who lies

_UPS = np.array([pose_above_origin(0, math.radians(20), roll).matrix[2] for roll in ROLLS])


def _usual_rolls() -> Array:
    chances = np.full(len(ROLLS), (1 - LEVEL - 3 * ON_A_SIDE - TILTED) / len(ROLLS))
    chances += TILTED * (bell := np.exp(-0.5 * (ROLLS / TILT) ** 2)) / bell.sum()
    # Each roll is weighed with those that one body cannot tell from it.
    chances *= 2 * LEAN / (ROLLS[1] - ROLLS[0])
    chances[:: len(ROLLS) // 4] += (ON_A_SIDE, ON_A_SIDE, LEVEL, ON_A_SIDE)
    return np.log(chances)


@dataclass(frozen=True)
class _Body:
    view: BodyView
    hips: Array  # pixels
    spine: Array  # from the knees to the shoulders

    @classmethod
    def of(cls, view: BodyView) -> "_Body | None":
        """None unless it is clear and straight."""
        if strength_of(view) < CLEAR or view.scores[SHOULDERS + HIPS + KNEES].min() < GUESS_SCORE:
            return None
        shoulders, hips, knees = (view.pixels[pair].mean(axis=0) for pair in (SHOULDERS, HIPS, KNEES))
        return (
            cls(view, hips, shoulders - knees) if _angle(shoulders - hips, hips - knees) < STRAIGHT else None
        )

    def steps_from(self, other: "_Body") -> float:
        """A change of size is a step toward the lens or away."""
        length, other_length = math.hypot(*self.spine), math.hypot(*other.spine)
        return math.dist(self.hips, other.hips) / length + 2 * abs(math.log(length / other_length))

    def leans(self) -> Array:
        """From the vertical, for each roll."""
        lens = self.view.camera.lens
        sight, top = lens.rays(np.array([self.hips, self.hips + 0.1 * self.spine]))
        along = (top - sight) / math.dist(top, sight)
        return np.arctan2(_UPS @ np.cross(sight, along), _UPS @ along)


class _Walk:
    """One body from look to look, for as long as it is plainly the same."""

    def __init__(self, body: _Body) -> None:
        self.witness, self.began = body, body.view.time  # the witness is the last that was a step on
        self._recent = [body]

    @property
    def is_toppling(self) -> bool:
        return _angle(self._recent[0].spine, self._recent[-1].spine) > 2 * LEAN

    def takes(self, body: _Body) -> bool:
        time, last = body.view.time, self._recent[-1]
        is_near = time - last.view.time < GAP_S and body.steps_from(last) < LEAP
        self._recent = [each for each in self._recent if time - each.view.time < SLIDE_S] + [body]
        return is_near and _angle(body.spine, self.witness.spine) < STRAIGHT


class RollEstimate:
    def __init__(self) -> None:
        self.roll = 0.0
        self._witnesses: dict[tuple[int, int], Array] = {}  # log likelihoods, by their place in the picture
        self._walks: WeakKeyDictionary[object, _Walk] = WeakKeyDictionary()
        self._support = 0.0  # what the witnesses say for `roll`, against their best other
        self._clearest = 0.0
        self._lead: BodyView | None = None
        self._box: Array = np.zeros((2, 2))
        self._probed_at, self._probes = -math.inf, 0

    @property
    def is_puzzled(self) -> bool:
        """Much has moved, or a body has been plain to see, and yet nobody has been upright."""
        has_looked = self._probes * PROBE_EVERY_S > PUZZLED_AFTER_S or self._clearest > UNMISTAKABLE
        return self._support <= 0 and has_looked

    def observe(self, view: BodyView, whose: Track | None) -> None:
        """`whose` is None for a look that was aimed at nobody."""
        if whose and (whose.alarm.is_fallen or (self._support > 0 and whose.posture.descent.collapse)):
            return  # they may slide or crawl
        if whose is None and strength_of(view) > CLEAR:
            self._lead = view
        if not (body := _Body.of(view)):
            return
        self._clearest = max(self._clearest, strength_of(view))
        walk = self._walks.get(whose or self)
        goes_on = walk is not None and walk.takes(body)
        if walk is None or not goes_on:
            walk = self._walks[whose or self] = _Walk(body)
        elif body.steps_from(walk.witness) < STEP:
            return
        walk.witness = body
        if walk.is_toppling or (
            whose and whose.posture.descent.collapse and view.time - walk.began < SLIDE_S
        ):
            return
        stray = STRAY_TRAVELLING if goes_on else STRAY_STILL
        testimony = TRUST * np.log1p(np.exp(-0.5 * (body.leans() / LEAN) ** 2) / stray)
        x, y = (body.hips / (STEP * math.hypot(*body.spine))).astype(int).tolist()
        if self._witnesses and not goes_on:  # of all who keep still, only the first is heard
            return
        place = (x, y) if goes_on else (-1, -1)
        self._witnesses.pop(place, None)
        self._witnesses = dict([*self._witnesses.items(), (place, testimony)][-MOST_WITNESSES:])
        total = np.sum(list(self._witnesses.values()), axis=0)
        best = float(ROLLS[(_usual_rolls() + total).argmax()])
        if abs(math.remainder(best - self.roll, math.tau)) > NEWS or not best:
            self.roll = best
        is_near = np.cos(ROLLS - self.roll) > math.cos(2 * LEAN)
        self._support = float(total[is_near].max() - total[~is_near].max())

    def wanted(self, time: float, mask: Mask) -> Aim | None:
        """While no body has shown the way up, whatever moves is looked at each way up in turn."""
        if self._support > 0 or time - self._probed_at < PROBE_EVERY_S:
            return None
        patches = Foreground(mask).patches()
        if not patches or patches[0].area_px < BODY_SHARE * mask.labels.size:
            return None
        patch, lead, self._lead = patches[0], self._lead, None
        if np.abs(patch.box - self._box).max() < STIR_PX:
            self._lead = lead
            return None
        self._box, self._probed_at, self._probes = patch.box, time, self._probes + 1
        camera = lead.camera if lead else patch.camera
        if lead and time - lead.time < GAP_S:
            rays = camera.rays(lead.pixels)
            up, rays = rays[SHOULDERS].mean(axis=0) - rays[HIPS].mean(axis=0), rays[lead.scores > GUESS_SCORE]
        else:
            rays, along = patch.rays, patch.axis * math.copysign(1, patch.axis[2])
            up = (along, -along, turned(UP, patch.middle, 1), turned(UP, patch.middle, -1))[
                (self._probes - 1) % 4
            ]
        return aim_about(camera.pose.position + PROBE_AT_M * rays, up, camera, 0.4)


def _angle(one: Array, other: Array) -> float:
    return abs(math.atan2(one[0] * other[1] - one[1] * other[0], one @ other))
