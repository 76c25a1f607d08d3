"""A room while its story is being written: who is in it so far, and where there is space."""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np
from scipy.spatial.distance import cdist

from facetrack_ros.common.arrays import Array
from facetrack_ros.simulation.actors import Actor
from facetrack_ros.simulation.fairness import LEAST_VIEWS, STEP_S
from facetrack_ros.simulation.furniture import Furniture
from facetrack_ros.simulation.painter import OFFSTAGE_X_M
from facetrack_ros.simulation.props import Dog, Load, Prop
from facetrack_ros.simulation.routes import route
from facetrack_ros.simulation.scene import Scene
from facetrack_ros.simulation.shapes import Point
from facetrack_ros.simulation.sight import boxes_of, seen

SPOTS = 300
PASSING_M = 0.65
LONGEST_WAIT_S = 5.0

Option = TypeVar("Option")


class NoRoom(Exception):
    """This try at a part does not fit in the room."""


@dataclass
class Stage:
    rng: np.random.Generator
    scene: Scene  # with those who are cast so far
    pieces: dict[str, Furniture]
    _tracks: dict[int, Array] = field(default_factory=dict)

    @property
    def door(self) -> tuple[Point, Point]:
        """A point out of sight behind it, and one just inside."""
        y = self.scene.door_y or self.scene.size[1] / 2
        return (OFFSTAGE_X_M - 0.05, y), (0.7, y)

    def between(self, low: float, high: float) -> float:
        return float(self.rng.uniform(low, high))

    def chance(self, share: float) -> bool:
        return self.rng.random() < share

    def pick(self, *options: Option) -> Option:
        return options[self.rng.integers(len(options))]

    def piece(self, *names: str) -> Furniture:
        """Any one of these that nobody else uses."""
        used = [piece for actor in self.scene.actors for piece in (*actor.seats, *actor.pushed)]
        free = [piece for name, piece in self.pieces.items() if name in names and piece not in used]
        if not free:
            raise NoRoom
        return self.pick(*free)

    def spot(self, clearance_m: float = 0.5, from_s: float = 0.0, stay_s: float = math.inf) -> Point:
        """On floor that is free for that while, where someone who stands is seen."""
        places, boxes = self._seen_places, self._furniture_outlines()
        gaps = np.linalg.norm(places[:, None] - places[:, None].clip(boxes[:, 0], boxes[:, 1]), axis=-1)
        from_walls = np.minimum(places, self.scene.size - places).min(axis=1)
        from_door = np.linalg.norm(places - self.door[1], axis=1) - 0.4
        during = (from_s <= self._clock) & (self._clock <= from_s + stay_s)
        others = self._traffic()[during].reshape(-1, 2)
        from_others = cdist(places, others).min(axis=1, initial=9) - 0.15
        gap = np.min([gaps.min(axis=1, initial=9), from_walls, from_door, from_others], axis=0)
        if not (gap > clearance_m).any():
            raise NoRoom
        x, y = self.rng.choice(places[gap > clearance_m]).tolist()
        return x, y

    def person(
        self,
        at: Point,
        seat: Furniture | None = None,
        height_m: float | None = None,
        wheelchair: bool = False,
    ) -> Actor:
        """Painting a face is slow, so all share one until the story is settled."""
        height_m = height_m or self.between(1.55, 1.88)
        return Actor("", 0, at, self.between(0, 360), seat, height_m, wheelchair)

    def enters(self, latest_s: float = 9.0, height_m: float | None = None, wheelchair: bool = False) -> Actor:
        outside, inside = self.door
        actor = self.person(outside, height_m=height_m, wheelchair=wheelchair).face(inside)
        actor.from_the_start().wait(self.between(0, latest_s))
        self._give_way(actor, [inside, (1.5, inside[1])], 1.0)
        return actor.walk(inside)

    def go(self, walker: Actor | Dog, goal: Point, *then: Point) -> None:
        """Round what is in the way to `goal`, and straight on through `then`."""
        if isinstance(walker, Actor) and not walker.in_wheelchair:
            walker.stand()
        points = route(walker.place, goal, self._obstacles(walker), self.scene.size)
        if not points:
            raise NoRoom
        speed_m_s = self.between(0.7, 1.2)
        self._give_way(walker, [*points, *then], speed_m_s)
        walker.walk(*points, *then, speed_m_s=speed_m_s)

    def approach(self, actor: Actor, seat: Furniture) -> Actor:
        self.go(actor, seat.ahead(seat.front_m + 0.45))
        return actor

    def stroll(self, actor: Actor, until_s: float) -> Actor:
        """From place to place with pauses, until that time or a little after."""
        while actor.end_s < until_s:
            self.go(actor, self.spot(0.5, actor.end_s + 1, 7))
            actor.wait(self.between(0.5, 4))
        return actor

    def leaves(self, actor: Actor) -> Actor:
        outside, inside = self.door
        self.go(actor, inside, outside)
        return actor

    @property
    def door_is_blocked(self) -> bool:
        return any(actor.falls and actor.place[0] < 0.8 for actor in self.scene.actors)

    def _give_way(self, walker: Actor | Dog, points: list[Point], speed_m_s: float) -> None:
        """Wait until the way is clear of others, if it soon is."""
        path = np.array([walker.place, *points])
        reached_s = np.cumsum([0, *np.linalg.norm(np.diff(path, axis=0), axis=1)]) / speed_m_s
        for delay_s in np.arange(0, LONGEST_WAIT_S, 0.5).tolist():
            since_s = self._clock - walker.end_s - delay_s
            under_way = (since_s > 0) & (since_s < reached_s[-1])
            places = np.column_stack([np.interp(since_s[under_way], reached_s, each) for each in path.T])
            if (np.linalg.norm(self._traffic()[under_way] - places[:, None], axis=-1) > PASSING_M).all():
                walker.wait(delay_s)
                return

    def _traffic(self) -> Array:
        """(instants, points, 2): the hips, head and feet of everyone so far, and each prop."""
        things: list[Actor | Prop] = [*self.scene.actors, *self._props()]
        tracks: list[Array] = [np.empty((len(self._clock), 0, 2))]
        for thing in things:
            if id(thing) not in self._tracks:
                if isinstance(thing, Actor):
                    bodies = (thing.body_at(time) for time in self._clock.tolist())
                    track = np.array([(body.hips, body.head, body.feet) for body in bodies])
                else:
                    track = np.array([[thing.stance_at(time)] for time in self._clock.tolist()])
                self._tracks[id(thing)] = track[..., :2]
            tracks.append(self._tracks[id(thing)])
        return np.concatenate(tracks, axis=1)

    def _obstacles(self, walker: Actor | Dog) -> Array:
        """(boxes, low and high, 2): the furniture, and what will keep its place during the walk."""
        soon_s = walker.end_s + 2

        def stays(thing: Actor | Prop) -> bool:
            return math.dist(thing.stance_at(soon_s)[:2], thing.stance_at(soon_s + 2)[:2]) < 0.2

        props = self._props()
        boxes = list(self._furniture_outlines())
        if isinstance(walker, Actor):
            boxes += [_outline(boxes_of([piece], soon_s)) for piece in walker.pushed.values()]
            props += [prop for prop in walker.props if isinstance(prop, Load) and prop.lowered]
        solids = [actor.body_at(soon_s).limbs for actor in self.scene.actors if stays(actor)]
        solids += [prop.figure(prop.stance_at(soon_s)).limbs for prop in props if stays(prop)]
        boxes += [_outline(np.array([limb.end for limb in limbs])) for limbs in solids]
        return np.reshape(boxes, (-1, 2, 2))

    def _props(self) -> list[Prop]:
        return [*self.scene.props, *(prop for actor in self.scene.actors for prop in actor.props)]

    def _furniture_outlines(self) -> Array:
        """A piece that is pushed has two: where it starts and where it ends."""
        zones = [piece.footprint for piece in self.scene.furniture]
        moved = [_outline(boxes_of([piece], piece.move[1])) for piece in self.scene.pieces if piece.move]
        return np.reshape([*((zone.min, zone.max) for zone in zones), *moved], (-1, 2, 2))

    @cached_property
    def _clock(self) -> Array:
        return np.arange(0, self.scene.times[-1], 2 * STEP_S)

    @cached_property
    def _seen_places(self) -> Array:
        places = self.rng.uniform((0, 0), self.scene.size, (SPOTS, 2))
        boxes = boxes_of(self.scene.furniture)
        hips, head = (
            seen(self.scene.cameras, np.column_stack([places, np.full(SPOTS, z)]), boxes) for z in (0.8, 1.7)
        )
        return places[(hips & head).sum(axis=0) >= LEAST_VIEWS]


def _outline(points: Array) -> Array:
    floor = points.reshape(-1, 3)[:, :2]
    return np.array([floor.min(axis=0), floor.max(axis=0)])
