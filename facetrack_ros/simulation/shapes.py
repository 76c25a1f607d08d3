"""The solids that everything is drawn from."""

from collections.abc import Mapping
from typing import NamedTuple

from facetrack_ros.common.arrays import Array
from facetrack_ros.rendering.drawing import Colour

Point = tuple[float, float]


class Block(NamedTuple):
    """A box along the room's axes."""

    low: Array
    high: Array
    colour: Colour


class Limb(NamedTuple):
    """A tapered capsule."""

    start: Array
    end: Array
    start_radius_m: float
    end_radius_m: float
    material: str


class Wheel(NamedTuple):
    """A flat ring."""

    centre: Array
    axle: Array
    radius_m: float
    tyre_m: float


class Figure(NamedTuple):
    """Something rounded that is no person."""

    limbs: tuple[Limb, ...]
    colours: Mapping[str, Colour]  # by material
    wheels: tuple[Wheel, ...] = ()
