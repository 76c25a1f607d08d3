"""Scripts for the people in a scene."""

import bisect
import math

import numpy as np

from facetrack_ros.evaluation.truth import TRANSITION
from facetrack_ros.particles import wrap_angle
from facetrack_ros.simulation.body import Body, Stance, pose_body
from facetrack_ros.simulation.furniture import Furniture, Point
from facetrack_ros.simulation.looks import make_look

FLAT = math.pi / 2
TURN_RATE = 4.0  # radians a second
UPRIGHT = {"support_m": 0, "lean": 0, "thigh": 0, "shin": 0, "arm": 0, "forearm": 0.2, "head_turn": 0}
SEATED = {"lean": -0.08, "thigh": 1.5, "shin": 0.05, "arm": 0.25, "forearm": 1.25}
ON_BACK = {"lean": -FLAT, "thigh": FLAT, "shin": FLAT, "arm": FLAT, "forearm": FLAT}
ON_FRONT = {"lean": FLAT, "thigh": -FLAT, "shin": -FLAT, "arm": 1.4, "forearm": FLAT, "head_turn": 1.2}
CROUCHED = {"lean": 0.6, "thigh": 1.5, "shin": -0.9, "arm": 0.4, "forearm": 0.8, "head_turn": 0}


class Actor:
    """Each action follows the one before and returns the actor: `Actor("a", 1, (1, 1)).walk((3, 2)).fall()`.

    The last stance is held to the end of the scene. Anyone beyond a wall is out of sight.
    """

    def __init__(
        self, name: str, look: int, at: Point, heading_deg: float = 0, seat: Furniture | None = None
    ) -> None:
        """With `seat`, they are sitting on it from the start."""
        self.name, self.look = name, make_look(look)
        self.fall_times: list[float] = []
        self._times = [0.0]
        self._stances = [Stance(*at, math.radians(heading_deg))]
        self._postures = ["standing"]  # while moving into each stance
        self._resting = "standing"
        if seat:
            self._stances = [
                Stance(*seat.ahead(seat.seat_m), seat.heading, seat.surface_m)._replace(**SEATED)
            ]
            self._postures, self._resting = ["sitting"], "sitting"

    @property
    def end_s(self) -> float:
        return self._times[-1]

    @property
    def place(self) -> Point:
        """Where the script has brought them so far."""
        return self._stances[-1].x, self._stances[-1].y

    def wait(self, seconds: float) -> "Actor":
        """Stay quite still, in whatever posture."""
        return self._then(seconds, self._resting)

    def until(self, time: float) -> "Actor":
        return self.wait(max(time - self.end_s, 0))

    def face(self, point: Point) -> "Actor":
        return self._turn_to(self._bearing(point))

    def glance(self, degrees: float, seconds: float = 1.0) -> "Actor":
        """Turn the head to the left, hold it, and turn it back."""
        self._then(0.4, self._resting, head_turn=math.radians(degrees)).wait(seconds)
        return self._then(0.4, self._resting, head_turn=0)

    def walk(self, *points: Point, speed_m_s: float = 1.0) -> "Actor":
        self.stand()
        for point in points:
            length, bearing = math.dist(self.place, point), self._bearing(point)
            if length < 0.01:
                continue
            turn = wrap_angle(bearing - self._stances[-1].heading)
            if abs(turn) > FLAT:
                self._turn_to(bearing - math.copysign(FLAT, turn))
            heading = self._stances[-1].heading + wrap_angle(bearing - self._stances[-1].heading)
            ease = min(0.3, length / 3)
            for step, stride in ((ease, 1), (length - 2 * ease, 1), (ease, point is not points[-1])):
                changes = {
                    "heading": heading,
                    "stride": float(stride),
                    "walked_m": self._stances[-1].walked_m + step,
                }
                self._then(step / speed_m_s, "standing", **self._moved(step, bearing), **changes)
        return self

    def sit(self, seat: Furniture, seconds: float = 1.2) -> "Actor":
        """Walk straight to a chair, sofa or bed, and sit down."""
        self.walk(seat.ahead(seat.seat_m + 0.5))._turn_to(seat.heading)
        half_way = {"lean": 0.45, "thigh": 0.95, "shin": -0.2, "support_m": seat.surface_m}
        self._then(seconds / 2, TRANSITION, **self._moved(-0.3), **half_way)
        return self._settle(seconds / 2, "sitting", **self._moved(-0.2), **SEATED)

    def lie(self, furniture: Furniture) -> "Actor":
        """Sit down on a bed or sofa, and stretch out along it."""
        self.sit(furniture)
        self._then(1.0, TRANSITION, heading=self._stances[-1].heading - FLAT, shin=FLAT, lean=-0.5)
        return self._settle(1.0, "lying", **ON_BACK)

    def bend(self, seconds: float = 2.0) -> "Actor":
        """Reach for something on the floor, and straighten up again."""
        self.stand()._then(0.9, TRANSITION, lean=1.45, thigh=0.35, shin=-0.2, arm=0.2)
        return self._then(seconds, TRANSITION)._settle(0.9, "standing", **UPRIGHT)

    def fall(self, backwards: bool = False, seconds: float = 0.9) -> "Actor":
        """Topple about the feet, along the line they face. The head lands 1.5 m away."""
        self.stand()
        start, end = self._stances[-1], self._stances[-1]._replace(**(ON_BACK if backwards else ON_FRONT))
        reached = 0.0
        for share in np.linspace(0, 1, 7)[1:] ** 2:
            angles = {
                name: getattr(start, name) * (1 - share) + getattr(end, name) * share for name in ON_FRONT
            }
            reach = 0.85 * math.sin(angles["lean"])
            self._then(seconds / 6, TRANSITION, **self._moved(reach - reached), **angles)
            reached = reach
        return self._landed()

    def slump(self, seconds: float = 4.0) -> "Actor":
        """Sink slowly to the floor, and end up on the back."""
        self.stand()._then(0.45 * seconds, TRANSITION, **CROUCHED)
        self._then(0.25 * seconds, TRANSITION, **self._moved(-0.3), lean=-0.1, thigh=1.9, shin=1.1)
        return self._then(0.3 * seconds, TRANSITION, **ON_BACK)._landed()

    def recover(self, seconds: float = 3.0) -> "Actor":
        """Get up from the floor."""
        self._then(seconds / 2, TRANSITION, **CROUCHED)
        return self._settle(seconds / 2, "standing", **UPRIGHT)

    def stand(self) -> "Actor":
        """Get up from wherever they are, if they are not standing."""
        if self._resting == "fallen":
            return self.recover()
        if self._resting == "lying":
            self._then(1.0, TRANSITION, lean=-0.4, arm=0.25)
            self._settle(1.0, "sitting", heading=self._stances[-1].heading + FLAT, **SEATED)
        if self._resting == "sitting":
            self._then(0.6, TRANSITION, **self._moved(0.2), lean=0.45, thigh=0.95, shin=-0.2)
            self._settle(0.6, "standing", **self._moved(0.3), **UPRIGHT)
        return self

    def stance_at(self, time: float) -> Stance:
        after = min(bisect.bisect_right(self._times, time), len(self._times) - 1)
        before = max(after - 1, 0)
        share = float(np.interp(time, (self._times[before], self._times[after]), (0, 1)))
        pairs = zip(self._stances[before], self._stances[after], strict=True)
        return Stance(*(first + share * (second - first) for first, second in pairs))

    def body_at(self, time: float) -> Body:
        return pose_body(self.stance_at(time), self.look.scale)

    def posture_at(self, time: float) -> str:
        return self._resting if time >= self.end_s else self._postures[bisect.bisect_right(self._times, time)]

    def _then(self, seconds: float, posture: str, **changes: float) -> "Actor":
        if seconds > 0:
            self._times.append(self.end_s + seconds)
            self._stances.append(self._stances[-1]._replace(**changes))
            self._postures.append(posture)
        return self

    def _settle(self, seconds: float, posture: str, **changes: float) -> "Actor":
        self._resting = posture
        return self._then(seconds, TRANSITION, **changes)

    def _landed(self) -> "Actor":
        self._resting = "fallen"
        self.fall_times.append(self.end_s)
        return self

    def _turn_to(self, bearing: float) -> "Actor":
        turn = wrap_angle(bearing - self._stances[-1].heading)
        return self._then(abs(turn) / TURN_RATE, self._resting, heading=self._stances[-1].heading + turn)

    def _bearing(self, point: Point) -> float:
        return math.atan2(point[1] - self.place[1], point[0] - self.place[0])

    def _moved(self, distance_m: float, bearing: float | None = None) -> dict[str, float]:
        bearing = self._stances[-1].heading if bearing is None else bearing
        return {
            "x": self.place[0] + distance_m * math.cos(bearing),
            "y": self.place[1] + distance_m * math.sin(bearing),
        }
