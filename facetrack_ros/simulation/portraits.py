"""Photographs of a made-up person, to enrol them."""

import math

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.rendering.viewpoint import looking_at, pinhole
from facetrack_ros.simulation.body import Stance, pose_body
from facetrack_ros.simulation.interior import empty_room
from facetrack_ros.simulation.looks import Look

STUDIO_M = (6.0, 6.0)
DISTANCE_M = 1.5


def portrait(look: Look, yaw_deg: float = 0.0, camera_above_deg: float = 0.0, side_px: int = 200) -> Array:
    """Head and shoulders. With positive yaw the nose points to the picture's left."""
    body = pose_body(Stance(3, 3, math.radians(90 - yaw_deg)), look.scale)
    tilt = math.radians(camera_above_deg)
    eye = body.head + DISTANCE_M * np.array([0, math.cos(tilt), math.sin(tilt)])
    canvas = empty_room(
        Camera("portrait", pinhole(side_px, side_px, 20), looking_at(eye, body.head)), STUDIO_M, ()
    )
    canvas.draw_person(body, look)
    return canvas.image
