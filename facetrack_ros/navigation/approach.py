"""Where a robot should stop to face someone: before them, or beside the head of someone who lies.

No map shows the furniture, so places where people have walked are liked best.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.room import Room
from facetrack_ros.navigation.outlines import distances_m, insets_m
from facetrack_ros.navigation.personal_space import NEVER_WITHIN_M
from facetrack_ros.navigation.settings import NavigationSettings
from facetrack_ros.observations import BodyState, Target

BEARINGS, RANGES_M = np.arange(36) * math.tau / 36, np.arange(0.5, 3.3, 0.1)
SPARE_M = 0.1  # for the errors of walls, beds and footprints
BY_A_WALL_M = 0.7  # where most furniture stands
# What each costs, as if the place were so many metres farther off.
OFF_BEARING, UNTRODDEN, AT_A_WALL, IN_A_DOOR = 0.6, 2.0, 1.0, 0.3
LOW_HEAD_M = 0.5
MOVED_M, RISEN_M, TURNED, SURE_RAD = 0.6, 0.4, math.radians(100), math.radians(25)
WAITS_S = 10.0  # for someone in the way to move on

_RING = np.column_stack([np.cos(BEARINGS), np.sin(BEARINGS)])
_ASIDE = np.vstack([np.zeros(2), 0.07 * _RING[::3], 0.14 * _RING[::3]])  # to make way, the nearest first


@dataclass
class _Choice:
    place: Array
    centre: Array  # of the body then
    head_m: float
    heading: float | None  # if it was known
    blocked_at: float = math.inf

    def suits(self, target: Target, body: BodyState) -> bool:
        heading = _known_heading(target, body)
        turn = 0.0 if heading is None or self.heading is None else heading - self.heading
        has_moved = math.dist(body.footprint.mean(axis=0), self.centre) > MOVED_M
        return (
            not has_moved
            and abs(target.position[2] - self.head_m) < RISEN_M
            and math.cos(turn) > math.cos(TURNED)
        )


class Approaches:
    """A place is kept until its person moves, so that a robot's goal does not wander."""

    def __init__(self, room: Room, settings: NavigationSettings) -> None:
        self.settings, self._room = settings, room
        self._choices: dict[int, _Choice] = {}

    def pose(
        self, time: float, target: Target, bodies: Sequence[BodyState], floor_share: Callable[[Array], Array]
    ) -> tuple[float, float, float]:
        """x, y and yaw. `bodies` are everyone's. Raises `InputError` while there is no free place."""
        by_id = {each.target_id: each for each in bodies}
        self._choices = {id: choice for id, choice in self._choices.items() if id in by_id}
        body, choice = by_id[target.id], self._choices.get(target.id)
        if choice and choice.suits(target, body):
            places = choice.place + _ASIDE
            is_free = self._are_free(places, bodies, 0.0)
            if is_free.any():
                choice.blocked_at = math.inf
                return _facing(places[is_free.argmax()], target)
            choice.blocked_at = min(choice.blocked_at, time)
            if time - choice.blocked_at < WAITS_S and self._are_free(places, [body], 0.0).any():
                raise InputError(f"Someone is in the way to person {target.id}. Ask again shortly.")
        place = self._best_place(target, body, bodies, floor_share)
        centre, heading = body.footprint.mean(axis=0), _known_heading(target, body)
        self._choices[target.id] = _Choice(place, centre, float(target.position[2]), heading)
        return _facing(place, target)

    def _are_free(self, places: Array, bodies: Sequence[BodyState], spare_m: float) -> Array:
        radius_m = self.settings.robot_radius_m
        is_free = self._insets_m(places) > radius_m + spare_m
        for zone in self._room.rest_zones:
            is_free &= insets_m(places, zone) < -radius_m - spare_m / 2
        for each in bodies:
            is_free &= distances_m(places, each.footprint) > radius_m + NEVER_WITHIN_M + spare_m
        return is_free

    def _insets_m(self, places: Array) -> Array:
        return np.full(len(places), math.inf) if self._room.is_rough else insets_m(places, self._room.bounds)

    def _best_place(
        self,
        target: Target,
        body: BodyState,
        bodies: Sequence[BodyState],
        floor_share: Callable[[Array], Array],
    ) -> Array:
        room, radius_m = self._room, self.settings.robot_radius_m
        places = (target.position[:2] + RANGES_M[:, None, None] * _RING).reshape(-1, 2)
        inset_m, is_free = self._insets_m(places), self._are_free(places, bodies, SPARE_M)
        if not is_free.any():
            raise InputError(f"There is no free floor near person {target.id}.")
        is_down = _is_down(target)
        off = np.tile(np.cos(BEARINGS - body.heading), len(RANGES_M))
        costs = OFF_BEARING * (np.abs(off) if is_down else 1 - off) * math.exp(-body.heading_variance / 2)
        gaps_m = distances_m(places, body.footprint) - radius_m
        costs += (
            np.abs(gaps_m - self.settings.approach_gap_m) + np.repeat(RANGES_M, len(BEARINGS)) * is_down / 2
        )
        under_it = np.vstack([np.zeros(2), radius_m * _RING[::6]])
        costs -= UNTRODDEN * np.mean([floor_share(places + each) for each in under_it], axis=0)
        costs += AT_A_WALL * np.clip(1 - (inset_m - radius_m) / BY_A_WALL_M, 0, 1)
        costs += IN_A_DOOR * sum(insets_m(places, zone) > -radius_m for zone in room.exits)
        return places[np.where(is_free, costs, np.inf).argmin()]


def _is_down(target: Target) -> bool:
    """A fall takes a moment to be raised, and the place should not wait for that."""
    return target.posture in ("lying", "fallen") or bool(target.position[2] < LOW_HEAD_M)


def _known_heading(target: Target, body: BodyState) -> float | None:
    return body.heading if body.heading_variance < SURE_RAD**2 and not _is_down(target) else None


def _facing(place: Array, target: Target) -> tuple[float, float, float]:
    x, y = place.tolist()
    return x, y, math.atan2(target.position[1] - y, target.position[0] - x)
