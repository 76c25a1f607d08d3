"""The foreground stage: one fixed camera's pictures in, small masks out."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

import cv2
import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.foreground import labels, regions
from facetrack_ros.foreground.background import ESTABLISHED_WEIGHT, Background, brightness
from facetrack_ros.foreground.difference import EDGE_SLACK, NoiseGauge, compare
from facetrack_ros.foreground.lighting import DARK_OFFSET, SAMPLE_STEP_PX, SATURATED, Lighting
from facetrack_ros.foreground.outlines import people_outline
from facetrack_ros.observations import Frame, Mask, TargetArray, ViewState
from facetrack_ros.settings import StageSettings, setting

LEARN_EVERY_S = 0.3
MOST_EMPTY_PICTURES = 60
RESTLESS = 0.25
COVERED_CONTRAST = 0.1  # share of the background's edges that are left


@dataclass(frozen=True)
class ForegroundSettings(StageSettings):
    mask_side_px: int = setting(320, "Longer side of the masks. Pictures are shrunk to it.", 64, 1024)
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
        5.0, "A picture that is bit for bit the same for this long is frozen.", 1, 3600, live=True
    )


class ForegroundStage:
    def __init__(self, settings: ForegroundSettings) -> None:
        self.settings = settings
        self._background: Background | None = None

    def learn_empty(self, images: Iterable[Array]) -> None:
        """Start from pictures of the empty room. Without them, the first frame is taken as background."""
        pictures = [self._shrunk(image) for image in islice(images, MOST_EMPTY_PICTURES)]
        if not pictures:
            return
        stack = np.stack(pictures)
        background = self._start(np.median(stack, axis=0).astype(np.float32))
        offsets = [
            brightness(cv2.absdiff(picture.astype(np.float32), background.mean)) for picture in pictures
        ]
        variance = np.mean(np.square(offsets), axis=0)
        background.variance = np.maximum(variance - np.median(variance), 0)
        self._refresh(background)

    def update(self, frame: Frame, expected: TargetArray) -> Mask:
        image = self._shrunk(frame.image)
        picture = image.astype(np.float32)
        background = self._background
        if background is None or background.mean.shape != picture.shape:
            background = self._start(picture)
        camera = frame.camera.resized(image.shape[1], image.shape[0])
        people = people_outline(camera, expected, frame.time)

        gain = self._lighting.fit(picture, background.mean, people)
        lit = cv2.multiply(background.mean + DARK_OFFSET, gain) - DARK_OFFSET
        # A burnt-out background pixel was at least this bright, and may have been any brighter.
        cv2.copyTo(cv2.max(lit, picture), self._saturated, lit)
        np.minimum(lit, 255, out=lit)
        overall = float(self._lighting.overall.mean())
        settings = self.settings
        difference = compare(
            picture,
            lit,
            self._slack * overall,
            self._noise,
            people == 0,
            settings.threshold_sigmas,
            settings.darkest_shadow,
        )
        tolerance = 3 * float(self._noise.levels[0]) / overall + 3
        certain = difference.certain & self._calm
        due = not 0 <= frame.time - self._learnt_at < LEARN_EVERY_S
        if due or self._has_second:
            unlit = cv2.divide(picture + DARK_OFFSET, gain) - DARK_OFFSET
        if self._has_second:
            certain &= ~(self._second_counts & background.matches_second(unlit, tolerance))
        foreground = regions.cleaned(certain.view(np.uint8), settings.smallest_region_px)
        undecided = cv2.medianBlur((difference.faint | ~self._calm).view(np.uint8), 3)
        state = self._state(frame, image, foreground)

        if due and state in ("ok", "flooded"):
            elapsed_s = float(np.clip(frame.time - self._learnt_at, LEARN_EVERY_S, 1.0))
            self._learnt_at = frame.time
            free = people == 0 if settings.protect_people else np.ones(people.shape, bool)
            absorb_s = settings.absorb_after_s if state == "ok" else 1.0
            background.learn(unlit, difference.faint, free, tolerance, elapsed_s, absorb_s)
            left = regions.ghosts(foreground, unlit, background.edges)
            background.replace(unlit, cv2.dilate(left, np.ones((5, 5), np.uint8)))
            self._refresh(background)
        return Mask(
            camera, frame.time, labels.encode(foreground, undecided, image, self._lighting.overall), state
        )

    def _start(self, picture: Array) -> Background:
        self._background = Background(picture)
        self._lighting = Lighting(picture.shape)
        self._noise = NoiseGauge()
        self._learnt_at = -np.inf
        self._refresh(self._background)
        return self._background

    def _refresh(self, background: Background) -> None:
        """Work out once what stays the same until the background next learns."""
        self._slack = cv2.scaleAdd(background.edges, EDGE_SLACK, 0.5 * cv2.sqrt(background.variance))
        self._calm = (background.restlessness < RESTLESS) & (background.variance < 15**2)
        self._saturated = cv2.bitwise_not(cv2.inRange(background.mean, (-99.0,) * 3, (float(SATURATED),) * 3))
        self._second_counts = background.second_weight > ESTABLISHED_WEIGHT
        self._has_second = bool(self._second_counts.any())

    def _state(self, frame: Frame, image: Array, foreground: Array) -> ViewState:
        return (
            "flooded"
            if cv2.countNonZero(foreground) > self.settings.flooded_share * foreground.size
            else "ok"
        )

    def _shrunk(self, image: Array) -> Array:
        height, width = image.shape[:2]
        scale = min(self.settings.mask_side_px / max(width, height), 1.0)
        size = tuple(
            max(round(side * scale / SAMPLE_STEP_PX), 2) * SAMPLE_STEP_PX for side in (width, height)
        )
        if scale > 0.5:
            return cv2.resize(image, size, interpolation=cv2.INTER_LINEAR)
        # Two cheap halves average out noise nearly as well as one area filter.
        doubled = cv2.resize(image, (2 * size[0], 2 * size[1]), interpolation=cv2.INTER_LINEAR)
        return cv2.resize(doubled, size, interpolation=cv2.INTER_AREA)
