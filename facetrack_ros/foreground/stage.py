"""The foreground stage: one fixed camera's pictures in, small masks out."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import islice

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.compiled import load_kernels
from facetrack_ros.common.planes import Pixels
from facetrack_ros.common.setting_fields import StageSettings, setting
from facetrack_ros.common.time_jumps import JumpWatch
from facetrack_ros.foreground import labels, regions
from facetrack_ros.foreground.empty_room import EmptyRoom
from facetrack_ros.foreground.flicker import Flicker, steadied
from facetrack_ros.foreground.outlines import people_outline
from facetrack_ros.foreground.shrinking import shrunk
from facetrack_ros.foreground.stillness import Doze, MotionProbe
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.health.view_health import ViewHealth
from facetrack_ros.observations import Frame, Mask, TargetArray, pixels_of

LEARN_EVERY_S = 0.75
LEARN_EMPTY_EVERY_S = 2.0  # while there is no foreground at all
MOST_EMPTY_PICTURES = 12
JOLTED_SHARE, JOLT_PX, SHIFT_EVERY_S = 0.06, 3.0, 0.4
FLOODED_NOISE = 25.0  # grey levels: the picture no longer resembles the background


@dataclass(frozen=True)
class ForegroundSettings(StageSettings):
    mask_side_px: int = setting(256, "Longer side of the masks. Pictures are shrunk to it.", 64, 1024)
    threshold_sigmas: float = setting(
        4.0, "How many standard deviations of the camera's measured noise make foreground.", 1, 20, live=True
    )
    darkest_shadow: float = setting(
        0.55, "A pixel of unchanged colour, down to this share of its brightness, is shadow.", 0, 1, live=True
    )
    smallest_region_px: int = setting(12, "Smaller specks and holes are removed.", 0, 10000, live=True)
    absorb_after_s: float = setting(
        8.0, "A still object becomes background after this long.", 1, 3600, live=True
    )
    protect_people: bool = setting(True, "Learn no background under confirmed people.", live=True)
    flooded_share: float = setting(
        0.7, "A mask with more foreground than this is ignored.", 0.1, 1, live=True
    )
    frozen_after_s: float = setting(
        5.0,
        "A picture that is bit for bit the same for this long, but for a printed clock, is frozen.",
        1,
        3600,
        live=True,
    )


class ForegroundStage:
    def __init__(self, settings: ForegroundSettings) -> None:
        load_kernels(__package__)
        self.settings = settings
        self._empty_pictures: list[Array] = []
        self._clock = JumpWatch()
        self._cameras: tuple[Camera, Camera] | None = None  # as given, and resized to the mask
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._room = EmptyRoom(self._empty_pictures) if self._empty_pictures else None
        self._health = ViewHealth()
        self._flicker = Flicker()
        self._doze, self._probe = Doze(), MotionProbe()
        self._mask: Mask | None = None
        self._busy: Array | None = None  # the last foreground
        self._learnt_at = self._jolted_at = self._shift_tried_at = -math.inf

    def learn_empty(self, images: Iterable[Pixels]) -> None:
        """Start from pictures of the empty room. Without them, the first frame is taken as background."""
        pictures = [
            shrunk(image, self.settings.mask_side_px) for image in islice(images, MOST_EMPTY_PICTURES)
        ]
        self._empty_pictures = steadied(pictures) if pictures else []
        self._start_afresh()

    def update(self, frame: Frame, expected: TargetArray) -> Mask:
        """In a still room, a picture that has not changed gets the very `labels` of the last mask."""
        if self._clock.jumped(frame.time):
            self._start_afresh()
        may_skip = self._doze.may_skip(frame.time, expected)
        if self._doze.is_calm and not self._probe.has_changed(pixels_of(frame), not may_skip) and self._mask:
            return replace(self._mask, time=frame.time)
        self._mask = self._mask_of(frame, expected)
        return self._mask

    def _mask_of(self, frame: Frame, expected: TargetArray) -> Mask:
        settings = self.settings
        image = shrunk(pixels_of(frame), settings.mask_side_px)
        if self._cameras is None or self._cameras[0] != frame.camera:
            self._cameras = frame.camera, frame.camera.resized(image.shape[1], image.shape[0])
        camera = self._cameras[1]
        state = self._health.state(frame.time, image, settings.frozen_after_s)
        if state != "ok":
            return Mask(camera, frame.time, np.zeros(image.shape[:2], np.uint8), state)
        if self._room is None or self._room.shape != image.shape:
            self._room, self._busy = EmptyRoom([image]), None
        room = self._room
        image = self._flicker.removed(frame.time, image, room.expected, self._busy)

        people = None
        if room.needs_relighting(image) or room.guessed is not None:
            people = people_outline(camera, expected, frame.time)
            if room.has_changed_mode(image):
                room = self._room = room.in_new_mode(image, people)
            elif room.guessed is not None:
                room.uncover(image, people)
        if people is not None and room.needs_relighting(image):
            room.relight(image, people, settings.threshold_sigmas)
        differing, certain, doubts = room.compare(image, settings.darkest_shadow)
        foreground = regions.cleaned(certain, settings.smallest_region_px)
        share = cv2.countNonZero(foreground) / foreground.size
        flooded = share > settings.flooded_share or room.noise > FLOODED_NOISE
        flooded |= self._is_jolted(frame.time, image, room, share)
        self._busy = None if flooded else foreground

        since_s = frame.time - self._learnt_at
        if not 0 <= since_s < (LEARN_EVERY_S if share > 0 or flooded else LEARN_EMPTY_EVERY_S):
            self._learnt_at = frame.time
            people = people_outline(camera, expected, frame.time) if people is None else people
            free = 1 - people if settings.protect_people else np.ones_like(people)
            absorb_s = 1.0 if flooded else settings.absorb_after_s
            room.learn(image, differing, foreground, free, min(abs(since_s), 1.0), absorb_s)
        codes = labels.encode(foreground, doubts, image, room.gain)
        return Mask(camera, frame.time, codes, "flooded" if flooded else "ok")

    def _is_jolted(self, time: float, image: Array, room: EmptyRoom, share: float) -> bool:
        """A small knock leaves plain walls as they were, but the whole picture has slid."""
        if share > JOLTED_SHARE and not 0 <= time - self._shift_tried_at < SHIFT_EVERY_S:
            self._shift_tried_at = time
            if room.shift_px(image) > JOLT_PX:
                self._jolted_at = time
        return 0 <= time - self._jolted_at < 1.5 * SHIFT_EVERY_S
