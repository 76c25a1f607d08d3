"""Whether a face that turns up is one that was followed before."""

import functools
import math
import threading

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.faces.chips import aligned_chip
from facetrack_ros.faces.sface import SFace
from facetrack_ros.following.boxes import centre_of, size_of
from facetrack_ros.networks.weights import MissingWeights
from facetrack_ros.observations import Box, Face

SHARP_SIZE_PX = 60.0
RELIABLE_QUALITY = 0.7
BETTER_BY = 0.03
FADING_PER_S = 0.02  # of a view's quality, so that a fresh one replaces it in the end
SAME_EMBEDDING = 0.36  # SFace's published threshold
SAME_PATTERN = 0.7
SIZES_PER_S = 12.0  # how fast a face can cross the picture
CONTINUITY_EVIDENCE = 0.35
CONTINUITY_S = 2.0  # after which it fades

_network_lock = threading.Lock()  # all cameras' followers share one network


class View:
    """One look at a face. It is described only when compared, since an embedding takes 30 ms."""

    def __init__(self, image: Array, face: Face) -> None:
        self._chip = aligned_chip(image, face)
        self.quality = _quality(face)

    @functools.cached_property
    def vector(self) -> Array:
        """Scaled so that the dot product of two views of one person is at least 1."""
        with _network_lock:
            if network := _network():
                return network.embed(self._chip) / math.sqrt(SAME_EMBEDDING)
        pattern = cv2.resize(self._chip[24:104, 20:92], (16, 16), interpolation=cv2.INTER_AREA).astype(float)
        pattern -= pattern.mean(axis=(0, 1))
        return pattern.ravel() / (np.linalg.norm(pattern) + 1e-9) / math.sqrt(SAME_PATTERN)


class Likeness:
    """Two views of a face, in memory only: the clearest so far, and the clearest of late."""

    def __init__(self) -> None:
        self._views: list[View] = []
        self._noted_at = -math.inf

    @property
    def reliable(self) -> bool:
        """Whether a low resemblance means another person. For a tiny or blurred face it means little."""
        return bool(self._views) and self._views[0].quality >= RELIABLE_QUALITY

    def note(self, image: Array, face: Face, time: float) -> None:
        """Keep this view if it is clearer than the last, or that one has grown old."""
        quality = _quality(face)
        if self._views and quality < self._views[-1].quality + BETTER_BY - FADING_PER_S * (
            time - self._noted_at
        ):
            return
        self.keep(View(image, face), time)

    def keep(self, view: View, time: float) -> None:
        self._noted_at = time
        self._views = [max([*self._views, view], key=lambda each: each.quality), view]

    def resemblance(self, view: View) -> float:
        """At least 1 for the same person, and usually under 0.5 for another."""
        return float(np.mean([known.vector @ view.vector for known in self._views])) if self._views else 0.0


def continuity(before: Box, after: Box, gap_s: float) -> float:
    """Evidence to add to a resemblance, for a face that is back soon, about where it was."""
    steps = math.dist(centre_of(before), centre_of(after)) / size_of(before)
    reach = 1 + min(SIZES_PER_S * gap_s, 2.0)
    if steps > reach or abs(math.log(size_of(after) / size_of(before))) > 0.35 + gap_s / 2:
        return 0.0
    return CONTINUITY_EVIDENCE * min(CONTINUITY_S / max(gap_s, 1e-3), 1.0)


def _quality(face: Face) -> float:
    facing = (3 + math.cos(math.radians(face.yaw or 0.0))) / 4
    return face.score * facing * min(size_of(face.box) / SHARP_SIZE_PX, 1.0) ** 0.25


@functools.cache
def _network() -> SFace | None:
    try:
        return SFace()
    except MissingWeights:
        return None
