"""Finds all the faces before one camera and follows each under a stable id, with any method."""

import itertools
import math
from collections import deque
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.setting_fields import StageSettings
from facetrack_ros.faces.detectors import Detector
from facetrack_ros.faces.mesh import measured, refined
from facetrack_ros.following.boxes import overlap
from facetrack_ros.following.follower import Followed, Follower
from facetrack_ros.following.likeness import Likeness, View, continuity
from facetrack_ros.following.methods import follower_factory
from facetrack_ros.following.search import SAME_FACE_OVERLAP, Search, face_at
from facetrack_ros.observations import Box, Face

SWEEP_INTERVAL_S = 0.5
NEW_FACE_SCORE, NEW_MESH_ODDS = 0.75, 4.0
UNCONFIRMED_S = 0.9  # a face that the detector has not seen for this long is lost
MOST_FACES = 16
MOST_LOST = 16
REMEMBERED_S = 60.0


@dataclass(eq=False)
class _Track:
    id: int
    follower: Follower
    followed: Followed
    likeness: Likeness
    confirmed_at: float


@dataclass(frozen=True, eq=False)
class _Lost:
    id: int
    likeness: Likeness
    box: Box
    time: float


class FaceFollowers:
    """`gallery` is needed by `joint` alone. Ids count from 1, and a face that comes back has its old one."""

    def __init__(
        self,
        method: str,
        detector: Detector,
        rng: np.random.Generator,
        gallery: Path | None = None,
        settings: StageSettings | None = None,
    ) -> None:
        self._new_follower = follower_factory(method, detector, rng, gallery, alone=False, settings=settings)
        self._detector = detector
        self._ids = itertools.count(1)
        self._tracks: list[_Track] = []
        self._lost: deque[_Lost] = deque(maxlen=MOST_LOST)
        self._time = self._swept_at = -math.inf
        self._shape: tuple[int, ...] = ()
        self.regions: tuple[Box, ...] = ()  # where the detector looked on the last frame

    @property
    def followed(self) -> dict[int, Followed]:
        """By id, the faces visible on the last frame, as their followers gave them."""
        return {track.id: track.followed for track in self._tracks if track.followed.visible}

    def update(self, image: Array, time: float) -> list[tuple[int, Face]]:
        """The visible faces. Those that the detector confirmed on this frame have its box, score and
        landmarks; the others have their follower's box and a score of 0."""
        if time < self._time or image.shape != self._shape:
            self._lose(self._tracks)
            self._swept_at = -math.inf
        self._time, self._shape = time, image.shape
        search = Search(self._detector, image)
        before = {track.id: track.followed.box for track in self._tracks}
        for track in self._tracks:
            track.followed = checked(track.follower.update(image, time), search)
        regions = [region for track in self._tracks for region in track.followed.regions]
        self._lose(self._duplicates(before))
        for track in self._tracks:
            if face := track.followed.detection:
                track.confirmed_at = time
                track.likeness.note(image, face, time)
        self._lose([track for track in self._tracks if time - track.confirmed_at > UNCONFIRMED_S])
        if time - self._swept_at >= SWEEP_INTERVAL_S:
            self._swept_at = time
            self._sweep(image, search)
        self.regions = (*regions, *search.regions)
        return [(face_id, as_face(followed)) for face_id, followed in self.followed.items()]

    def _duplicates(self, before: dict[int, Box]) -> list[_Track]:
        """Where two followers hold one face, it stays with the one that saw its own last, and was nearer."""
        holders = [(track, face.box) for track in self._tracks if (face := track.followed.detection)]
        holders.sort(key=lambda held: (-held[0].confirmed_at, -float(overlap(before[held[0].id], held[1]))))
        return [
            track
            for rank, (track, box) in enumerate(holders)
            if any(overlap(box, other) > 0.6 for _, other in holders[:rank])
        ]

    def _lose(self, tracks: list[_Track]) -> None:
        self._lost.extend(
            _Lost(each.id, each.likeness, each.followed.box, each.confirmed_at) for each in tracks
        )
        self._tracks = [track for track in self._tracks if track not in tracks]

    def _sweep(self, image: Array, search: Search) -> None:
        self._lost = deque((each for each in self._lost if self._time - each.time < REMEMBERED_S), MOST_LOST)
        for rough in search.everywhere():
            if len(self._tracks) == MOST_FACES:
                break
            if self._is_held(rough):
                continue
            face = search.again(rough)
            if not (face and face.score >= NEW_FACE_SCORE):  # as in profile, or at a tilt
                found = measured(image, face or rough)
                face = found[0] if found and found[1] > NEW_MESH_ODDS else None
            if face and not self._is_held(face):
                self._start(image, face)

    def _is_held(self, face: Face) -> bool:
        held = [track.followed.detection for track in self._tracks]
        return any(other and overlap(face.box, other.box) >= SAME_FACE_OVERLAP for other in held)

    def _start(self, image: Array, face: Face) -> None:
        # A follower that has slipped off its face competes for it like one that was lost.
        slipped = [
            _Lost(track.id, track.likeness, track.followed.box, track.confirmed_at)
            for track in self._tracks
            if track.followed.detection is None
        ]
        earlier = self._recognise(image, face, [*self._lost, *slipped])
        face_id, likeness = (earlier.id, earlier.likeness) if earlier else (next(self._ids), Likeness())
        if earlier and earlier in self._lost:
            self._lost.remove(earlier)
        likeness.note(image, face, self._time)
        follower = self._new_follower()
        followed = replace(follower.start(image, face.box, self._time), detection=face)
        self._tracks = [track for track in self._tracks if track.id != face_id]
        self._tracks.append(_Track(face_id, follower, followed, likeness, self._time))

    def _recognise(self, image: Array, face: Face, candidates: list[_Lost]) -> _Lost | None:
        view = View(image, face)

        def evidence(lost: _Lost) -> float:
            return lost.likeness.resemblance(view) + continuity(lost.box, face.box, self._time - lost.time)

        best = max(candidates, key=evidence, default=None)
        return best if best and evidence(best) >= 1 else None


def as_face(followed: Followed) -> Face:
    """The follower's angles where it gives any, and otherwise the detector's."""
    face = followed.detection or Face(followed.box, 0.0)
    if followed.yaw is None:
        return face
    return replace(face, yaw=followed.yaw, pitch=followed.pitch, roll=followed.roll)


def checked(followed: Followed, search: Search) -> Followed:
    """Look for the face, unless the method has done so itself."""
    if followed.regions:
        return followed
    face = face_at(followed.box, search.close(followed.box, followed.roll or 0.0))
    face = refined(search.image, face) if face and followed.yaw is None else face
    return replace(followed, detection=face, visible=followed.visible or face is not None)
