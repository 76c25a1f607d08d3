"""Lays one camera's floor on another's, without knowing who is who or how late either is.

Any two people whom the cameras see at once might be one. Each such pair votes for the shifts that would make
them so, at every turn and delay, and only true pairs agree. Places on the floor are complex numbers here.
"""

from dataclasses import dataclass

import numpy as np

from facetrack_ros.calibration.walk.levelling import floor_places
from facetrack_ros.calibration.walk.paths import Paths, Views
from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.camera import Pose

MOST_DELAY_S = 2.0
DELAYS_S = np.arange(-MOST_DELAY_S, MOST_DELAY_S + 0.01, 0.125)
TURNS = np.exp(1j * np.radians(np.arange(0, 360, 6)))
CELL_M, CELLS, MOST_VOTERS = 0.4, 40, 2500
SAME_PLACE_M = 0.3
SCALES = (0.75, 1.33)  # each floor is only as true as its camera's height


@dataclass(frozen=True, eq=False)
class Track:
    """Where one camera puts the upright people."""

    views: Views
    places: Array
    worth: Array  # less where someone lingered, as that says nothing of the turn

    @classmethod
    def of(cls, paths: Paths, times: Array, pose: Pose, stature_m: float) -> "Track":
        views = paths.at(times)
        places, is_upright = floor_places(views, pose, stature_m)
        places = places[is_upright] @ (1, 1j)
        _, cells, counts = np.unique(np.round(places / CELL_M), return_inverse=True, return_counts=True)
        return cls(views[is_upright], places, np.minimum(4 / counts[cells], 1))


@dataclass(frozen=True)
class Link:
    """A place on the second camera's floor is at `turn * place + shift` on the first's."""

    turn: complex = 1
    shift: complex = 0
    delay_s: float = 0.0  # of the second
    votes: float = 0.0
    share: float = 0.0  # of the instants at which both saw someone, those at which they agree on anyone
    span_m: float = 0.0  # of the places that they agree on


def best_link(first: Track, second_by_delay: list[Track]) -> Link:
    """The second is given as it would be at each of `DELAYS_S`."""
    links = [
        _link(first, second, float(delay_s))
        for second, delay_s in zip(second_by_delay, DELAYS_S, strict=True)
    ]
    return max(links, key=lambda link: link.votes * (1 - 0.02 * abs(link.delay_s)))


def _link(first: Track, second: Track, delay_s: float) -> Link:
    ours, theirs = first.views.together(second.views)
    if len(ours) < 3:
        return Link()
    here, there = first.places[ours], second.places[theirs]
    worth = np.minimum(first.worth[ours], second.worth[theirs])
    step = len(ours) // MOST_VOTERS + 1
    turn, shift = _vote(here[::step], there[::step], worth[::step])
    for reach_m in np.linspace(2, 1, 6) * SAME_PLACE_M:
        weights = worth * np.exp(-np.square(abs(turn * there + shift - here) / reach_m) / 2) + 1e-12
        middle_here, middle_there = (np.average(each, weights=weights) for each in (here, there))
        spread = weights @ np.square(abs(there - middle_there)) + 1e-9
        turn = weights @ ((here - middle_here) * np.conj(there - middle_there)) / spread + 1e-12
        turn *= np.clip(abs(turn), *SCALES) / abs(turn)
        shift = middle_here - turn * middle_there
    agree = abs(turn * there + shift - here) < 2 * SAME_PLACE_M
    instants = first.views.instants[ours]
    share = len(np.unique(instants[agree])) / len(np.unique(instants))
    return Link(turn, shift, delay_s, weights.sum(), share, float(np.sqrt(12 * spread / weights.sum())))


def _vote(here: Array, there: Array, worth: Array) -> tuple[complex, complex]:
    middle_here, middle_there = here.mean(), there.mean()
    shifts = (here - middle_here - TURNS[:, None] * (there - middle_there)) / CELL_M + CELLS / 2 * (1 + 1j)
    x, y = shifts.real.astype(int), shifts.imag.astype(int)
    is_in = (x >= 0) & (x < CELLS) & (y >= 0) & (y < CELLS)
    cells = (np.arange(len(TURNS))[:, None] * CELLS + x) * CELLS + y
    votes = np.bincount(cells[is_in], np.broadcast_to(worth, cells.shape)[is_in], len(TURNS) * CELLS**2)
    grid = votes.reshape(len(TURNS), CELLS, CELLS)
    fours = grid[:, 1:, 1:] + grid[:, :-1, 1:] + grid[:, 1:, :-1] + grid[:, :-1, :-1]
    index, left, low = np.unravel_index(fours.argmax(), fours.shape)
    shift = complex(left + 1 - CELLS / 2, low + 1 - CELLS / 2) * CELL_M
    return TURNS[index], shift + middle_here - TURNS[index] * middle_there
