"""Whether a story could happen, and whether cameras could tell that it did."""

import itertools
import math
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.simulation.actors import Actor, Fall
from facetrack_ros.simulation.furniture import Furniture
from facetrack_ros.simulation.interior import DOOR_HALF_WIDTH_M
from facetrack_ros.simulation.props import Prop
from facetrack_ros.simulation.scene import Scene
from facetrack_ros.simulation.shapes import Limb
from facetrack_ros.simulation.sight import boxes_of, seen

STEP_S = 0.2
LEAST_DOWN_S = 5.0
LEAST_VIEWS = 2
LEAST_SHARE_SEEN = 0.15  # of a fallen body
GOING_DOWN_S = 0.8  # before landing
WINGS_X_M = -0.6  # beyond this, people wait their turn to come in
GIVE_M = 0.05  # flesh, clothes and cushions yield this much
STEPPING_CLEAR_M = 0.28
REACH_M = 2.2  # two whose hips are further apart cannot touch


class Solid(NamedTuple):
    """Balls along the limbs of someone or something."""

    owner: Actor | None
    centres: Array
    radii: Array
    upright_at: Array | None = None  # the hips of someone who stands


def faults(scene: Scene, newcomers: Collection[Actor | Prop] | None = None) -> Iterator[str]:
    """What is unfair, found lazily. With `newcomers`, the rest of the scene is taken to be fair."""

    def is_new(each: Actor | Prop | None) -> bool:
        return newcomers is None or each in newcomers

    for fall, number in scene.falls:
        if is_new(scene.actors[number - 1]):
            yield from _fall_faults(scene, scene.actors[number - 1], fall)
    things: list[tuple[Actor | Prop, Actor | None]] = [(prop, None) for prop in scene.props]
    things += [(prop, actor) for actor in scene.actors for prop in actor.props]
    things += [(actor, actor) for actor in scene.actors]
    fresh = [is_new(owner or thing) for thing, owner in things]
    pieces = [(piece, _filled(boxes_of([piece]), piece.surface_m)) for piece in scene.pieces]
    checked = set()
    # Coarse steps come first, to find most faults early.
    for step in sorted(range(round(scene.times[-1] / STEP_S)), key=lambda step: step % 8):
        time = step * STEP_S
        stances = [thing.stance_at(time) for thing, _ in things]
        inside = [index for index, stance in enumerate(stances) if stance.x > WINGS_X_M]
        centres = tuple(piece.centre_at(time) for piece, _ in pieces)
        for index in inside:
            key = (index, stances[index], centres)
            if (fresh[index] or any(piece.move for piece, _ in pieces)) and key not in checked:
                checked.add(key)
                yield from _place_faults(scene, _solid(*things[index], time), pieces, time)
        for first, second in itertools.combinations(inside, 2):
            near = math.dist(stances[first][:2], stances[second][:2]) < REACH_M
            apart = things[first][1] is None or things[first][1] is not things[second][1]
            may_touch = (fresh[first] or fresh[second]) and near and apart
            if may_touch and _collide(_solid(*things[first], time), _solid(*things[second], time)):
                yield f"two collide at {time:.1f} s"


def _place_faults(
    scene: Scene, solid: Solid, pieces: Sequence[tuple[Furniture, Array]], time: float
) -> Iterator[str]:
    if _in_wall(scene, solid.centres):
        yield f"something is in a wall at {time:.1f} s"
    for piece, boxes in pieces:
        centre = piece.centre_at(time)
        near = math.dist(centre, solid.centres[0, :2]) < 1.5 * REACH_M
        if near and _in_boxes(_kept_out(solid, piece), boxes + (*np.subtract(centre, piece.centre), 0)):
            yield f"something is in furniture at {time:.1f} s"


def _fall_faults(scene: Scene, actor: Actor, fall: Fall) -> Iterator[str]:
    down = fall.time + np.linspace(0, LEAST_DOWN_S, 11)
    if down[-1] > scene.times[-1] or any(actor.posture_at(time) != "fallen" for time in down):
        yield f"{actor.name} is not down for long enough"
    boxes = boxes_of(scene.pieces, fall.time)
    for time in (fall.time - GOING_DOWN_S, fall.time)[: 1 if fall.kind == "out of sight" else 2]:
        shares = seen(scene.cameras, _solid(actor, actor, time).centres, boxes).mean(axis=1)
        if (shares >= LEAST_SHARE_SEEN).sum() < LEAST_VIEWS:
            yield f"too few cameras see {actor.name} at {time:.1f} s"


def _solid(thing: Actor | Prop, owner: Actor | None, time: float) -> Solid:
    if not isinstance(thing, Actor):
        return Solid(owner, *_balls(thing.figure(thing.stance_at(time)).limbs))
    body = thing.body_at(time)
    limbs = (*body.limbs, Limb(body.head, body.head, 0.1, 0.1, "skin"))
    return Solid(owner, *_balls(limbs), body.hips if thing.posture_at(time) == "standing" else None)


def _balls(limbs: Sequence[Limb]) -> tuple[Array, Array]:
    ends, radii = np.array([limb[:2] for limb in limbs]), np.array([limb[2:4] for limb in limbs])
    return np.concatenate([ends[:, 1], ends.mean(axis=1)]), np.concatenate([radii[:, 1], radii.mean(axis=1)])


def _kept_out(solid: Solid, piece: Furniture) -> Array:
    """People sink into their own seat and brush against it, but never stand in it."""
    if solid.owner is None or piece not in solid.owner.seats:
        return solid.centres
    return np.empty((0, 3)) if solid.upright_at is None else solid.upright_at[None] * (1, 1, 0)


def _filled(boxes: Array, surface_m: float) -> Array:
    """With the space beneath a top or a seat, which is no way through."""
    beneath = np.array([[*boxes[:, 0, :2].min(axis=0), -1], [*boxes[:, 1, :2].max(axis=0), surface_m]])
    return np.concatenate([boxes, beneath[None]])


def _in_boxes(points: Array, boxes: Array) -> bool:
    depths = np.minimum(points[:, None] - boxes[:, 0], boxes[:, 1] - points[:, None])
    return bool((depths.min(axis=-1) > GIVE_M / 2).any())


def _in_wall(scene: Scene, points: Array) -> bool:
    x, y, _ = points.T
    off_door = np.abs(y - (scene.door_y or scene.size[1] / 2)) > DOOR_HALF_WIDTH_M + GIVE_M
    return bool(
        ((x > scene.size[0]) | (y < 0) | (y > scene.size[1]) | (off_door & (x < 0) & (x > -0.2))).any()
    )


def _collide(first: Solid, second: Solid) -> bool:
    for walker, other in ((first, second), (second, first)):
        if walker.upright_at is not None:
            gaps = np.linalg.norm(other.centres[:, :2] - walker.upright_at[:2], axis=1)
            if gaps.min() < STEPPING_CLEAR_M:
                return True
    gaps = np.linalg.norm(first.centres[:, None] - second.centres, axis=-1)
    return bool((gaps - first.radii[:, None] - second.radii).min() < -GIVE_M)
