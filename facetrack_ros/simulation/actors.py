"""Scripts for the people in a scene."""

import math
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from facetrack_ros.evaluation.truth import TRANSITION
from facetrack_ros.rendering.drawing import Colour
from facetrack_ros.simulation import poses
from facetrack_ros.simulation.body import Body, Stance, pose_body, scale_for
from facetrack_ros.simulation.furniture import Furniture
from facetrack_ros.simulation.looks import make_look
from facetrack_ros.simulation.props import LOAD_COLOURS, WHEELCHAIR_SEAT_M, Load, LoadKind, Prop, Wheelchair
from facetrack_ros.simulation.script import FLAT, Script, step_from
from facetrack_ros.simulation.shapes import Point

Side = Literal["left", "right"]
SIGNS = {"left": -1.0, "right": 1.0}
KNEELING_GAP_M = 0.62  # between the hips of a helper and the spine of the person helped
PUSHING_GAP_M = 0.68


class Fall(NamedTuple):
    time: float  # when the body reaches the floor
    kind: str


class Actor(Script):
    """Each action follows the one before and returns the actor: `Actor("a", 1, (1, 1)).walk((3, 2)).fall()`.

    Anyone beyond a wall is out of sight. Bending, crouching, kneeling and crawling count as `transition`.
    """

    def __init__(
        self,
        name: str,
        look: int,
        at: Point,
        heading_deg: float = 0,
        seat: Furniture | None = None,
        height_m: float | None = None,
        wheelchair: bool = False,
    ) -> None:
        """With `seat`, they are sitting on it from the start. In a wheelchair, `walk` rolls."""
        super().__init__(Stance(*at, math.radians(heading_deg)))
        self.name, self.look = name, make_look(look)
        if height_m:
            self.look = replace(self.look, scale=scale_for(height_m))
        self.falls: list[Fall] = []
        self.props: list[Prop] = []
        self.seats: list[Furniture] = []  # all that they have sat or lain on
        self.pushed: dict[Furniture, Furniture] = {}  # each piece, and the same with its move
        self._wheelchair = Wheelchair(self) if wheelchair else None
        self._load: Load | None = None
        if seat:
            self.seats.append(seat)
            stance = Stance(*seat.ahead(seat.seat_m), seat.heading, seat.surface_m)
            self._begin(stance._replace(**poses.SEATED), "sitting")
        if self._wheelchair:
            self.props.append(self._wheelchair)
            self._begin(self._stances[0]._replace(support_m=WHEELCHAIR_SEAT_M, **poses.SEATED), "sitting")

    @property
    def fall_times(self) -> list[float]:
        return [fall.time for fall in self.falls]

    @property
    def in_wheelchair(self) -> bool:
        return self._wheelchair is not None

    def body_at(self, time: float) -> Body:
        return pose_body(self.stance_at(time), self.look.scale)

    def from_the_start(self) -> "Actor":
        """Drop the script so far: the scene opens on them as they are now. A fall is dated 0."""
        self.falls = [self.falls[-1]._replace(time=0.0)] if self._resting == "fallen" else []
        self._begin(self._stances[-1], self._resting)
        return self

    # Daily life

    def glance(self, degrees: float, seconds: float = 1.0) -> "Actor":
        """Turn the head to the left, hold it, and turn it back."""
        self._then(0.4, self._resting, head_turn=math.radians(degrees)).wait(seconds)
        return self._then(0.4, self._resting, head_turn=0)

    def walk(self, *points: Point, speed_m_s: float = 1.0) -> "Actor":
        if self._wheelchair:
            return self._travel(points, speed_m_s, stride=0)
        return self.stand()._travel(points, speed_m_s)

    def sit(self, seat: Furniture, seconds: float = 1.2) -> "Actor":
        """Walk straight to a chair, sofa or bed, and sit down."""
        self.walk(seat.ahead(seat.seat_m + 0.5))._turn_to(seat.heading)
        self.seats.append(seat)
        half_way = {"lean": 0.45, "thigh": 0.95, "shin": -0.2, "support_m": seat.surface_m}
        self._then(seconds / 2, TRANSITION, **self._moved(-0.3), **half_way)
        return self._settle(seconds / 2, "sitting", **self._moved(-0.2), **poses.SEATED)

    def lie(self, furniture: Furniture, blanket: bool = False) -> "Actor":
        """Sit down on a bed or sofa, and stretch out along it. A blanket leaves only the head to be seen."""
        self.sit(furniture)
        self._then(1.0, TRANSITION, heading=self.heading - FLAT, shin=FLAT, lean=-0.5)
        self._settle(1.0, "lying", **poses.ON_BACK)
        return self._then(1.2, "lying", cover=1) if blanket else self

    def bend(self, seconds: float = 2.0) -> "Actor":
        """Reach for something on the floor, and straighten up again."""
        self.stand()._then(0.9, TRANSITION, **poses.BENT)
        return self._then(seconds, TRANSITION)._settle(0.9, "standing", **poses.UPRIGHT)

    def crouch(self, seconds: float = 2.0, busy: bool = False) -> "Actor":
        """Squat, and stand up again. Someone `busy` keeps their trunk and arms moving."""
        self.stand()._then(0.9, TRANSITION, **poses.SQUATTING)._stay_low(seconds, busy)
        return self._settle(0.9, "standing", **poses.UPRIGHT)

    def kneel(self, seconds: float = 2.0, busy: bool = False) -> "Actor":
        """Kneel, and stand up again."""
        return self._get_down(poses.KNEELING)._stay_low(seconds, busy).recover(1.6)

    def all_fours(self, seconds: float = 2.0, busy: bool = False) -> "Actor":
        """Get on hands and knees, and stand up again."""
        return self._get_down(poses.ALL_FOURS)._stay_low(seconds, busy).recover(1.6)

    def crawl(self, *points: Point, speed_m_s: float = 0.35) -> "Actor":
        """Go there on all fours, and stand up again."""
        self.stand().face(points[0])._get_down(poses.ALL_FOURS)
        return self._travel(points, speed_m_s, stride=0.7).recover(1.6)

    def kneel_beside(self, other: "Actor", seconds: float = 5.0, side: Side = "left") -> "Actor":
        """Walk straight to where `other`'s script leaves them, and kneel against their trunk, tending them.

        They stay on their knees until the next action.
        """
        self.walk(other.beside(side, KNEELING_GAP_M)).face(other.beside(side, 0))
        return self._get_down(poses.TENDING)._stay_low(seconds, busy=True)

    def beside(self, side: Side, gap_m: float) -> Point:
        """A point on the floor to one side of their trunk, as they lie at the end of the script."""
        body = self.body_at(self.end_s)
        (x, y, _), (along_x, along_y, _) = 0.6 * body.hips + 0.4 * body.head, body.head - body.hips
        return step_from((x, y), gap_m, math.atan2(along_y, along_x) - SIGNS[side] * FLAT)

    def carry(self, kind: LoadKind, colour: Colour | None = None) -> "Actor":
        """They hold a duvet or a bag from the start of the scene, until `put_down`."""
        self._load = Load(self, kind, colour or LOAD_COLOURS[kind])
        self.props.append(self._load)
        self._stances = [stance._replace(**poses.CARRYING) for stance in self._stances]
        return self

    def put_down(self, ahead_m: float = 0.65) -> "Actor":
        """Bend, and leave what they carry on the floor."""
        if self._load is None:
            raise ValueError(f"{self.name} carries nothing to put down.")
        self._load.lowered, self._load = (self.end_s, self.end_s + 0.9, ahead_m), None
        return self.bend(0.5)

    def push(self, piece: Furniture, distance_m: float, speed_m_s: float = 0.6) -> "Actor":
        """Walk straight to the back of one of the scene's chairs, and push it forwards."""
        self.walk(piece.ahead(-PUSHING_GAP_M))._turn_to(piece.heading)._then(0.4, "standing", **poses.PUSHING)
        self.pushed[piece] = piece.moved(piece.ahead(distance_m), self.end_s, distance_m / speed_m_s)
        self._travel((piece.ahead(distance_m - PUSHING_GAP_M),), speed_m_s, stride=0.7)
        return self._then(0.4, "standing", **poses.UPRIGHT)

    # Falls

    def fall(self, backwards: bool = False, seconds: float = 0.9, sprawl: float = 0.25) -> "Actor":
        """Topple about the feet, along the line they face. The head lands 1.5 m away."""
        pose = {**(poses.ON_BACK if backwards else poses.ON_FRONT), "spread": sprawl}
        return self._topple(pose, "lean", 0, seconds)._landed("backwards" if backwards else "forwards")

    def fall_sideways(self, side: Side = "left", seconds: float = 0.9) -> "Actor":
        return self._topple(poses.on_side(SIGNS[side]), "roll", -FLAT, seconds)._landed("sideways")

    def slump(self, seconds: float = 4.0) -> "Actor":
        """Sink slowly to the floor, and end up on the back."""
        self.stand()._then(0.45 * seconds, TRANSITION, **poses.CROUCHED)
        self._then(0.25 * seconds, TRANSITION, **self._moved(-0.3), lean=-0.1, thigh=1.9, shin=1.1)
        return self._then(0.3 * seconds, TRANSITION, **poses.ON_BACK)._landed("sinking")

    def curl_up(self, side: Side = "left", seconds: float = 1.8) -> "Actor":
        """Crumple on the spot, and lie on one side with the knees drawn up."""
        self.stand()._then(0.55 * seconds, TRANSITION, **poses.CROUCHED)
        moved = self._moved(0.3, self.heading - SIGNS[side] * FLAT)
        return self._then(0.45 * seconds, TRANSITION, **moved, **poses.curled(SIGNS[side]))._landed("curled")

    def slide_off(self, seconds: float = 2.5) -> "Actor":
        """Slide from their seat to the floor, and stay propped against it."""
        seat = self._occupied("sitting")
        to_edge_m = seat.front_m - seat.seat_m
        self._then(0.6 * seconds, TRANSITION, **self._moved(to_edge_m + 0.05), lean=-0.55, shin=0.7)
        return self._then(0.4 * seconds, TRANSITION, **self._moved(0.2), **poses.SLUMPED)._landed("slumped")

    def roll_off(self, behind: bool = False, seconds: float = 2.0) -> "Actor":
        """Roll off what they lie on, and land face down before it, or in the gap `behind` it."""
        bed, sign = self._occupied("lying"), 1 if behind else -1
        self._uncover()
        x, y = bed.ahead(-sign * bed.front_m)
        self._then(0.75 * seconds, TRANSITION, x=x, y=y, roll=sign * 0.6 * math.pi)
        x, y = bed.ahead(-sign * (bed.front_m + 0.34))
        self._then(0.25 * seconds, TRANSITION, x=x, y=y, roll=sign * math.pi, support_m=0, head_turn=1.1)
        return self._landed("behind bed" if behind else "off bed")

    def collapse_in_doorway(self, door: Point, hidden: bool = False) -> "Actor":
        """Go down on the way out. The legs stay in the room, unless they end up wholly `hidden`.

        `door` is either point of `Scene.doorway`.
        """
        self.walk((0.5 if hidden else 1.0, door[1] + 0.15 * hidden))._turn_to(math.pi)
        if not hidden:
            return self._topple(poses.ON_FRONT, "lean", 0, 0.9)._landed("doorway")
        self._then(0.8, TRANSITION, **{**poses.SQUATTING, "lean": 0.35})
        tucked = {**poses.pitched(1), "thigh": 0.4, "shin": -0.6}
        return self._then(0.7, TRANSITION, **self._moved(0.85), **tucked)._landed("out of sight")

    def fall_from_wheelchair(self, side: Side = "left") -> "Actor":
        """Reach too far, and pitch out in front of the chair."""
        if self._wheelchair is None:
            raise ValueError(f"{self.name} is in no wheelchair.")
        self._wheelchair.left_s, self._wheelchair = self.end_s, None
        self._then(1.0, TRANSITION, **self._moved(0.12), lean=0.85, arm=1.1, forearm=1.2)
        self._then(0.4, TRANSITION, **self._moved(0.38), lean=1.15, thigh=0.7, shin=-0.8, support_m=0.35)
        self._then(0.4, TRANSITION, **self._moved(0.45), **poses.pitched(SIGNS[side]))
        return self._landed("wheelchair")

    # Getting up

    def recover(self, seconds: float = 3.0) -> "Actor":
        """Get up from the floor."""
        if abs(self._stances[-1].roll) > FLAT:
            self._then(1.0, TRANSITION, roll=0)
        self._then(seconds / 2, TRANSITION, **poses.CROUCHED)
        return self._settle(seconds / 2, "standing", **poses.UPRIGHT)

    def stand(self) -> "Actor":
        """Get up from wherever they are, if they are not standing."""
        if self._wheelchair:
            raise ValueError(f"{self.name} cannot stand up from a wheelchair.")
        if self._resting in ("fallen", TRANSITION):
            return self.recover()
        if self._resting == "lying":
            self._uncover()._then(1.0, TRANSITION, lean=-0.4, arm=0.25)
            self._settle(1.0, "sitting", heading=self.heading + FLAT, **poses.SEATED)
        if self._resting == "sitting":
            self._then(0.6, TRANSITION, **self._moved(0.2), lean=0.45, thigh=0.95, shin=-0.2)
            self._settle(0.6, "standing", **self._moved(0.3), **poses.UPRIGHT)
        return self

    def _topple(self, pose: poses.Pose, tilt: str, turn: float, seconds: float) -> "Actor":
        """The hips swing about the feet as the angle named `tilt` grows, along `turn` from the heading."""
        start, reached = self.stand()._stances[-1], 0.0
        for share in np.linspace(0, 1, 7)[1:] ** 2:
            angles = {name: getattr(start, name) * (1 - share) + end * share for name, end in pose.items()}
            reach = 0.85 * math.sin(angles[tilt])
            self._then(seconds / 6, TRANSITION, **self._moved(reach - reached, self.heading + turn), **angles)
            reached = reach
        return self

    def _get_down(self, pose: poses.Pose) -> "Actor":
        return self.stand()._then(0.8, TRANSITION, **poses.CROUCHED)._settle(0.7, TRANSITION, **pose)

    def _stay_low(self, seconds: float, busy: bool) -> "Actor":
        if not busy:
            return self._then(seconds, TRANSITION)
        start, reaches = self._stances[-1], max(round(seconds / 0.8), 1)
        for index in range(reaches):
            changes = {
                "heading": start.heading + 0.3 * math.sin(1.3 * index + 1),
                "lean": start.lean + 0.16 * math.cos(2.2 * index),
                "arm": start.arm + 0.45 * (index % 2),
                "forearm": start.forearm + 0.4 * (index % 2),
                "head_turn": 0.4 * math.sin(1.7 * index),
            }
            self._then(seconds / reaches, TRANSITION, **changes)
        return self

    def _uncover(self) -> "Actor":
        return self._then(0.8, "lying", cover=0) if self._stances[-1].cover else self

    def _occupied(self, posture: str) -> Furniture:
        if self._resting != posture or not self.seats:
            raise ValueError(f"{self.name} must first be {posture} on a piece of furniture.")
        return self.seats[-1]

    def _settle(self, seconds: float, posture: str, **changes: float) -> "Actor":
        self._resting = posture
        return self._then(seconds, TRANSITION, **changes)

    def _landed(self, kind: str) -> "Actor":
        self._resting = "fallen"
        self.falls.append(Fall(self.end_s, kind))
        return self
