"""Answer the tracker's looks from one camera's pictures."""

import math
from collections.abc import Iterable

import numpy as np

from facetrack_ros.bodies.crops import Crop
from facetrack_ros.bodies.joints import JOINT_COUNT
from facetrack_ros.bodies.movenet import SIDE_PX, shared_model
from facetrack_ros.bodies.outfit import read_outfit
from facetrack_ros.bodies.ranges import read_ranges
from facetrack_ros.common.arrays import Array
from facetrack_ros.detection.screens import is_on_a_screen
from facetrack_ros.observations import BodyView, Frame, Look, pixels_of

MOST_WAITING_LOOKS = 32
CLEAR = 0.25
LOOK_LASTS_S = 1.5  # an older one would be aimed at where someone was


class BodySearch:
    def __init__(self, use_model: bool) -> None:
        self._model, self.fault = shared_model() if use_model else (None, "")

    def search(self, frame: Frame, looks: Iterable[Look], is_blind: bool) -> list[BodyView]:
        """One answer for each look that names this camera, so that the tracker never waits in vain."""
        return [self._answer(frame, look, is_blind) for look in looks if frame.camera.name in look.cameras]

    def _answer(self, frame: Frame, look: Look, is_blind: bool) -> BodyView:
        ahead_s = frame.time - look.time
        pixels: Array = np.zeros((JOINT_COUNT, 2))
        scores: Array = np.zeros(JOINT_COUNT)
        if self._model is not None and not is_blind and abs(ahead_s) < LOOK_LASTS_S:
            centre = look.centre + look.velocity * ahead_s
            crop = Crop.about(frame.camera, centre, look.up, look.radius_m, SIDE_PX)
            found, scores = self._model.find(crop.cut(pixels_of(frame)))
            pixels, in_picture = crop.to_picture(found)
            scores = scores * in_picture
            # Several cameras, or one that moves, can tell by parallax.
            is_clear = len(look.cameras) == 1 and not frame.camera.moving and (scores > CLEAR).sum() > 4
            if is_clear and is_on_a_screen(frame, pixels[scores > CLEAR]):
                scores = np.zeros(JOINT_COUNT)
        outfit = read_outfit(pixels_of(frame), pixels, scores)
        ranges_m = read_ranges(frame, pixels, scores, math.dist(look.centre, frame.camera.pose.position))
        return BodyView(
            frame.camera, frame.time, look.number, pixels, scores, self._model is not None, outfit, ranges_m
        )
