"""What a measurement says about one person, in terms that are the same for every sensor."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from facetrack_ros.bodies.skeleton import Skeleton3D
from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.camera import Camera

UP = np.array([0.0, 0.0, 1.0])
CROWN_M = 0.12  # from the head's centre to its top


@dataclass(frozen=True, eq=False)
class Place:
    """A Gaussian likelihood for the head's centre."""

    head: Array
    noise: Array  # (3, 3) covariance that averages out over frames
    bias: Array  # and that which repeats from frame to frame
    trust: float = 1.0  # how much of a surprise is the head's doing, and not the sensor's

    @classmethod
    def round(cls, head: Array, noise_m: float, bias_m: float) -> "Place":
        return cls(head, noise_m**2 * np.eye(3), bias_m**2 * np.eye(3))

    @classmethod
    def on_ray(
        cls, eye: Array, head: Array, across_m: float, depths: tuple[float, float], trust: float
    ) -> "Place":
        """`depths` are the noise and the bias along the line of sight, as shares of the distance."""
        along, across = np.outer(head - eye, head - eye), across_m**2 * np.eye(3)
        return cls(head, across + depths[0] ** 2 * along, across + depths[1] ** 2 * along, trust)


@dataclass(frozen=True)
class Top:
    """The highest part of a body, on a line of sight, so that a new guess at the range is no movement."""

    camera_m: float  # the camera's height
    slope: float
    range_m: float
    stature_m: float

    @classmethod
    def of(cls, crown: Array, camera: Camera | None, stature_m: float) -> "Top":
        if camera is None:
            return cls(float(crown[2]), 0.0, 0.0, stature_m)
        x, y, z = (crown - camera.pose.position).tolist()
        range_m = max(float(np.hypot(x, y)), 0.05)
        return cls(float(camera.pose.position[2]), z / range_m, range_m, stature_m)

    @property
    def height(self) -> float:
        """As a share of the stature."""
        return self.at(self.range_m)

    def at(self, range_m: float) -> float:
        return (self.camera_m + self.slope * (range_m or self.range_m)) / self.stature_m


@dataclass(frozen=True, eq=False)
class Shape:
    """A body's foreground, as a hull or an outline."""

    points: Array  # that bound it
    axis: Array  # in which it is longest
    length_m: float  # along the floor
    support: float  # 0 to 1: how plainly it is this body's own
    is_stirring: bool = False
    reaches_floor: bool = True  # if not, it lies on something, or behind it


@dataclass(frozen=True, eq=False)
class Evidence:
    """Whatever is left at its default, the measurement says nothing about."""

    camera: Camera | None = None  # if one view is all that it rests on
    seen: float = 1.0  # from 0 for barely to 1 for plainly
    lasts_s: float = 0.0  # for how long it stands for the frames in which this sensor does not look
    is_face: bool = False
    is_ranged: bool = False  # by a depth camera

    place: Place | None = None
    log_likelihood: Callable[[Array], Array] | None = None  # of each particle's state, beyond `place`
    facing: tuple[float, float] | None = None  # of the head, with its standard deviation
    tilt: tuple[float, float] | None = None  # its pitch and roll
    headings: Array | None = None  # the likelihood of the body's, at even steps from 0 round the circle
    is_doubtful: bool = False  # only joints can settle what it shows

    centre: Array | None = None  # of the body
    top: Top | None = None
    shape: Shape | None = None
    skeleton: Skeleton3D | None = None
    stature_m: float | None = None
    stances: Array | None = None  # the likelihood of each
    weight: float = 1.0  # of this look among others

    person: float = 0.0  # log likelihood ratios against a thing: from one more look,
    person_like: tuple[float, float] | None = None  # and from a shape, with the seconds it takes to believe
    solid: float = 0.0  # the same against a picture of a person

    colours: tuple[Sequence[str], Array] | None = None
    outfit: Array | None = None
