"""Gathering views of a tracked person who is to be enrolled."""

import math

from facetrack_ros.common.arrays import Array
from facetrack_ros.faces.detectors import Detector
from facetrack_ros.faces.sface import SFace
from facetrack_ros.faces.upright import straightened
from facetrack_ros.observations import Face
from facetrack_ros.recognition.enrolment import embedding_of, person_from
from facetrack_ros.recognition.person import Person
from facetrack_ros.recognition.track_identity import Tracked
from facetrack_ros.recognition.views import RecentViews, quality

GATHER_S = 5.0  # from the first usable view
WAIT_S = 30.0  # for that view
STEP_S = 0.25
LEAST_QUALITY = 0.4
LEAST_NOVELTY = 0.2


class LiveEnrolment:
    def __init__(self, name: str, target: Tracked, time: float) -> None:
        self.name = name
        self._contacts = target.contacts
        self._ends_at = time + WAIT_S
        self._taken_at = -math.inf
        self._recent = RecentViews()
        self._faces: list[Face] = []
        self._embeddings: list[Array] = []

    def progress(self, time: float) -> float:
        return min(max(1 - (self._ends_at - time) / GATHER_S, 0.0), 1.0) if self._faces else 0.0

    def is_undisturbed(self, target: Tracked) -> bool:
        """After a close encounter the track may be someone else's, who did not ask to be enrolled."""
        return target.contacts == self._contacts

    def is_over(self, target: Tracked | None, time: float) -> bool:
        return target is None or not self.is_undisturbed(target) or time >= self._ends_at

    def offer(self, faces: list[Face], time: float, detector: Detector, network: SFace | None) -> None:
        if time - self._taken_at < STEP_S:
            return
        for face in sorted(faces, key=quality, reverse=True):
            assert face.chip is not None
            if quality(face) >= LEAST_QUALITY and self._recent.novelty(face.chip, time) >= LEAST_NOVELTY:
                if not self._faces:
                    self._ends_at = time + GATHER_S
                self._faces.append(straightened(detector, face))
                self._embeddings.append(embedding_of(self._faces[-1], network))
                self._recent.remember(face.chip, time)
                self._taken_at = time
                return

    def person(self) -> Person | None:
        return person_from(self.name, self._faces, self._embeddings) if self._faces else None
