"""Where a room lies in a robot's map: a turn about z and a shift along the floor."""

import itertools
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.observations import TargetArray

LEAST_SPAN_M, WORST_POINT_M = 0.5, 0.25
SAME_INSTANT_S, EVERY_S, SEEN_ABOVE = 0.1, 0.2, 0.8
SAME_PERSON_M, SAME_HEIGHT_M, SHORTEST_PATH = 0.45, 0.3, 8
FEWEST_PAIRS, LEAST_SHARE, MOST_GUESSES, MOST_SIGHTINGS = 30, 0.5, 300, 3000
SIZE_ERROR = 0.06  # of each person's range, as the robot judges it
TOO_LITTLE = (
    "The robot and the room's cameras did not agree on anyone for long enough. Record half a minute in which "
    "one person walks all about the room in the robot's view, and check that the clocks agree."
)


@dataclass(frozen=True)
class Fit:
    x: float
    y: float
    yaw: float
    miss_m: float  # root mean square
    count: int


def from_points(in_room: Array, in_map: Array) -> Fit:
    if len(in_room) < 2 or np.linalg.norm(np.ptp(in_room, axis=0)) < LEAST_SPAN_M:
        raise InputError(
            f"Give two or more points, at least {LEAST_SPAN_M:g} m apart. The farther, the better."
        )
    placement = _rigid(in_room, in_map)
    misses_m = np.linalg.norm(_moved(in_room, placement) - in_map, axis=1)
    if misses_m.max() > WORST_POINT_M:
        raise InputError(
            f"No turn and shift fits these points: number {misses_m.argmax() + 1} stays "
            f"{misses_m.max():.2f} m off. Check that each is the same spot in both, in metres, "
            "with the room's x and y first."
        )
    return _fit(placement, misses_m)


def from_people(room_saw: Sequence[TargetArray], robot_saw: Sequence[tuple[TargetArray, Array]]) -> Fit:
    """Each of the robot's results comes with where its camera was. Neither side knows the other's ids."""
    pairs = _Pairs(room_saw, robot_saw)
    guesses = [_rigid(pairs.in_room[path, :2], pairs.in_map[path, :2]) for path in pairs.paths()]
    placement = max(guesses, key=lambda guess: len(pairs.agreeing(guess)), default=np.zeros(3))
    for _ in range(3):
        if len(kept := pairs.agreeing(placement)) < max(FEWEST_PAIRS, LEAST_SHARE * pairs.most):
            raise InputError(TOO_LITTLE)
        placement = pairs.refined(placement, kept)
    if np.linalg.norm(pairs.in_room[kept, :2].std(axis=0)) < LEAST_SPAN_M:
        raise InputError(TOO_LITTLE)
    return _fit(placement, pairs.misses_m(placement)[kept])


class _Pairs:
    """Each head that the robot saw, with each that the room saw then at about the same height."""

    def __init__(
        self, room_saw: Sequence[TargetArray], robot_saw: Sequence[tuple[TargetArray, Array]]
    ) -> None:
        times, rows, sightings, taken_at = (
            np.array([each.time for each in room_saw]),
            [],
            itertools.count(),
            -math.inf,
        )
        every_s = max(EVERY_S, (np.ptp(times) if len(times) else 0) / MOST_SIGHTINGS)
        for seen, eye in robot_saw if len(times) else ():
            then = room_saw[int(np.abs(times - seen.time).argmin())]
            if abs(then.time - seen.time) > SAME_INSTANT_S or seen.time - taken_at < every_s - 1e-3:
                continue
            taken_at = seen.time
            for theirs, sighting in zip(seen.targets, sightings, strict=False):
                rows += [
                    (sighting, theirs, ours, eye, ours.position + ours.velocity * (seen.time - then.time))
                    for ours in then.targets
                    if min(ours.reliability, theirs.reliability) > SEEN_ABOVE
                    and abs(ours.position[2] - theirs.position[2]) < SAME_HEIGHT_M
                ]
        if not rows:
            raise InputError(TOO_LITTLE)
        sighted, robots, rooms, eyes, heads = zip(*rows, strict=True)
        self._sightings, self._eyes, self.in_room = np.array(sighted), np.array(eyes), np.array(heads)
        self.in_map, self.most = np.array([each.position for each in robots]), len(set(sighted))
        self._ids = np.array([(theirs.id, ours.id) for theirs, ours in zip(robots, rooms, strict=True)])
        spreads = [
            theirs.covariance + np.eye(3) * ours.covariance.trace() / 3
            for theirs, ours in zip(robots, rooms, strict=True)
        ]
        self._whitening = np.linalg.inv(np.linalg.cholesky(np.array(spreads)))

    def paths(self) -> list[list[int]]:
        """For each two ids that may be one person, the longest first."""
        paths = defaultdict(list)
        for index, ids in enumerate(map(tuple, self._ids)):
            paths[ids].append(index)
        return sorted((each for each in paths.values() if len(each) >= SHORTEST_PATH), key=len)[::-1][
            :MOST_GUESSES
        ]

    def misses_m(self, placement: Array) -> Array:
        return np.linalg.norm(_moved(self.in_room[:, :2], placement) - self.in_map[:, :2], axis=1)

    def agreeing(self, placement: Array) -> Array:
        """At most one for each of the robot's sightings."""
        misses_m = self.misses_m(placement)
        order = np.argsort(misses_m)[: np.count_nonzero(misses_m < SAME_PERSON_M)]
        return order[np.unique(self._sightings[order], return_index=True)[1]]

    def refined(self, placement: Array, kept: Array) -> Array:
        """The robot is sure of directions, but misjudges each person's size, and so their distance."""
        whose = np.unique(self._ids[kept, 0], return_inverse=True)[1]
        eyes, sights = self._eyes[kept], (self.in_map - self._eyes)[kept]

        def misses(values: Array) -> Array:
            ours = np.column_stack([_moved(self.in_room[kept, :2], values[:3]), self.in_room[kept, 2]])
            theirs = eyes + sights * (1 + values[3:][whose, None])
            whitened = np.einsum("nab,nb->na", self._whitening[kept], ours - theirs)
            return np.concatenate([whitened.ravel(), values[3:] / SIZE_ERROR])

        return least_squares(misses, [*placement, *np.zeros(whose.max() + 1)], loss="cauchy").x[:3]


def _rigid(in_room: Array, in_map: Array) -> Array:
    """x, y and yaw, by least squares."""
    ours, theirs = (each @ (1, 1j) for each in (in_room, in_map))
    yaw = np.angle(np.vdot(ours - ours.mean(), theirs - theirs.mean()))
    shift = theirs.mean() - ours.mean() * np.exp(1j * yaw)
    return np.array([shift.real, shift.imag, yaw])


def _moved(places: Array, placement: Array) -> Array:
    cos, sin = math.cos(placement[2]), math.sin(placement[2])
    return places @ np.array([(cos, sin), (-sin, cos)]) + placement[:2]


def _fit(placement: Array, misses_m: Array) -> Fit:
    x, y, yaw = placement.tolist()
    return Fit(x, y, math.remainder(yaw, math.tau), math.sqrt(np.square(misses_m).mean()), len(misses_m))
