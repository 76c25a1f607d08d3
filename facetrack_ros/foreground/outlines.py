"""Where tracked people may show in a picture."""

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.observations import TargetArray

MARGIN_M = 0.12
HEADROOM_M = 0.25
_TURN = np.linspace(0, 2 * np.pi, 8, endpoint=False)
_CYLINDER = np.array(
    [(np.cos(angle), np.sin(angle), level) for level in (0, 0.35, 0.7, 1) for angle in _TURN]
)


def people_outline(camera: Camera, expected: TargetArray, time: float) -> Array:
    """A 0/1 mask of a generous cylinder about each confirmed person."""
    outline = np.zeros((camera.lens.height, camera.lens.width), np.uint8)
    people = [target for target in expected.targets if target.reliable]
    if not people:
        return outline
    ahead_s = float(np.clip(time - expected.time, 0, 0.5))
    centres = np.array([(*(person.body_centre + person.velocity[:2] * ahead_s), 0) for person in people])
    sizes = np.array(
        [(*[person.body_radius_m + MARGIN_M] * 2, person.position[2] + HEADROOM_M) for person in people]
    )
    pixels, valid = camera.lens.project(camera.to_optical(centres[:, None] + _CYLINDER * sizes[:, None]))
    for corners, usable in zip(np.clip(pixels, -5000, 5000).astype(np.int32), valid, strict=True):
        if usable.any():
            cv2.fillConvexPoly(outline, cv2.convexHull(corners[usable]), 1)
    return outline
