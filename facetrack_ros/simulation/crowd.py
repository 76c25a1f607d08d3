"""People who stroll about, keeping clear of each other and of the furniture."""

import math
from collections.abc import Sequence

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.simulation.actors import Actor
from facetrack_ros.simulation.furniture import Furniture

STEP_S = 0.25
PERSONAL_SPACE_M = 0.7
WALL_GAP_M = 0.6
LONGEST_LEG_M = 3.0
CANDIDATES = 40


def wanderers(
    count: int,
    size: tuple[float, float],
    duration_s: float,
    furniture: Sequence[Furniture] = (),
    seed: int = 0,
) -> list[Actor]:
    """They are in the room from the start. Past one person to 2 m² of free floor, some will brush."""
    rng = np.random.default_rng(seed)
    times = np.arange(0, duration_s + 10, STEP_S)
    low, high = np.full(2, WALL_GAP_M), np.subtract(size, WALL_GAP_M)
    paths: list[Array] = []
    actors = []

    def clearance(places: Array, when: Array) -> Array:
        """For each candidate's places (candidates, steps, 2), how near it comes to anything."""
        gaps = [np.full(places.shape[:2], PERSONAL_SPACE_M)]
        gaps += [np.linalg.norm(places - path[np.rint(when / STEP_S).astype(int)], axis=-1) for path in paths]
        for zone in (piece.footprint for piece in furniture):
            gaps.append(2 * np.linalg.norm(places - places.clip(zone.min, zone.max), axis=-1))
        return np.min(gaps, axis=(0, 2))

    for index in range(count):
        starts = rng.uniform(low, high, (CANDIDATES, 2))
        x, y = starts[np.argmax(clearance(starts[:, None].repeat(6, 1), times[:6]))]
        actor = Actor(f"person{index + 1:02}", seed * 100 + index, (x, y), rng.uniform(0, 360))
        while actor.end_s < duration_s:
            legs = (rng.uniform(-1, 1, (CANDIDATES, 2)) * LONGEST_LEG_M / math.sqrt(2) + actor.place).clip(
                low, high
            )
            legs -= actor.place
            lengths = np.maximum(np.linalg.norm(legs, axis=1, keepdims=True), 0.01)
            turns = np.arctan2(legs[:, 1:], legs[:, :1]) - actor.stance_at(actor.end_s).heading
            delays = np.maximum(np.abs(np.angle(np.exp(1j * turns))) - np.pi / 2, 0) / 4
            ahead = np.arange(0, LONGEST_LEG_M + 1, STEP_S)
            places = actor.place + ((ahead - delays) / lengths).clip(0, 1)[..., None] * legs[:, None]
            x, y = actor.place + legs[np.argmax(clearance(places, actor.end_s + ahead))]
            actor.walk((x, y)).wait(rng.uniform(0.1, 0.6))
        paths.append(np.array([actor.stance_at(time)[:2] for time in times]))
        actors.append(actor)
    return actors
