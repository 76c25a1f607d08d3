"""Recognition by SFace embeddings: one template for each person, whatever the pose."""

from collections.abc import Sequence

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.faces.sface import SFace
from facetrack_ros.recognition.person import Person

# Similarities to oneself and to others are roughly Gaussian, 0.5 apart and 0.11 wide, so their log ratio is
# linear with a slope of 0.5 / 0.11².
LOG_RATIO_PER_SIMILARITY = 40.0


class EmbeddingModel:
    def __init__(self, people: Sequence[Person], network: SFace, match_similarity: float) -> None:
        self.names = tuple(person.name for person in people)
        self.transitions: Array = np.ones((len(people), 1, 1))
        self._network = network
        self._match_similarity = match_similarity
        self._templates = np.array([self._template(person) for person in people], np.float32)

    def log_ratios(self, chip: Array) -> Array:
        similarities = self._templates @ self._network.embed(chip)
        return LOG_RATIO_PER_SIMILARITY * (similarities[:, None].astype(float) - self._match_similarity)

    def _template(self, person: Person) -> Array:
        """The mean embedding, weighted so that a long stare in one pose does not drown the others."""
        embeddings = person.embeddings.copy()
        for view in np.flatnonzero(~embeddings.any(axis=1)):
            embeddings[view] = self._network.embed(person.chips[view])
        poses = person.poses
        mean = np.bincount(poses)[poses] ** -0.5 @ embeddings
        return mean / np.linalg.norm(mean)
