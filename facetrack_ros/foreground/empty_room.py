"""What one camera would see of the empty room now: the background, under the present light and noise."""

import math
from collections.abc import Sequence

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.compiled import kernel
from facetrack_ros.foreground import labels, night_mode, regions
from facetrack_ros.foreground.background import Background, brightness
from facetrack_ros.foreground.difference import EDGE_SLACK, NOISE_FLOOR, Expectation, measure_noise
from facetrack_ros.foreground.lighting import LEAST_CLEAR_SHARE, SATURATED, Lighting, sample

GRAINY_SHARE = 0.022  # noise over brightness, beyond which sharpness is traded for sensitivity
# Without colour, most clothes would pass for shadow. And a lamp beside the lens casts none that shows.
DARKEST_GREY_SHADOW = 0.85
PLAIN_SHIFT = 0.15
RELIGHT_SHARE = 0.06  # of the clear samples must newly stray for the light to count as changed


class EmptyRoom:
    def __init__(self, images: Sequence[Array]) -> None:
        self.shape = images[0].shape
        self._background = Background(images)
        self._lighting = Lighting(self.shape)
        self._expectation = Expectation(images[0], self._background.variance, NOISE_FLOOR, 1.0)
        self._raw_noise, self._grainy = 0.0, False
        self._stale = True
        self._colourfulness = night_mode.colourfulness(self._background.mean)
        self.guessed: Array | None = None  # 0/1: where the background has never been seen

    def has_changed_mode(self, image: Array) -> bool:
        return night_mode.has_changed_mode(self._colourfulness, night_mode.colourfulness(image))

    def in_new_mode(self, image: Array, people: Array) -> "EmptyRoom":
        room = EmptyRoom([night_mode.empty_room_in(image, self._background.mean, people)])
        room.guessed = people if people.any() else None
        return room

    def uncover(self, image: Array, people: Array) -> None:
        """Replace the guess wherever people have moved off it."""
        assert self.guessed is not None
        shown = self.guessed & (1 - people)
        if shown.any():
            self._background.replace(self._lighting.undone(image), shown)
            self.guessed, self._stale = self.guessed & people if (self.guessed & people).any() else None, True

    def shift_px(self, image: Array) -> float:
        """How far the picture has slid against the background. 0 if no one shift fits."""
        size = (self.shape[1] // 2, self.shape[0] // 2)
        now, then = (
            cv2.resize(brightness(each), size, interpolation=cv2.INTER_AREA).astype(np.float32)
            for each in (image, self._background.mean)
        )
        (x, y), response = cv2.phaseCorrelate(then, now, cv2.createHanningWindow(size, cv2.CV_32F))
        return 2 * math.hypot(x, y) if response > PLAIN_SHIFT else 0.0

    @property
    def expected(self) -> Array:
        return self._expectation.picture

    @property
    def gain(self) -> Array:
        return self._lighting.overall

    @property
    def noise(self) -> float:
        return self._raw_noise

    def needs_relighting(self, image: Array) -> bool:
        """A cheap look at a few pixels, since fitting the light costs more than all the rest."""
        return self._stale or self._straying(image) > self._usual_straying + RELIGHT_SHARE

    def relight(self, image: Array, people: Array, sigmas: float) -> None:
        background = self._background
        self._clear = sample(people) == 0
        if self._clear.mean() < LEAST_CLEAR_SHARE:
            self._clear[:] = True
        self._lighting.fit(image, background.mean, self._clear)
        lit = self._lighting.applied(background.mean)
        # A burnt-out background pixel was at least this bright, and may have been any brighter.
        burnt = cv2.bitwise_not(cv2.inRange(background.mean, (-255.0,) * 3, (float(SATURATED),) * 3))
        cv2.copyTo(cv2.max(lit, image), burnt, lit)
        noise = measure_noise(sample(image)[self._clear], sample(lit)[self._clear])
        self._lit_sample, self._raw_noise = sample(lit), float(noise[0])
        self._grainy = self._raw_noise > GRAINY_SHARE * self._lit_sample[self._clear].mean()
        if self._grainy:
            lit = self._denoised(lit)
            noise = measure_noise(sample(self._denoised(image))[self._clear], sample(lit)[self._clear])
        gain = float(self.gain.mean())
        slack = cv2.addWeighted(
            background.edges, EDGE_SLACK * gain, cv2.sqrt(background.variance), 0.5 * gain, 0
        )
        self._expectation = Expectation(lit, slack, noise, sigmas)
        self._usual_straying = self._straying(image)
        self._stale = False

    def compare(self, image: Array, darkest_shadow: float) -> tuple[Array, Array, Array]:
        """Flat indices of all that differs, a 0/1 mask of what is surely new, and the lesser labels."""
        background = self._background
        if self._colourfulness < night_mode.MONOCHROME_BELOW:
            darkest_shadow = max(darkest_shadow, DARKEST_GREY_SHADOW)
        differing, plain, certain = self._expectation.compare(self._denoised(image), darkest_shadow)
        familiar = np.zeros(len(differing), bool)
        if background.has_seconds and len(
            second := np.flatnonzero(plain & background.established(differing))
        ):
            where = differing[second]
            familiar[second] = background.fits_second(
                self._lighting.undone_at(image, where), where, self._tolerance
            )
        new, doubtful = np.zeros(self.shape[:2], np.uint8), background.restless.astype(np.uint8)
        labels.mark(differing, plain, certain, familiar, new.ravel(), doubtful.ravel())
        return differing, new, cv2.medianBlur(doubtful, 3)

    def learn(
        self,
        image: Array,
        differing: Array,
        foreground: Array,
        free: Array,
        elapsed_s: float,
        absorb_s: float,
    ) -> None:
        picture = self._lighting.undone(image)
        self._background.learn(picture, differing, free, self._tolerance, elapsed_s, absorb_s)
        left = regions.ghosts(foreground, picture, self._background.edges)
        if left is not None:
            self._background.replace(picture, left)
        self._stale = True

    @property
    def _tolerance(self) -> float:
        return 3 * self.noise / float(self.gain.mean()) + 3

    def _denoised(self, picture: Array) -> Array:
        return cv2.blur(picture, (3, 3)) if self._grainy else picture

    def _straying(self, image: Array) -> float:
        return _straying_share(sample(image), self._lit_sample, self._clear, 2 * self.noise + 1)


@kernel("u1[][][] u1[][][] b1[][] f8")
def _straying_share(colours: Array, expected: Array, clear: Array, limit: float) -> float:
    strays = total = 0
    for row in range(clear.shape[0]):
        for column in range(clear.shape[1]):
            for channel in range(3 if clear[row, column] else 0):
                strays += (
                    abs(float(colours[row, column, channel]) - float(expected[row, column, channel])) > limit
                )
                total += 1
    return strays / max(total, 1)
