"""Turning a tilted face upright.

YuNet marks a face tilted by up to 40° as though it were upright, so its landmarks cannot show the tilt. Its
score can: that falls off evenly on both sides of the true roll.
"""

import dataclasses
import math

from facetrack_ros.common.arrays import Array
from facetrack_ros.faces.chips import BOX_CENTRE, BOX_SIDE, aligned_chip
from facetrack_ros.faces.detectors import Detector
from facetrack_ros.faces.head_pose import with_pose
from facetrack_ros.faces.regions import detect_in_region
from facetrack_ros.faces.yunet import YuNet
from facetrack_ros.observations import Face

MARGIN = 2.0  # a close-up's side, in faces
CLOSE_UP_SIDE, PROBE_SIDE = 128, 96
PROBE_DEG = 25.0
EVEN_WITHIN = 0.035  # of the two probes' scores
DEG_PER_SCORE = 150.0
UNSEEN_SCORE = 0.6
ROUNDS = 4


def upright_close_up(detector: Detector, image: Array, face: Face) -> Face | None:
    """The face detected again at its true roll, with its pose. None if a closer look finds no face."""
    found = _look(detector, image, face, _true_roll(detector, image, face), CLOSE_UP_SIDE)
    return with_pose(found) if found else None


def straightened(detector: Detector, face: Face) -> Face:
    """The face with its chip aligned again, if that shows it tilted."""
    assert face.chip is not None
    left, top = (BOX_CENTRE - BOX_SIDE / 2).tolist()
    in_chip = Face((left, top, BOX_SIDE, BOX_SIDE), face.score)
    roll = _true_roll(detector, face.chip, in_chip)
    found = _look(detector, face.chip, in_chip, roll, CLOSE_UP_SIDE) if roll else None
    if found is None or found.score < face.score:
        return face
    return dataclasses.replace(face, chip=aligned_chip(face.chip, found), score=found.score)


def same_place(one: Face, other: Face) -> bool:
    return math.dist(_centre(one), _centre(other)) < 0.5 * max(_size(one), _size(other))


def _true_roll(detector: Detector, image: Array, face: Face) -> float:
    roll = face.roll or 0.0
    if not isinstance(detector, YuNet):  # a cascade's score is too coarse to steer by
        return roll
    for _ in range(ROUNDS):
        probes = (_look(detector, image, face, roll + side, PROBE_SIDE) for side in (-PROBE_DEG, PROBE_DEG))
        less, more = (probe.score if probe else UNSEEN_SCORE for probe in probes)
        if abs(more - less) < EVEN_WITHIN:
            break
        roll += max(-20.0, min(20.0, DEG_PER_SCORE * (more - less)))
    return roll


def _look(detector: Detector, image: Array, face: Face, roll_deg: float, side: int) -> Face | None:
    nearby = detect_in_region(detector, image, _centre(face), MARGIN * _size(face), roll_deg, side)
    return next((other for other in nearby if same_place(face, other)), None)


def _centre(face: Face) -> tuple[float, float]:
    left, top, width, height = face.box
    return left + width / 2, top + height / 2


def _size(face: Face) -> float:
    return math.sqrt(face.box[2] * face.box[3])
