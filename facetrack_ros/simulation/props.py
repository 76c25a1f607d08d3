"""What moves about but is nobody: a wheelchair, a load and a dog."""

import math
from dataclasses import dataclass
from typing import Literal, Protocol

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.rendering.drawing import Colour
from facetrack_ros.simulation.body import Stance, turn_about
from facetrack_ros.simulation.script import Script, step_from
from facetrack_ros.simulation.shapes import Figure, Limb, Point, Wheel

LoadKind = Literal["duvet", "bag"]
Offset = tuple[float, float, float]  # ahead, to the left and up
Part = tuple[Offset, Offset, float, float, str]

WHEELCHAIR_SEAT_M = 0.48
CARRIED_AHEAD_M, CARRIED_HEIGHT_M = 0.38, 0.85
LOAD_COLOURS: dict[LoadKind, Colour] = {"duvet": (205, 180, 165), "bag": (48, 44, 120)}
LOAD_PARTS: dict[LoadKind, tuple[Part, ...]] = {
    "duvet": (
        ((0, -0.6, 0.15), (0.04, 0.1, 0.17), 0.15, 0.19, "cloth"),
        ((0.04, 0.1, 0.17), (-0.03, 0.62, 0.14), 0.19, 0.14, "cloth"),
        ((0.17, -0.45, 0.08), (0.2, 0.4, 0.08), 0.09, 0.11, "cloth"),
    ),
    "bag": (
        ((0, -0.16, 0.15), (0, 0.16, 0.15), 0.16, 0.16, "cloth"),
        ((0, -0.1, 0.34), (0, 0.1, 0.34), 0.02, 0.02, "cloth"),
    ),
}


class Prop(Protocol):
    def stance_at(self, time: float) -> Stance:
        """Equal stances give equal figures."""

    def figure(self, stance: Stance) -> Figure: ...


@dataclass
class Wheelchair:
    """Goes with its rider, and stays where they leave it."""

    rider: Script
    left_s: float = math.inf

    def stance_at(self, time: float) -> Stance:
        return Stance(*self.rider.stance_at(min(time, self.left_s))[:3])

    def figure(self, stance: Stance) -> Figure:
        parts: list[Part] = [((-0.19, -0.15, z), (-0.19, 0.15, z), 0.075, 0.075, "seat") for z in (0.66, 0.8)]
        wheels = []
        for side in (-1, 1):
            y = 0.25 * side
            parts += [
                ((-0.1, 0.1 * side, 0.42), (0.2, 0.1 * side, 0.42), 0.1, 0.1, "seat"),
                ((-0.1, y, 0.3), (-0.26, y, 0.95), 0.016, 0.016, "frame"),
                ((-0.18, y, 0.68), (0.22, y, 0.68), 0.025, 0.025, "seat"),
                ((0.22, y, 0.68), (0.4, 0.8 * y, 0.05), 0.016, 0.025, "frame"),
            ]
            axle = turn_about(2, stance.heading)[:, 1]
            wheels.append(Wheel(_placed(stance, (-0.08, 0.3 * side, 0.3)), axle, 0.3, 0.06))
        return Figure(_limbs(stance, parts), {"seat": (52, 44, 42), "frame": (170, 168, 165)}, tuple(wheels))


@dataclass
class Load:
    """Held in front of its carrier until it is lowered to the floor."""

    carrier: Script
    kind: LoadKind
    colour: Colour
    lowered: tuple[float, float, float] | None = None  # start and end in seconds, and how far ahead

    def stance_at(self, time: float) -> Stance:
        share, ahead_m = 0.0, CARRIED_AHEAD_M
        if self.lowered:
            start_s, end_s, reach_m = self.lowered
            share = min(max((time - start_s) / (end_s - start_s), 0), 1)
            time, ahead_m = min(time, start_s), ahead_m + share * (reach_m - ahead_m)
        x, y, heading = self.carrier.stance_at(time)[:3]
        return Stance(*step_from((x, y), ahead_m, heading), heading, (1 - share) * CARRIED_HEIGHT_M)

    def figure(self, stance: Stance) -> Figure:
        # A duvet is carried bunched up, to pass the door, and unfolds on the way down.
        width = 1 - 0.6 * stance.support_m / CARRIED_HEIGHT_M * (self.kind == "duvet")
        return Figure(_limbs(stance, list(LOAD_PARTS[self.kind]), (1, width, 1)), {"cloth": self.colour})


class Dog(Script):
    """Scripted like an actor, and given to the scene among its `props`."""

    def __init__(
        self, at: Point, heading_deg: float = 0, colour: Colour = (70, 120, 170), shoulder_m: float = 0.6
    ) -> None:
        super().__init__(Stance(*at, math.radians(heading_deg)))
        self._colour, self._scale = colour, shoulder_m / 0.6

    def walk(self, *points: Point, speed_m_s: float = 1.1) -> "Dog":
        if self._stances[-1].thigh:
            self._then(0.6, self._resting, thigh=0)
        return self._travel(points, speed_m_s)

    def lie_down(self) -> "Dog":
        return self._then(1.0, self._resting, thigh=1)

    def figure(self, stance: Stance) -> Figure:
        folded = stance.thigh
        z = 0.47 - 0.33 * folded
        swing = 0.14 * stance.stride * math.sin(2 * math.pi * stance.walked_m / 0.7)
        parts: list[Part] = [
            ((0.2, 0, z), (-0.26, 0, z + 0.01), 0.14, 0.115, "coat"),
            ((0.26, 0, z + 0.04), (0.42, 0, z + 0.18), 0.085, 0.08, "coat"),
            ((0.45, 0, z + 0.17), (0.59, 0, z + 0.13), 0.055, 0.033, "coat"),
            ((-0.35, 0, z + 0.06), (-0.6, swing, z + 0.14 - 0.22 * folded), 0.03, 0.016, "coat"),
        ]
        for side in (-1, 1):
            parts.append(((0.4, 0.07 * side, z + 0.23), (0.39, 0.1 * side, z + 0.12), 0.025, 0.03, "ears"))
            for x, step in ((0.22, side * swing), (-0.27, -side * swing)):
                paw = (x + step + 0.27 * folded, (0.08 + 0.06 * folded) * side, 0.03)
                parts.append(((x, 0.08 * side, z - 0.04), paw, 0.055, 0.026, "coat"))
        blue, green, red = (round(0.6 * level) for level in self._colour)
        limbs = _limbs(stance, parts, (self._scale,) * 3)
        return Figure(limbs, {"coat": self._colour, "ears": (blue, green, red)})


def _placed(stance: Stance, offsets: Offset | Array) -> Array:
    return np.asarray(offsets) @ turn_about(2, stance.heading).T + (stance.x, stance.y, stance.support_m)


def _limbs(stance: Stance, parts: list[Part], stretch: Offset = (1, 1, 1)) -> tuple[Limb, ...]:
    ends = _placed(stance, np.array([part[:2] for part in parts]) * stretch)
    return tuple(
        Limb(start, end, stretch[2] * part[2], stretch[2] * part[3], part[4])
        for (start, end), part in zip(ends, parts, strict=True)
    )
