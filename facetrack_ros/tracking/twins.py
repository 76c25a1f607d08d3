"""Two tracks that may be one person: a lunge, a raised arm, or the print left in the background.

Someone who moves about is found now at one track and now at the other, so each seems to have a body.
Only looks at both in the same pictures can tell.
"""

import math
from collections.abc import Sequence

import numpy as np

from facetrack_ros.bodies.joints import FACE, HIPS, SHOULDERS
from facetrack_ros.observations import BodyView
from facetrack_ros.tracking.track import Track

BORN_WITHIN_M, PARTED_M = 1.1, 1.5
SAME_TRUNKS, OTHER_TRUNKS = 0.35, 0.5  # how far apart two sets of joints are, in lengths of the trunk
FOUND_SCORE = 0.35
TRIES = 3
RECOGNISED_WITHIN_S = 5.0


class Twins:
    def __init__(self) -> None:
        self._tries: dict[tuple[Track, Track], int] = {}  # by older and newer: comparisons that did not tell

    def note_birth(self, track: Track, others: Sequence[Track]) -> None:
        self._tries |= {(other, track): 0 for other in others if _apart_m(other, track) < BORN_WITHIN_M}

    def keep(self, living: Sequence[Track]) -> None:
        self._tries = {
            pair: tries
            for pair, tries in self._tries.items()
            if all(each in living for each in pair) and _apart_m(*pair) < PARTED_M
        }

    def may_be_one(self, first: Track, second: Track) -> bool:
        return (first, second) in self._tries or (second, first) in self._tries

    def to_compare(self) -> dict[Track, Track]:
        """For a track that has shown joints, the person whose joints those may have been."""
        return {
            track: person
            for pair, tries in self._tries.items()
            for track, person in [pair[::-1] if pair[0].life.is_person else pair]
            if tries < TRIES
            and person.life.is_person
            and person.time - person.figure_at
            < RECOGNISED_WITHIN_S  # else nobody would be found there anyway
            and (track.figure is not None or track.personhood.glimpses)
            and not (track.posture.is_down or person.posture.is_down)  # a helper hides whoever lies
        }

    def are_one(
        self, pair: tuple[Track, Track], views: Sequence[BodyView], others: Sequence[BodyView]
    ) -> bool:
        """From the answers to the looks at each. One picture with two bodies shows that they are two."""
        pair = pair if pair in self._tries else pair[::-1]
        if pair not in self._tries:
            return False
        gaps = [
            _gap(one, other)
            for one in views
            for other in others
            if one.camera.name == other.camera.name
            and min(one.scores.mean(), other.scores.mean()) > FOUND_SCORE
        ]
        if len(gaps) >= 2 and max(gaps) < SAME_TRUNKS:
            self._tries[pair] = 0
            return True
        self._tries[pair] += 1
        if gaps and max(gaps) > OTHER_TRUNKS:
            del self._tries[pair]
        return False


def _apart_m(first: Track, second: Track) -> float:
    return math.dist(first.head[:2], second.head[:2])


def _gap(one: BodyView, other: BodyView) -> float:
    first, second = (
        np.array([view.pixels[part].mean(axis=0) for part in (FACE, SHOULDERS, HIPS)])
        for view in (one, other)
    )
    trunk_px = max(math.dist(first[1], first[2]), math.dist(second[1], second[2]), 1.0)
    return float(np.linalg.norm(first - second, axis=1).mean()) / trunk_px
