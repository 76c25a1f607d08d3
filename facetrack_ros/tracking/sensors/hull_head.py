"""Where a person's head is, when the hull and the joints may say different things.

The hull is there in every frame, but takes a raised hand, a wheelchair or a foot for the head, and loses the
parts that are hidden or look like the wall. Joints are right about that, but come only a few times a second.
"""

import math
from dataclasses import dataclass

import numpy as np

from facetrack_ros import human
from facetrack_ros.arrays import Array
from facetrack_ros.bodies.figure import Figure
from facetrack_ros.observations import Blob, Occupancy

AGREE_M, AGREE_LOW_M = 0.25, 0.14  # the hull knows a head well only at the top of a tall body
STRONG_FIGURE = 0.38
CORRECTION_LASTS_S = 1.0  # for a hull that moves
UNMOVED_M = 0.12
STEP_M, STEP_MPS = 0.3, 1.0  # how far the hull's head may lie from a low person's and still be theirs
WHOLE_SUPPORT, FRAGMENT_SUPPORT, FRAGMENT_LENGTH = 0.5, 0.35, 0.7
WHOLE_LENGTH = 0.85
GHOST_SUPPORT = 0.05
FEET_SLIDE_M = 0.5
UNDER_THE_HEAD_M = 0.25


@dataclass(frozen=True)
class Expectation:
    """What is known of a person just before a new hull."""

    head: Array
    velocity: Array
    elapsed_s: float
    stature_m: float
    settled: bool  # has not moved for a while
    down: bool  # on the floor, or lying on furniture
    crowded: bool  # someone else's body is part of the hull
    has_model: bool
    in_view: bool  # their hull showed a moment ago
    findable: bool  # the model has not been failing to find them
    leaving: bool  # walking out of the bounds, where the hull is cut off

    @property
    def lowest_m(self) -> float:
        return float(self.head[2]) - human.farthest_drop_m(self.velocity[2], self.elapsed_s)


@dataclass(frozen=True)
class _Correction:
    """The joints' head, at a time when the hull had it elsewhere."""

    time: float
    head: Array
    blob: Blob
    moving: bool


