"""Where people come and go. With no exits named, any edge of the room may be one."""

import math

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.room import Room
from facetrack_ros.geometry.upright import UprightPicture
from facetrack_ros.tracking.body_model import Body

DOORSTEP_M, DOORWAY_M, EDGE_M = 0.3, 0.6, 0.8  # inside the bounds
BEYOND_M = 0.2
WAYS = np.array([(1.0, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0)])


def is_entrance(room: Room, place: Array) -> bool:
    """Whether something first seen here may have walked in."""
    return _inset_m(room, place) < (0 if room.exits else DOORSTEP_M) or _in_an_exit(room, place)


def is_way_out(room: Room, place: Array) -> bool:
    return _inset_m(room, place) < 0 or _in_an_exit(room, place, 0.1)


def may_be_way_out(room: Room, place: Array) -> bool:
    return not room.exits and _inset_m(room, place) < EDGE_M


def is_at_edge(body: Body, camera: Camera) -> bool:
    """Whether a body is passing out of one camera's picture, to a side or under the lens."""
    picture = UprightPicture(camera)
    (left, _), (right, bottom) = picture.box(body.box_in(camera, DOORSTEP_M / 2))
    is_under = bottom > picture.height and math.dist(body.centre[:2], camera.pose.position[:2]) < 1.5
    return bool(left < 0 or right > picture.width or is_under)


def step_outside(room: Room, place: Array) -> Array:
    """From a place in a doorway to just beyond it. Zero anywhere else."""
    inset_m = _inset_m(room, place)
    if not (0 <= inset_m < DOORWAY_M and _in_an_exit(room, place)):
        return np.zeros(3)
    return min(WAYS * (inset_m + BEYOND_M), key=lambda step: _inset_m(room, place + step))


def _inset_m(room: Room, place: Array) -> float:
    return room.bounds.inset_m(place[0], place[1])


def _in_an_exit(room: Room, place: Array, margin_m: float = 0.0) -> bool:
    return any(zone.contains(place[0], place[1], margin_m) for zone in room.exits)
