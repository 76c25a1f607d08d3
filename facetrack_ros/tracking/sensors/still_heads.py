"""Find people who leave no foreground, such as those in the first frame, from their faces alone.

A portrait or a screen looks at every camera. Only a solid head looks the same way in the room from two sides.
"""

import math
from collections.abc import Sequence

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.room import Zone
from facetrack_ros.particles import wrap_angle
from facetrack_ros.tracking.sensors.sighting import Sighting

KEEP_S = 6.0
RAYS_MEET_M = 0.12
LEAST_PARALLAX = math.radians(55)
FACING_AGREES = math.radians(35)
SIZE_RATIOS = (0.7, 1.5)
CLEAR_OF_WALLS_M = 0.15


class StillHeads:
    def __init__(self, bounds: Zone) -> None:
        self._bounds = bounds
        self._latest: dict[str, Sequence[Sighting]] = {}

    def add(self, camera: str, sightings: Sequence[Sighting]) -> dict[Sighting, Array]:
        """Take one camera's unclaimed faces, and return the heads that another camera confirms."""
        self._latest[camera] = sightings
        heads: dict[Sighting, Array] = {}
        for sighting in sightings:
            others = (other for name, seen in self._latest.items() if name != camera for other in seen)
            found = (
                self._solid_head(sighting, other) for other in others if sighting.time - other.time < KEEP_S
            )
            if (head := next((each for each in found if each is not None), None)) is not None:
                heads[sighting] = head
        return heads

    def _solid_head(self, first: Sighting, second: Sighting) -> Array | None:
        origins, rays = (
            [sighting.camera.pose.position for sighting in (first, second)],
            [first.ray, second.ray],
        )
        depths = np.linalg.lstsq(np.column_stack([rays[0], -rays[1]]), origins[1] - origins[0], rcond=None)[0]
        ends = [origin + depth * ray for origin, depth, ray in zip(origins, depths, rays, strict=True)]
        head = (ends[0] + ends[1]) / 2
        if depths.min() < 0.3 or math.dist(*ends) > RAYS_MEET_M:
            return None
        if self._bounds.inset_m(head[0], head[1]) < CLEAR_OF_WALLS_M or not 0 < head[2] < self._bounds.max[2]:
            return None
        if not all(
            SIZE_RATIOS[0] < sighting.size_ratio(head) < SIZE_RATIOS[1] for sighting in (first, second)
        ):
            return None
        one, other = first.facing(head), second.facing(head)
        parallax = abs(wrap_angle(math.atan2(rays[0][1], rays[0][0]) - math.atan2(rays[1][1], rays[1][0])))
        if one is None or other is None or parallax < LEAST_PARALLAX:
            return None
        return head if abs(wrap_angle(one - other)) < min(0.35 * parallax, FACING_AGREES) else None
