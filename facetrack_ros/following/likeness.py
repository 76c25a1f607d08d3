"""Whether a face that turns up is one that was followed before."""

import functools
import math
import threading
from collections import deque

import cv2
import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.faces.chips import aligned_chip
from facetrack_ros.faces.sface import SFace
from facetrack_ros.faces.weights import MissingWeights
from facetrack_ros.observations import Face

RECENT_VIEWS = 2
VIEW_INTERVAL_S = 1.0
SAME_EMBEDDING = 0.36  # SFace's published threshold
SAME_PATTERN = 0.7

_network_lock = threading.Lock()


class View:
    """One look at a face. It is described only when compared, since an embedding takes 30 ms."""

    def __init__(self, image: Array, face: Face) -> None:
        self._chip = aligned_chip(image, face)
        self.quality = face.score * (1 + math.cos(math.radians(face.yaw or 0.0)))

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
    """The clearest view of a face so far and the latest few, in memory only."""

    def __init__(self) -> None:
        self._clearest: View | None = None
        self._recent: deque[View] = deque(maxlen=RECENT_VIEWS)
        self._noted_at = -math.inf

    def note(self, image: Array, face: Face, time: float) -> None:
        if abs(time - self._noted_at) < VIEW_INTERVAL_S:
            return
        self._noted_at = time
        view = View(image, face)
        self._recent.append(view)
        if self._clearest is None or view.quality > self._clearest.quality:
            self._clearest = view

    def resemblance(self, view: View) -> float:
        """At least 1 for the same person, and near 0 for another."""
        if self._clearest is None:
            return 0.0
        return max(float(known.vector @ view.vector) for known in (self._clearest, *self._recent))


@functools.cache
def _network() -> SFace | None:
    try:
        return SFace()
    except MissingWeights:
        return None
