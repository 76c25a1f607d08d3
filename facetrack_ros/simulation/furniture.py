"""Furniture as boxes along the room's axes."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.geometry.room import Zone
from facetrack_ros.rendering.drawing import Colour

Point = tuple[float, float]
WOOD, PALE_WOOD, LINEN = (62, 92, 132), (120, 160, 196), (222, 228, 232)


class Block(NamedTuple):
    low: Array
    high: Array
    colour: Colour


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

    def blocks(self, time: float = 0.0) -> list[Block]:
        centre = np.array([*self.centre, 0.0])
        if self.move:
            centre[:2] += np.interp(time, self.move[:2], (0, 1)) * np.subtract(self.move[2], self.centre)
        cos, sin = round(math.cos(self.heading)), round(math.sin(self.heading))
        turn = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
        corners = [(np.array([low, high]) @ turn + centre, colour) for low, high, colour in self.parts]
        return [Block(pair.min(axis=0), pair.max(axis=0), colour) for pair, colour in corners]

    @property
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


def bed(x: float, y: float, heading_deg: float = 0) -> Furniture:
    """Its front is a long side."""
    parts = (
        ((-0.48, -1.02, 0.05), (0.48, 1.02, 0.32), WOOD),
        ((-0.46, -1.0, 0.32), (0.46, 1.0, 0.52), LINEN),
        ((-0.48, 1.02, 0.0), (0.48, 1.07, 0.85), WOOD),
    )
    return Furniture((x, y), math.radians(heading_deg), parts, 0.52, 0.12, restful=True)
