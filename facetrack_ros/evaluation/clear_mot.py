"""CLEAR MOT matching (Bernardin and Stiefelhagen 2008) and identity matching (Ristani et al. 2016)."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from scipy.optimize import linear_sum_assignment

from facetrack_ros.evaluation.truth import Truth
from facetrack_ros.recordings.results import TargetRow

MATCH_RADIUS_M = 0.5
FORGIVING_RADIUS_M = 1.0


@dataclass
class Matching:
    """Pairs are (truth, target)."""

    matches: list[tuple[TargetRow, TargetRow]] = field(default_factory=list)
    switches: list[tuple[TargetRow, TargetRow]] = field(default_factory=list)
    misses: list[TargetRow] = field(default_factory=list)
    false_positives: list[TargetRow] = field(default_factory=list)
    frames_near: Counter[tuple[int, int]] = field(default_factory=Counter)  # by pair of ids

    def identity_true_positives(self) -> int:
        """Frames explained by the best one-to-one pairing of ids over the whole recording."""
        if not self.frames_near:
            return 0
        people, targets = (
            np.unique(ids, return_inverse=True)[1] for ids in zip(*self.frames_near, strict=True)
        )
        counts = np.zeros((people.max() + 1, targets.max() + 1))
        counts[people, targets] = list(self.frames_near.values())
        return int(counts[linear_sum_assignment(counts, maximize=True)].sum())


def match(truth: Truth, rows: Iterable[TargetRow]) -> Matching:
    people, ignored, found = _by_frame(truth.people), _by_frame(truth.ignored), _by_frame(rows)
    matching = Matching()
    last_target: dict[int, int] = {}
    for frame in sorted(people.keys() | found.keys()):
        if truth.frames is not None and frame not in truth.frames:
            continue
        pairs = _pair(people[frame], found[frame], last_target)
        for person, target in pairs:
            if last_target.get(person.id, target.id) != target.id:
                matching.switches.append((person, target))
            last_target[person.id] = target.id
        matched = {target.id: person.id for person, target in pairs}
        spare = [target for target in found[frame] if target.id not in matched]
        spare = [row for row in _unforgiven(spare, ignored[frame]) if truth.bounds.contains(row.x, row.y)]
        matching.matches += pairs
        matching.misses += [person for person in people[frame] if person.id not in matched.values()]
        matching.false_positives += spare
        matching.frames_near.update(
            (person.id, target.id)
            for person in people[frame]
            for target in [target for _, target in pairs] + spare
            if _distance(person, target) <= MATCH_RADIUS_M
        )
    return matching


def _by_frame(rows: Iterable[TargetRow]) -> dict[int, list[TargetRow]]:
    frames = defaultdict(list)
    for row in sorted(rows, key=lambda row: row.id):
        frames[row.frame].append(row)
    return frames


def _distance(first: TargetRow, second: TargetRow) -> float:
    return math.hypot(first.x - second.x, first.y - second.y)


def _pair(
    people: list[TargetRow], targets: list[TargetRow], last_target: dict[int, int]
) -> list[tuple[TargetRow, TargetRow]]:
    """Earlier pairs hold while they are within reach; the rest are paired at least cost."""
    free = {target.id: target for target in targets}
    pairs, open_people = [], []
    for person in people:
        previous = free.get(last_target[person.id]) if person.id in last_target else None
        if previous and _distance(person, previous) <= MATCH_RADIUS_M:
            pairs.append((person, free.pop(previous.id)))
        else:
            open_people.append(person)
    if open_people and free:
        open_targets = list(free.values())
        costs = np.array([[_distance(person, target) for target in open_targets] for person in open_people])
        costs[costs > MATCH_RADIUS_M] = 1e6
        for row, column in zip(*linear_sum_assignment(costs), strict=True):
            if costs[row, column] <= MATCH_RADIUS_M:
                pairs.append((open_people[row], open_targets[column]))
    return pairs


def _unforgiven(targets: list[TargetRow], ignored: list[TargetRow]) -> list[TargetRow]:
    """Each ignored person forgives the nearest target that is left, if that one is near enough to be them."""
    left = list(targets)
    for person in ignored:
        distances = [_distance(person, target) for target in left]
        if distances and min(distances) <= FORGIVING_RADIUS_M:
            del left[int(np.argmin(distances))]
    return left
