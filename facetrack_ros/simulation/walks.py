"""Calibration walks in generated homes."""

import dataclasses

import numpy as np

from facetrack_ros.simulation.actors import Actor
from facetrack_ros.simulation.layouts import random_layout
from facetrack_ros.simulation.routes import route
from facetrack_ros.simulation.scene import Scene

STATURE_M = 1.75  # of the first walker; others are up to 12 cm off
WALL_GAP_M, LEAST_LEG_M = 0.5, 1.5
LEAVES_BEFORE_S, ENTERS_EVERY_S = 10.0, 4.0


def walk(seed: int, people: int = 1, duration_s: float = 45.0) -> Scene:
    """They come in one after another, roam, and go out again."""
    rng = np.random.default_rng(seed)
    scene, _ = random_layout(rng, ())
    obstacles = np.array([(piece.footprint.min, piece.footprint.max) for piece in scene.furniture])
    assert scene.door_y is not None
    outside, inside = (-0.9, scene.door_y), (0.7, scene.door_y)
    actors = []
    for number in range(people):
        height_m = STATURE_M + (rng.uniform(-0.12, 0.12) if number else 0.0)
        actor = Actor(f"walker{number + 1}", 100 * seed + number, outside, height_m=height_m)
        actor.until(1.5 + ENTERS_EVERY_S * number).walk(inside)
        while actor.end_s < duration_s - LEAVES_BEFORE_S:
            goal = rng.uniform(WALL_GAP_M, np.subtract(scene.size, WALL_GAP_M))
            gap_m = np.maximum(obstacles[:, 0] - goal, goal - obstacles[:, 1]).max(axis=1).min()
            if gap_m > 0.35 and np.linalg.norm(goal - actor.place) > LEAST_LEG_M:
                actor.walk(*route(actor.place, tuple(goal), obstacles, scene.size), speed_m_s=0.9)
        actors.append(actor.walk(*route(actor.place, inside, obstacles, scene.size), outside))
    return dataclasses.replace(scene, actors=actors, duration_s=duration_s, background_clip=False)
