"""Follows the one face that a user points out. It answers as `FaceFollowers` does."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.setting_fields import StageSettings
from facetrack_ros.faces.detectors import Detector
from facetrack_ros.following.boxes import check_box
from facetrack_ros.following.face_followers import as_face, checked
from facetrack_ros.following.follower import Followed
from facetrack_ros.following.methods import follower_factory
from facetrack_ros.following.search import Search
from facetrack_ros.observations import Box, Face


class GivenFace:
    """The face has id 1, and is reported on every frame: while hidden, where it was last seen."""

    def __init__(
        self,
        box: Box,
        method: str,
        detector: Detector,
        rng: np.random.Generator,
        gallery: Path | None = None,
        settings: StageSettings | None = None,
    ) -> None:
        self._follower = follower_factory(method, detector, rng, gallery, alone=True, settings=settings)()
        self._first_box, self._detector = box, detector
        self._needs_detections = gallery is not None and method != "joint"  # to put a name to
        self.followed: dict[int, Followed] = {}
        self.regions: tuple[Box, ...] = ()

    def update(self, image: Array, time: float) -> list[tuple[int, Face]]:
        if self.followed:
            followed = self._follower.update(image, time)
        else:
            check_box(image, self._first_box)
            followed = replace(self._follower.start(image, self._first_box, time), box=self._first_box)
        search = Search(self._detector, image)
        self.followed = {1: checked(followed, search) if self._needs_detections else followed}
        self.regions = (*followed.regions, *search.regions)
        return [(1, as_face(self.followed[1]))]
