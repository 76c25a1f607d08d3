"""The room round a walk: which way its walls run, its bounds, and its exits."""

from collections.abc import Sequence

import cv2
import numpy as np

from facetrack_ros.calibration.walk.frames import Move
from facetrack_ros.calibration.walk.solving import Solution
from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry import human
from facetrack_ros.geometry.room import Zone
from facetrack_ros.observations import Frame

HEIGHT_M = 2.2
BEHIND_CAMERA_M, BEYOND_WALK_M, ELBOW_ROOM_M = 0.15, 1.0, 0.3
GONE_S, SEEN_S, CARRIED_ON_M = 1.2, 2.5, 1.0
RIM_M = 0.1
LOW_HIPS_M, STAYS_WITHIN_M = 0.5, 0.6
EXIT_HALF_WIDTH_M, EXIT_DEPTH_M, TO_THE_WALL_M = 0.65, 0.8, 1.3
LEAST_LINE_SHARE = 0.04  # of the picture's width


def square_with_walls(views: Sequence[Frame]) -> Move:
    """Zones run along the axes, so the axes should run as most level lines in the pictures do."""
    headings, weights = map(np.concatenate, zip(*map(_level_lines, views), strict=True))
    tried = np.radians(np.arange(-45, 45, 0.25))
    support = np.exp(60 * (np.cos(4 * (headings - tried[:, None])) - 1)) @ weights
    return Move(np.exp(-1j * tried[support.argmax()]))


def _level_lines(view: Frame) -> tuple[Array, Array]:
    """The heading that each line would have if it were level, and how well that is known."""
    found = cv2.createLineSegmentDetector().detect(cv2.cvtColor(view.image, cv2.COLOR_BGR2GRAY))[0]
    ends = np.zeros((0, 2, 2)) if found is None else found.reshape(-1, 2, 2).astype(float)
    ends = ends[np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1) > LEAST_LINE_SHARE * view.image.shape[1]]
    rays = view.camera.rays(ends)
    normals = np.cross(rays[:, 0], rays[:, 1])
    steepness = abs(normals[:, 2]) / np.linalg.norm(normals, axis=1)
    # Upright lines have no heading, and those at the camera's own height could have any.
    weights = np.hypot(normals[:, 0], normals[:, 1]) * (steepness > 0.15) * (steepness < 0.98)
    return np.arctan2(normals[:, 1], normals[:, 0]), weights


def comings_and_goings(solution: Solution, start: float, end: float) -> Array:
    """Places (n, 2) at the rim of the walk where someone walked out of every camera's sight, or into it."""
    places, sure = solution.places, solution.places[solution.is_sure]
    low, high = np.percentile(sure, (2, 98), axis=0)
    at_rim = np.flatnonzero(((places < low + RIM_M) | (places > high - RIM_M)).any(axis=1))
    found = []
    for sign, last in ((1, end), (-1, -start)):  # backwards, a coming is a going
        times = sign * solution.times
        for index in at_rim:
            ahead_s, apart_m = times - times[index], np.linalg.norm(places - places[index], axis=1)
            within_reach = apart_m < 0.6 + human.FASTEST_MPS / 2 * abs(ahead_s)
            before = within_reach & (ahead_s < 0) & (ahead_s > -SEEN_S)
            if (
                not (within_reach & (ahead_s > 0) & (ahead_s < GONE_S)).any()
                and (agreed := before & solution.is_sure & (apart_m < CARRIED_ON_M)).any()
                and (before & (apart_m > CARRIED_ON_M)).any()
                and last - times[index] > GONE_S / 2
                and not _stays(solution, places[index], times[index], sign)
            ):
                found.append(places[agreed][ahead_s[agreed].argmax()])
    return np.reshape(found, (-1, 2))


def _stays(solution: Solution, place: Array, time: float, sign: int) -> bool:
    """Whether two cameras go on seeing someone there, who may have sat down or fallen."""
    witnesses = 0
    for each in solution.glances:
        soon = abs(sign * each.times - time - GONE_S) < GONE_S / 2
        offset = np.array([*place, LOW_HIPS_M]) - each.pose.position
        misses_m = np.linalg.norm(np.cross(each.rays[soon] @ each.pose.matrix.T, offset), axis=1)
        witnesses += np.count_nonzero(misses_m < STAYS_WITHIN_M) > 2
    return witnesses >= max(min(2, len(solution.glances)), 1)


def bounds_about(walked: Array, cameras: Array, doors: Array) -> Zone:
    """A camera beyond the walk is taken to hang on a wall. Elsewhere there is a margin, for furniture."""
    inside = walked[(np.linalg.norm(walked[:, None] - doors, axis=2) > CARRIED_ON_M).all(axis=1)]
    inside = inside if len(inside) > len(walked) / 2 else walked
    corners = []
    for sign in (-1, 1):
        walk, wall = np.percentile(sign * inside, 99.5, axis=0), (sign * cameras).max(axis=0)
        reach = np.where(
            wall > walk, np.maximum(wall + BEHIND_CAMERA_M, walk + ELBOW_ROOM_M), walk + BEYOND_WALK_M
        )
        corners.append((sign * reach).tolist())
    return Zone((*corners[0], 0.0), (*corners[1], HEIGHT_M))


def exits_at(doors: Array, bounds: Zone) -> tuple[Zone, ...]:
    """Only by a wall: someone who vanishes in the middle of a room must be reported lost."""
    edges = np.array([bounds.min[:2], bounds.max[:2]])
    exits: list[Array] = []
    for door in doors:
        place = door.clip(*edges)
        box = place + np.array([[-EXIT_HALF_WIDTH_M], [EXIT_HALF_WIDTH_M]])
        side, axis = np.unravel_index(abs(edges - place).argmin(), edges.shape)
        gap_m = abs(edges[side, axis] - place[axis])
        box[side, axis] = edges[side, axis]
        box[1 - side, axis] = edges[side, axis] + (1 - 2 * side) * max(EXIT_DEPTH_M, gap_m + ELBOW_ROOM_M)
        if gap_m < TO_THE_WALL_M and not any(
            ((other[0] <= place) & (place <= other[1])).all() for other in exits
        ):
            exits.append(box.clip(*edges))
    return tuple(Zone(*map(tuple, box.round(2).tolist())) for box in exits)
