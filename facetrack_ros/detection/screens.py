"""Whether a body is on a television or a poster: wholly inside an upright frame above the floor."""

import math

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.observations import Frame

LONGEST_SIDE_PX = 640
LOWEST = math.radians(14)  # below the horizon. Any lower, a frame may be a rug or a bed
MOST_LEAN, SHAPES = math.radians(12), (1.0, 2.4)  # wider than high, as no doorway is
EDGE_LEVELS, STRAIGHT_SHARE, FILLED = (30, 90), 0.02, 0.9


def is_on_a_screen(frame: Frame, joints: Array) -> bool:
    """`joints` are pixels."""
    if frame.camera.rays(joints)[:, 2].min() < -math.sin(LOWEST):
        return False
    scale = min(LONGEST_SIDE_PX / max(frame.image.shape[:2]), 1.0)
    picture = cv2.resize(frame.image, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    edges = cv2.dilate(
        cv2.Canny(cv2.GaussianBlur(picture, (3, 3), 0), *EDGE_LEVELS), np.ones((2, 2), np.uint8)
    )
    least = np.ptp(joints * scale, axis=0).max() ** 2
    # An edge that touches a frame from outside spoils its outer contour, but not the bezel's.
    for contour in cv2.findContours(edges, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]:
        hull = cv2.convexHull(contour)
        if cv2.contourArea(hull) < least:
            continue
        corners = cv2.approxPolyDP(hull, STRAIGHT_SHARE * cv2.arcLength(hull, True), True)[:, 0].astype("f4")
        if len(corners) != 4 or not _is_drawn(corners, contour[:, 0]):
            continue
        is_inside = all(cv2.pointPolygonTest(corners, each, True) > -2 for each in (joints * scale).tolist())
        if is_inside and _hangs(frame.camera, corners / scale):
            return True
    return False


def _is_drawn(corners: Array, contour: Array) -> bool:
    """Whether the contour runs along all four sides, and does not only touch the corners."""
    along = np.linspace(corners, np.roll(corners, 1, axis=0), 20).reshape(-1, 2)
    return np.mean([abs(cv2.pointPolygonTest(contour, each, True)) < 3 for each in along.tolist()]) > FILLED


def _hangs(camera: Camera, corners: Array) -> bool:
    rays = camera.rays(corners)
    turns = np.exp(1j * np.arctan2(rays[:, 1], rays[:, 0]))
    # Bearings and elevations, in which an upright edge has one bearing.
    places = np.column_stack([np.angle(turns / turns.mean()), np.arcsin(rays[:, 2])])
    sides = np.abs(np.diff(places[places[:, 0].argsort()].reshape(2, 2, 2), axis=1))[:, 0]
    shape = np.ptp(places[:, 0]) / max(sides[:, 1].mean(), 1e-6)
    is_upright = (np.arctan2(*sides.T) < MOST_LEAN).all()
    return bool(is_upright and SHAPES[0] < shape < SHAPES[1] and places[:, 1].min() > -LOWEST)
