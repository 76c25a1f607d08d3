"""Turning photos and videos of someone into their entry in the gallery."""

import logging
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.faces.sface import EMBEDDING_SIZE, SFace
from facetrack_ros.observations import Face
from facetrack_ros.recognition.appearance.methods import network_for
from facetrack_ros.recognition.names import checked_name
from facetrack_ros.recognition.person import MOST_VIEWS, Person, varied_views
from facetrack_ros.recognition.pictures import FaceReader
from facetrack_ros.recognition.views import face_angles, quality

logger = logging.getLogger(__name__)

CLEAR_QUALITY = 0.7
SAME_FACE_SIMILARITY = 0.35
OTHER_FACE_SIMILARITY = 0.25


class Enroller:
    """Finds, aligns and embeds faces. Whatever it skips is named in a warning. It stores nothing."""

    def __init__(self) -> None:
        self._reader = FaceReader(lambda reason: logger.warning("Skipped %s", reason))
        self._network = network_for("auto")

    def from_files(self, name: str, paths: Sequence[Path]) -> Person:
        """From photos, folders and videos."""
        return self._person(name, self._reader.faces(paths), ", ".join(map(str, paths[:3])))

    def from_images(self, name: str, images: Iterable[Array]) -> Person:
        """From 8-bit BGR pictures. Those without exactly one face are passed over."""
        found = enumerate(map(self._reader.only_face, images))
        faces = ((f"picture {index}", face) for index, face in found if isinstance(face, Face))
        return self._person(name, faces, "the pictures")

    def _person(self, name: str, faces: Iterable[tuple[str, Face]], origin: str) -> Person:
        name = checked_name(name)
        kept: list[tuple[str, Face]] = []
        for found in faces:
            kept.append(found)
            if len(kept) >= 3 * MOST_VIEWS:
                kept = _thinned(kept)
        if not kept:
            raise InputError(f"{origin}: nothing here shows exactly one face. Give pictures of {name} alone.")
        places, views = zip(*_thinned(kept), strict=True)
        person = person_from(name, views, [embedding_of(face, self._network) for face in views])
        others = other_faces(person.embeddings, np.array([quality(face) for face in views]) >= CLEAR_QUALITY)
        if 2 * others.sum() >= len(person):
            logger.warning("These pictures seem to show more than one person. Check them with --sheet.")
            return person
        for view in np.flatnonzero(others):
            logger.warning("Skipped %s: this face is unlike the rest.", places[view])
        return person.selected(np.flatnonzero(~others))


def embedding_of(face: Face, network: SFace | None) -> Array:
    assert face.chip is not None
    return network.embed(face.chip) if network else np.zeros(EMBEDDING_SIZE, np.float32)


def person_from(name: str, faces: Sequence[Face], embeddings: Sequence[Array]) -> Person:
    angles = np.array([face_angles(face) for face in faces], np.float32)
    return Person(name, np.array([face.chip for face in faces]), np.array(embeddings, np.float32), angles)


def other_faces(embeddings: Array, clear: Array) -> Array:
    """Which views show someone other than most do. Only a clear view can be told to."""
    alike = embeddings @ embeddings.T > SAME_FACE_SIMILARITY
    if not alike.any():  # enrolled without embeddings
        return np.zeros(len(embeddings), bool)
    mean = embeddings[alike[alike.sum(axis=1).argmax()]].mean(axis=0)
    return clear & (embeddings @ mean < OTHER_FACE_SIMILARITY * np.linalg.norm(mean))


def lookalikes(person: Person, others: Iterable[Person], match_similarity: float) -> list[str]:
    """The names under which the same face seems to be enrolled already."""
    mean = person.embeddings.mean(axis=0)
    return [
        other.name
        for other in others
        if other.name != person.name and mean @ other.embeddings.mean(axis=0) > match_similarity
    ]


def _thinned(found: list[tuple[str, Face]]) -> list[tuple[str, Face]]:
    return [found[view] for view in varied_views(np.array([face.chip for _, face in found]))]
