"""The room, the cameras and the people as RViz markers."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point
from visualization_msgs.msg import Marker

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.room import Room
from facetrack_ros.nodes.messages.fields import set_quaternion, set_vector, yaw_quaternion
from facetrack_ros.nodes.messages.lettering import in_ascii
from facetrack_ros.observations import Occupancy, Skeleton, Target
from facetrack_ros.rendering.drawing import GREEN, ORANGE, RED, WHITE, Colour, box_edges, target_colour
from facetrack_ros.rendering.overlays import FACING_LINE_M, HEAD_RADIUS_M, bones, caption

LIFETIME_S = 2  # so that RViz empties if the graph stops
GREY, BLUE = (170, 170, 170), (230, 160, 70)
FRUSTUM_M = 0.5
SPACE_WIDTH = 0.3
MOST_VOXELS = 1500
MOST_PARTICLES = 60


def room_markers(room: Room) -> Iterator[Marker]:
    yield _marker("room", 0, Marker.LINE_LIST, GREY, 0.02, points=box_edges(room.bounds.min, room.bounds.max))
    for name, zones, colour in (("exits", room.exits, GREEN), ("rest_zones", room.rest_zones, BLUE)):
        for number, zone in enumerate(zones):
            low, high = np.array(zone.min[:2]), np.array(zone.max[:2])
            size, centre = (*(high - low), 0.02), (*(low + high) / 2, 0.01)
            yield _marker(name, number, Marker.CUBE, colour, size, centre, alpha=0.4)


def camera_markers(number: int, camera: Camera) -> Iterator[Marker]:
    right, bottom = camera.lens.width - 1, camera.lens.height - 1
    apex = camera.pose.position
    corners = apex + FRUSTUM_M * camera.rays(
        np.array([[0, 0], [right, 0], [right, bottom], [0, bottom]], float)
    )
    edges = [(apex, corner) for corner in corners] + list(
        zip(corners, np.roll(corners, 1, axis=0), strict=True)
    )
    yield _marker("cameras", number, Marker.LINE_LIST, ORANGE, 0.012, points=np.array(edges))
    name = in_ascii(camera.name, f"camera {number + 1}")
    yield _text("camera_names", number, name, ORANGE, 0.14, apex + (0, 0, 0.18))


def voxel_markers(occupancy: Occupancy) -> Iterator[Marker]:
    """Where there are too many to draw in time, coarser voxels stand in for them."""
    voxels, size_m = occupancy.voxels, occupancy.voxel_m
    while len(voxels) > MOST_VOXELS:
        voxels, size_m = np.unique(voxels // 2, axis=0), 2 * size_m
    if len(voxels):
        centres = occupancy.origin + (voxels + 0.5) * size_m
        yield _marker("voxels", 0, Marker.CUBE_LIST, GREY, 0.9 * size_m, points=centres, alpha=0.35)


def person_markers(target: Target, particles: Array | None, trail: Sequence[Array]) -> Iterator[Marker]:
    number, head, colour = int(target.id), target.position, target_colour(target.id)
    yield _marker("heads", number, Marker.SPHERE, colour, 2 * HEAD_RADIUS_M, head)
    arrow = _marker("facing", number, Marker.ARROW, colour, (FACING_LINE_M, 0.05, 0.05), head)
    set_quaternion(arrow.pose.orientation, yaw_quaternion(target.yaw))
    yield arrow
    name = target.identity and in_ascii(target.identity, f"#{number} enrolled")
    label = caption(replace(target, identity=name))
    if target.posture not in ("unknown", "fallen"):
        label += f"\n{target.posture}"
    yield _text("labels", number, label, WHITE, 0.18, head + (0, 0, 0.42))
    if particles is not None and len(particles):
        shown = particles[:: math.ceil(len(particles) / MOST_PARTICLES)]
        yield _marker("particles", number, Marker.POINTS, colour, 0.02, points=shown)
    if len(trail) > 1:
        yield _marker("trails", number, Marker.LINE_STRIP, colour, 0.025, points=np.array(trail))
    if target.posture == "fallen":
        x, y = target.body_centre
        width_m = 2 * max(target.body_radius_m, 0.6)
        yield _marker("falls", number, Marker.CYLINDER, RED, (width_m, width_m, 2.4), (x, y, 1.2), alpha=0.45)
        yield _text("fall_labels", number, "FALL", RED, 0.7, (x, y, 2.9))


def skeleton_markers(skeleton: Skeleton) -> Iterator[Marker]:
    if len(lines := bones(skeleton)):
        number = int(skeleton.target_id)
        yield _marker("skeletons", number, Marker.LINE_LIST, target_colour(number), 0.03, points=lines)


def _text(group: str, number: int, text: str, colour: Colour, height_m: float, at: Iterable[float]) -> Marker:
    size_m = (SPACE_WIDTH * height_m, 0, height_m)  # RViz takes x for the width of a space
    marker = _marker(group, number, Marker.TEXT_VIEW_FACING, colour, size_m, at)
    marker.text = text
    return marker


def _marker(
    group: str,
    number: int,
    kind: int,
    colour: Colour,
    size_m: float | tuple[float, ...],
    at: Iterable[float] = (0, 0, 0),
    points: Array | None = None,
    alpha: float = 1.0,
) -> Marker:
    marker = Marker(ns=group, id=number, type=kind, lifetime=Duration(sec=LIFETIME_S))
    set_vector(marker.pose.position, tuple(at))
    set_vector(marker.scale, np.broadcast_to(size_m, 3))
    marker.color.b, marker.color.g, marker.color.r = (channel / 255 for channel in colour)
    marker.color.a = alpha
    if points is not None:
        rows = np.asarray(points, float).reshape(-1, 3)
        marker.points = [Point(x=x, y=y, z=z) for x, y, z in rows[np.isfinite(rows).all(axis=1)].tolist()]
    return marker