class HeadFix:
    """Each method gives the head's place, which is `blob.head` itself if the hull is believed, or None."""

    def __init__(self) -> None:
        self.is_doubtful = False  # the hull says something new that only joints can settle
        self._correction: _Correction | None = None
        self._figure: Figure | None = None
        self._whole: Blob | None = None  # the last hull that was plainly theirs
        self._stood_at: Array | None = None  # until joints or the hull have shown how they lie

    def compare(self, figure: Figure, blob: Blob | None) -> Array:
        before, self._figure = self._figure, figure
        self._correction, self.is_doubtful = None, False
        if figure.head[2] < human.ABOVE_SEATS_M / 2:
            self._stood_at = None
        if blob is None:
            return figure.head
        both_tall = (
            min(blob.head[2], figure.head[2]) > human.ABOVE_SEATS_M
            and abs(blob.head[2] - figure.head[2]) < 0.2
        )
        tolerance_m = AGREE_LOW_M if figure.strength > STRONG_FIGURE else STEP_M
        both_tall &= blob.support > WHOLE_SUPPORT or math.dist(blob.head, figure.head) < STEP_M + UNMOVED_M
        if both_tall or math.dist(blob.head, figure.head) < tolerance_m:
            return blob.head
        moving = before is None or math.dist(before.head, figure.head) > UNMOVED_M / 2
        moving |= bool(figure.head[2] > human.ABOVE_SEATS_M)  # whoever stands may set off
        self._correction = _Correction(figure.time, figure.head, blob, moving)
        return figure.head

    def while_up(self, time: float, blob: Blob, expected: Expectation) -> Array | None:
        known, self.is_doubtful = self._correction, False
        if expected.head[2] > human.HEAD_UPRIGHT * expected.stature_m:
            self._stood_at = blob.centre[:2]
        if known is not None:
            moved = blob.centre - known.blob.centre
            place = known.head + moved * known.moving
            self.is_doubtful = bool(np.linalg.norm(moved) > UNMOVED_M)
            stale = self.is_doubtful and time - known.time > CORRECTION_LASTS_S
            if not stale and math.dist(blob.head, place) > (
                AGREE_M if place[2] > human.ABOVE_SEATS_M else AGREE_LOW_M
            ):
                # The middle of a patchy hull jumps about, and must not drag the head with it.
                jumps = math.dist(place, expected.head + expected.velocity * expected.elapsed_s) > STEP_M
                return None if jumps and blob.support < FRAGMENT_SUPPORT else place
            self._correction = None
        # Nobody drops faster than a stone, or leaps out of a chair. A part of the hull has only gone missing.
        leap_m = math.dist(blob.head, expected.head) - human.FASTEST_MPS / 2 * expected.elapsed_s
        sudden = blob.head[2] < expected.lowest_m or (
            expected.head[2] < human.ABOVE_SEATS_M and leap_m > AGREE_M
        )
        stump = blob.head[2] < expected.lowest_m and blob.length_m < FRAGMENT_LENGTH * expected.stature_m
        unsound = blob.support < WHOLE_SUPPORT or (stump and expected.findable)
        drop_m = expected.head[2] - blob.head[2]
        cut_off = expected.leaving and blob.head[2] < expected.lowest_m + 0.1
        if blob.support > WHOLE_SUPPORT or self._whole is None:
            self._whole = blob
        # A body that sinks takes its middle along. One that passes out of the common view melts from the top.
        lost_m, sunk_m = self._whole.head[2] - blob.head[2], self._whole.centre[2] - blob.centre[2]
        cut_off |= lost_m > max(UNMOVED_M, 3 * sunk_m)
        ghost = (blob.support < GHOST_SUPPORT and drop_m > UNMOVED_M) or (
            blob.support < FRAGMENT_SUPPORT and drop_m > STEP_M and not expected.in_view
        )
        stray_m = math.dist(blob.head[:2], (expected.head + expected.velocity * expected.elapsed_s)[:2])
        ghost |= (
            expected.has_model
            and expected.in_view
            and blob.support < FRAGMENT_SUPPORT
            and blob.head[2] > human.HEAD_FLAT * expected.stature_m
            and stray_m > STEP_M + human.FASTEST_MPS * expected.elapsed_s
        )
        if cut_off or ghost or (expected.settled and sudden and unsound):
            self.is_doubtful = True
            return None
        return blob.head

    def while_low(self, blob: Blob, occupancy: Occupancy, expected: Expectation) -> Array | None:
        """Someone low down does not jump, though the part of them that shows may."""
        head, stature_m = expected.head + expected.velocity * expected.elapsed_s, expected.stature_m
        known, seated_m = self._correction, human.HEAD_SEATED * stature_m
        self.is_doubtful = False
        unchanged = known is not None and _is_as_before(blob, known.blob)
        fragment = (
            expected.down
            and blob.top_m < seated_m
            and blob.support < FRAGMENT_SUPPORT
            and blob.length_m < FRAGMENT_LENGTH * stature_m
        )
        rolled_off = expected.down and blob.top_m < head[2] - AGREE_M and blob.length_m > stature_m / 2
        plainly_flat = (
            expected.down
            and self._is_unconfirmed(head)
            and blob.top_m < human.HEAD_FLAT * stature_m
            and blob.length_m > WHOLE_LENGTH * stature_m
            and blob.support > WHOLE_SUPPORT
            and head[2] - blob.head[2] > AGREE_LOW_M
        )
        on_feet = blob.head[2] > human.HEAD_UPRIGHT * stature_m and blob.support > FRAGMENT_SUPPORT
        if on_feet and not expected.down and math.dist(blob.head[:2], head[:2]) < FEET_SLIDE_M:
            self._correction, self.is_doubtful = None, True
            return blob.head  # up from their knees, whoever else is part of the hull
        toppled = self._toppled_end(blob, expected)
        if toppled is not None or (
            (rolled_off or plainly_flat) and expected.in_view and not expected.crowded
        ):
            self._correction, self.is_doubtful = None, True
            return blob.head if toppled is None else toppled
        if not (unchanged or fragment or expected.crowded):
            step_m = STEP_MPS * min(expected.elapsed_s, 0.35)
            near = math.dist(blob.head, head) < STEP_M + step_m
            if expected.down:  # or the head would creep along the body, a step at a time
                near &= math.dist(blob.head[:2], expected.head[:2]) < AGREE_LOW_M + step_m
            if expected.down and self._is_unconfirmed(head) and abs(blob.head[2] - head[2]) < AGREE_LOW_M:
                near = _shows_more(blob, head, stature_m, near)
            risen = blob.head[2] > (seated_m + 0.1 if expected.has_model else head[2] + STEP_M)
            upright_here = max(blob.length_m, math.dist(blob.head[:2], head[:2])) < 0.65 * stature_m
            if near or (risen and upright_here):
                self._correction = None
                return blob.head
        self.is_doubtful = not (unchanged or fragment)
        if expected.settled and (unchanged or blob.support < WHOLE_SUPPORT):
            return None
        if fragment and blob.top_m < head[2] - AGREE_M and math.dist(blob.head[:2], head[:2]) < 2 * STEP_M:
            return blob.head.copy()  # all that shows of someone on the move is far below where the head was
        return _sunk_onto_hull(head, occupancy, expected.lowest_m)

    def _toppled_end(self, blob: Blob, expected: Expectation) -> Array | None:
        """A whole lying body with one end where they stood has its feet there."""
        stood, stature_m = self._stood_at, expected.stature_m
        whole = WHOLE_LENGTH < blob.length_m / stature_m < 1.2 and blob.top_m < human.HEAD_FLAT * stature_m
        if stood is None or not whole or not expected.down or expected.crowded:
            return None
        self._stood_at = None
        reach = (blob.length_m / 2 - 0.1) * np.array([math.cos(blob.heading), math.sin(blob.heading)])
        feet, head = sorted(
            (blob.centre[:2] + reach, blob.centre[:2] - reach), key=lambda end: math.dist(end, stood)
        )
        is_news = math.dist(feet, stood) < FEET_SLIDE_M and math.dist(head, expected.head[:2]) > FEET_SLIDE_M
        return np.array([*head, blob.centre[2]]) if is_news else None

    def _is_unconfirmed(self, head: Array) -> bool:
        return self._figure is None or math.dist(self._figure.head, head) > STEP_M


