"""Names for the faces that are followed in one camera."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from facetrack_ros.common.arrays import Array
from facetrack_ros.faces.chips import aligned_chip
from facetrack_ros.observations import Face
from facetrack_ros.recognition.settings import RecognitionSettings
from facetrack_ros.recognition.stage import RecognitionStage


class _FaceTrack(NamedTuple):
    id: int
    reliable: bool = True
    contacts: int = 0


class FaceNames:
    def __init__(self, gallery_path: str | Path, settings: RecognitionSettings | None = None) -> None:
        self._stage = RecognitionStage(gallery_path, settings)

    def update(self, image: Array, time: float, faces: Sequence[tuple[int, Face]]) -> dict[int, str]:
        """By track id: a name, STRANGER, or nothing while undecided. A face of score 0 is not examined."""
        chipped = [
            dataclasses.replace(face, chip=aligned_chip(image, face), target_id=track_id)
            for track_id, face in faces
            if face.score > 0
        ]
        beliefs = self._stage.name_tracks(time, [_FaceTrack(track_id) for track_id, _ in faces], chipped)
        return {belief.target_id: belief.identity for belief in beliefs if belief.identity}
