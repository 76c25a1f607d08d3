"""Furniture as boxes along the room's axes."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from facetrack_ros.geometry.room import Zone
from facetrack_ros.rendering.drawing import Colour
from facetrack_ros.simulation.shapes import Block, Point

WOOD, PALE_WOOD, LINEN = (62, 92, 132), (120, 160, 196), (222, 228, 232)


@dataclass(frozen=True)
class Furniture:
    """Parts are (low, high, colour) about the centre, with x toward the front. `heading` is a right angle."""

    centre: Point
    heading: float
    parts: tuple[tuple[tuple[float, ...], tuple[float, ...], Colour], ...]
    surface_m: float  # height of the seat or top
    seat_m: float = 0.0  # how far in front of the centre someone sits
    restful: bool = False  # a bed or a sofa
    move: tuple[float, float, Point] | None = None  # start and end in seconds, and where to

    def moved(self, to: Point, start_s: float, seconds: float = 2.0) -> "Furniture":
        """The same piece, sliding to another place during the scene."""
        return replace(self, move=(start_s, start_s + seconds, to))

    def ahead(self, distance_m: float) -> Point:
        return (
            self.centre[0] + distance_m * math.cos(self.heading),
            self.centre[1] + distance_m * math.sin(self.heading),
        )

    def recoloured(self, tint: tuple[float, ...]) -> "Furniture":
        """The same piece, with its blue, green and red multiplied."""
        parts = []
        for low, high, colour in self.parts:
            blue, green, red = (min(round(a * b), 255) for a, b in zip(colour, tint, strict=True))
            parts.append((low, high, (blue, green, red)))
        return replace(self, parts=tuple(parts))

    @property
    def front_m(self) -> float:
        """From the centre to the front edge."""
        return max(high[0] for _, high, _ in self.parts)

    def centre_at(self, time: float) -> Point:
        if not self.move:
            return self.centre
        share = float(np.interp(time, self.move[:2], (0, 1)))
        (x, y), (to_x, to_y) = self.centre, self.move[2]
        return x + share * (to_x - x), y + share * (to_y - y)

    def blocks(self, time: float = 0.0) -> list[Block]:
        centre = np.array([*self.centre_at(time), 0.0])
        cos, sin = round(math.cos(self.heading)), round(math.sin(self.heading))
        turn = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
        corners = [(np.array([low, high]) @ turn + centre, colour) for low, high, colour in self.parts]
        return [Block(pair.min(axis=0), pair.max(axis=0), colour) for pair, colour in corners]

    @cached_property
    def footprint(self) -> Zone:
        corners = np.array([corner[:2] for block in self.blocks() for corner in block[:2]]).round(3)
        return Zone(tuple(corners.min(axis=0).tolist()), tuple(corners.max(axis=0).tolist()))


def _legs(x: float, y: float, height: float) -> list[tuple[tuple[float, ...], tuple[float, ...], Colour]]:
    return [((a - 0.02, b - 0.02, 0), (a + 0.02, b + 0.02, height), WOOD) for a in (-x, x) for b in (-y, y)]


def chair(x: float, y: float, heading_deg: float = 0) -> Furniture:
    seat, back = (
        ((-0.22, -0.23, 0.4), (0.22, 0.23, 0.45), PALE_WOOD),
        ((-0.24, -0.23, 0.45), (-0.2, 0.23, 0.9), WOOD),
    )
    return Furniture((x, y), math.radians(heading_deg), (seat, back, *_legs(0.19, 0.2, 0.4)), 0.45)


def table(x: float, y: float, heading_deg: float = 0) -> Furniture:
    top = ((-0.35, -0.5, 0.7), (0.35, 0.5, 0.74), PALE_WOOD)
    return Furniture((x, y), math.radians(heading_deg), (top, *_legs(0.3, 0.45, 0.7)), 0.74)


def sofa(x: float, y: float, heading_deg: float = 0) -> Furniture:
    frame, cushion = (118, 122, 112), (142, 148, 136)
    parts = [((-0.45, -1.0, 0.03), (0.43, 1.0, 0.3), frame), ((-0.45, -1.0, 0.3), (-0.25, 1.0, 0.85), frame)]
    for side in (-1, 1):
        parts.append(((-0.25, 0.01 * side, 0.3), (0.45, 0.99 * side, 0.44), cushion))
        parts.append(((-0.45, 1.0 * side, 0.03), (0.45, 1.14 * side, 0.6), frame))
    return Furniture((x, y), math.radians(heading_deg), tuple(parts), 0.44, 0.08, restful=True)


def armchair(x: float, y: float, heading_deg: float = 0) -> Furniture:
    frame, cushion = (104, 108, 128), (126, 130, 152)
    parts = [
        ((-0.4, -0.3, 0.03), (0.36, 0.3, 0.44), cushion),
        ((-0.42, -0.3, 0.3), (-0.22, 0.3, 0.95), frame),
    ]
    parts += [((-0.42, 0.3 * side, 0.03), (0.34, 0.43 * side, 0.6), frame) for side in (-1, 1)]
    return Furniture((x, y), math.radians(heading_deg), tuple(parts), 0.44)


def cabinet(x: float, y: float, heading_deg: float = 0, height_m: float = 0.9) -> Furniture:
    parts = [((-0.22, -0.45, 0.0), (0.2, 0.45, height_m), WOOD)]
    for side in (-1, 1):
        parts.append(((0.2, 0.02 * side, 0.08), (0.22, 0.42 * side, height_m - 0.05), PALE_WOOD))
    return Furniture((x, y), math.radians(heading_deg), tuple(parts), height_m)


def bed(x: float, y: float, heading_deg: float = 0) -> Furniture:
    """Its front is a long side."""
    parts = (
        ((-0.48, -1.02, 0.05), (0.48, 1.02, 0.32), WOOD),
        ((-0.46, -1.0, 0.32), (0.46, 1.0, 0.52), LINEN),
        ((-0.48, 1.02, 0.0), (0.48, 1.07, 0.85), WOOD),
    )
    return Furniture((x, y), math.radians(heading_deg), parts, 0.52, 0.12, restful=True)
