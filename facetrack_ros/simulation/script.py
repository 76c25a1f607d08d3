"""Stances at given times, and the walking that people and dogs share."""

import bisect
import math
from typing import TypeVar

from facetrack_ros.particles import wrap_angle
from facetrack_ros.simulation.body import Stance
from facetrack_ros.simulation.shapes import Point

FLAT = math.pi / 2
TURN_RATE = 4.0  # radians a second

Self = TypeVar("Self", bound="Script")


class Script:
    """Each action follows the one before. The last stance is held to the end of the scene."""

    def __init__(self, stance: Stance, posture: str = "standing") -> None:
        self._begin(stance, posture)

    @property
    def end_s(self) -> float:
        return self._times[-1]

    @property
    def place(self) -> Point:
        """Where the script has brought them so far."""
        return self._stances[-1].x, self._stances[-1].y

    @property
    def heading(self) -> float:
        return self._stances[-1].heading

    def wait(self: Self, seconds: float) -> Self:
        """Stay quite still, in whatever posture."""
        return self._then(seconds, self._resting)

    def until(self: Self, time: float) -> Self:
        return self.wait(max(time - self.end_s, 0))

    def face(self: Self, point: Point) -> Self:
        return self._turn_to(self._bearing(point))

    def stance_at(self, time: float) -> Stance:
        if not 0 < time < self.end_s:
            return self._stances[0 if time <= 0 else -1]
        after = bisect.bisect_right(self._times, time)
        share = (time - self._times[after - 1]) / (self._times[after] - self._times[after - 1])
        pairs = zip(self._stances[after - 1], self._stances[after], strict=True)
        return Stance(*(first + share * (second - first) for first, second in pairs))

    def posture_at(self, time: float) -> str:
        return self._resting if time >= self.end_s else self._postures[bisect.bisect_right(self._times, time)]

    def _begin(self, stance: Stance, posture: str) -> None:
        self._times = [0.0]
        self._stances = [stance]
        self._postures = [posture]  # while moving into each stance
        self._resting = posture

    def _travel(self: Self, points: tuple[Point, ...], speed_m_s: float, stride: float = 1.0) -> Self:
        for point in points:
            length, bearing = math.dist(self.place, point), self._bearing(point)
            if length < 0.01:
                continue
            turn = wrap_angle(bearing - self.heading)
            if abs(turn) > FLAT:
                self._turn_to(bearing - math.copysign(FLAT, turn))
            heading = self.heading + wrap_angle(bearing - self.heading)
            ease = min(0.3, length / 3)
            for step, striding in ((ease, True), (length - 2 * ease, True), (ease, point is not points[-1])):
                changes = {
                    "heading": heading,
                    "stride": stride * striding,
                    "walked_m": self._stances[-1].walked_m + step,
                }
                self._then(step / speed_m_s, self._resting, **self._moved(step, bearing), **changes)
        return self

    def _then(self: Self, seconds: float, posture: str, **changes: float) -> Self:
        if seconds > 0:
            self._times.append(self.end_s + seconds)
            self._stances.append(self._stances[-1]._replace(**changes))
            self._postures.append(posture)
        return self

    def _turn_to(self: Self, bearing: float) -> Self:
        turn = wrap_angle(bearing - self.heading)
        return self._then(abs(turn) / TURN_RATE, self._resting, heading=self.heading + turn)

    def _bearing(self, point: Point) -> float:
        return math.atan2(point[1] - self.place[1], point[0] - self.place[0])

    def _moved(self, distance_m: float, bearing: float | None = None) -> dict[str, float]:
        x, y = step_from(self.place, distance_m, self.heading if bearing is None else bearing)
        return {"x": x, "y": y}


def step_from(place: Point, distance_m: float, bearing: float) -> Point:
    return place[0] + distance_m * math.cos(bearing), place[1] + distance_m * math.sin(bearing)
