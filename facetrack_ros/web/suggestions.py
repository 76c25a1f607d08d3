"""Zones that the room file lacks, going by where people have lain, and where they come and go."""

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.room import Room, Zone
from facetrack_ros.tracking.doorways import EDGE_M
from facetrack_ros.tracking.layout import PASSED, RESTED, Layout

LEAST_RESTS, LEAST_PASSES = 0.5, 3.5  # less a little, as they fade
DOOR_CELLS = 5


def suggested_zones(layout: Layout, room: Room) -> dict[str, list[Zone]]:
    if room.is_rough:
        return {}
    door = np.ones((DOOR_CELLS, DOOR_CELLS), np.float32)
    passes = cv2.filter2D(layout.counts[PASSED], -1, door, borderType=cv2.BORDER_CONSTANT)
    exits = [
        zone
        for zone in _patches(layout, passes > LEAST_PASSES)
        if room.bounds.inset_m(*_middle(zone)) < EDGE_M
    ]
    found = {"exits": exits, "rest_zones": _patches(layout, layout.counts[RESTED] > LEAST_RESTS)}
    return {
        kind: [
            zone
            for zone in zones
            if not any(each.contains(*_middle(zone), 0.3) for each in getattr(room, kind))
        ]
        for kind, zones in found.items()
    }


def _patches(layout: Layout, cells: Array) -> list[Zone]:
    cell_m = layout.size / cells.shape
    boxes = cv2.connectedComponentsWithStats(cells.astype(np.uint8))[2][1:, :4]
    corners = (
        layout.corner + cell_m * np.array([(x, y), (x + wide, y + deep)]) for y, x, deep, wide in boxes
    )
    return [Zone(*map(tuple, each.round(2).tolist())) for each in corners]


def _middle(zone: Zone) -> tuple[float, float]:
    return (zone.min[0] + zone.max[0]) / 2, (zone.min[1] + zone.max[1]) / 2