def _is_as_before(blob: Blob, before: Blob) -> bool:
    """A hull that has not stirred says nothing new, whichever of its ends it now takes for the head."""
    moved_m = max(math.dist(blob.centre, before.centre), abs(blob.top_m - before.top_m))
    return math.dist(blob.head, before.head) < AGREE_M or moved_m < UNMOVED_M / 2


def _shows_more(blob: Blob, head: Array, stature_m: float, near: bool) -> bool:
    """Parts of a lying body go missing more easily than they appear, so its farthest end is the head."""
    axis = (blob.head - blob.centre)[:2] / max(math.dist(blob.head[:2], blob.centre[:2]), 1e-6)
    step = (blob.head - head)[:2]
    outward_m = float(step @ axis)
    if blob.length_m < WHOLE_LENGTH * stature_m and outward_m < 0:
        return False
    in_line = outward_m > 0.8 * math.hypot(*step) and (head - blob.centre)[:2] @ axis > 0
    return near or bool(in_line and blob.length_m < 1.1 * stature_m and blob.support > FRAGMENT_SUPPORT)


def _sunk_onto_hull(head: Array, occupancy: Occupancy, lowest_m: float) -> Array | None:
    """A head with no hull about it, but some beneath it, has gone down."""
    points = occupancy.origin + (occupancy.voxels + 0.5) * occupancy.voxel_m
    heights = points[np.square(points[:, :2] - head[:2]).sum(axis=1) < UNDER_THE_HEAD_M**2, 2]
    if len(heights) < 4:
        return None
    top_m = float(np.percentile(heights, 95)) - 0.05
    return np.array([*head[:2], max(top_m, lowest_m)]) if top_m < head[2] - UNMOVED_M else None
