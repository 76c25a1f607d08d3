"""Correlation filters carry the box from frame to frame, and the detector keeps them from drifting."""

import math
from dataclasses import replace

import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.faces.detectors import Detector
from facetrack_ros.following.box_kind import BoxKind
from facetrack_ros.following.boxes import SMALLEST_SIDE_PX, box_about, centre_of, inside, overlap, size_of
from facetrack_ros.following.follower import Followed
from facetrack_ros.following.fused.correlation import CorrelationFilter, Match
from facetrack_ros.following.fused.scale import ScaleFilter
from facetrack_ros.following.likeness import Likeness, View, continuity
from facetrack_ros.following.search import Search, face_at
from facetrack_ros.observations import Box, Face

VIDEO_RATE_HZ = 30.0
CENTRE_GAIN = 0.15
SIZE_GAIN = 0.15
HIDDEN_STRENGTH = 0.3
WIDE_INTERVAL_S = 0.2
SWEEP_INTERVAL_S = 1.0
BYSTANDER_S = 0.5
BLINK_S = 0.4
JUMP = 0.8
MOMENTUM = 0.0
UNSEEN_GROWTH = 0.5
UNSEEN_PACE = 1.0
LEAN = 0.7


class FusedFollower:
    def __init__(self, detector: Detector) -> None:
        self._detector = detector

    def start(self, image: Array, box: Box, time: float) -> Followed:
        self._box, self._time = box, time
        self._position = CorrelationFilter(image, centre_of(box), size_of(box), box[2] / box[3])
        self._scale = ScaleFilter(image, centre_of(box), np.array(box[2:]))
        self._kind, self._likeness = BoxKind(), Likeness()
        self._usual_strength = 0.4
        self._bystanders: list[tuple[float, Box]] = []
        self._last_face = Face(box, 0.0)
        self._velocity = np.zeros(2)
        self._visible_at = self._confirmed_at = self._looked_wide_at = self._swept_at = time
        self._compared_at = -math.inf
        search = Search(self._detector, image)
        face = face_at(box, search.close(box), 0.2)
        if face:
            self._confirm(image, face)
        return self._report(face, True, search)

    def update(self, image: Array, time: float) -> Followed:
        pace = min(max((time - self._time) * VIDEO_RATE_HZ, 0.1), 5.0)
        self._time = time
        search = Search(self._detector, image)
        match = self._position.locate(
            image, centre_of(self._box) + MOMENTUM * pace * self._velocity, size_of(self._box)
        )
        box = tracked = box_about(inside(image, match.centre), *self._box[2:])
        strength = match.strength / self._usual_strength
        self.dbg = strength
        lean = LEAN * (self._last_face.roll or 0.0) if time - self._confirmed_at < 0.5 else 0.0
        nearby = search.close(self._kind.face_in(box), lean)
        away = time - self._visible_at > BLINK_S and self._kind.known
        face = None if away else self._own_face(box, nearby)
        if face is None and (face := self._find_again(image, search, nearby, strength)):
            box = self._kind.box_of(face)
        self._note_bystanders(face, nearby)
        visible = face is not None or strength >= (0.6 if away else HIDDEN_STRENGTH)
        self._velocity = (
            (centre_of(box) - centre_of(self._box)) / pace * (visible and overlap(box, tracked) > 0.99)
        )
        if visible:
            self._visible_at = time
            self._adjust(image, box, face, pace, match)
            self._usual_strength += min(0.05 * pace, 1) * (match.strength - self._usual_strength)
        if face:
            self._confirm(image, face)
        return self._report(face, visible, search)

    def _own_face(self, box: Box, faces: list[Face]) -> Face | None:
        expected = self._kind.face_in(box)
        ours = [face for face in faces if not self._is_bystander(face, overlap(face.box, expected))]
        return face_at(expected, ours, 0.35 if self._kind.known else 0.2)

    def _is_bystander(self, face: Face, own_overlap: float | Array) -> bool:
        return any(overlap(face.box, other) > max(own_overlap, 0.3) for _, other in self._bystanders)

    def _note_bystanders(self, own: Face | None, faces: list[Face]) -> None:
        """A face seen beside ours is someone else's, and stays so as it passes in front."""
        if own:
            others = [face.box for face in faces if overlap(face.box, own.box) < 0.3]
        else:
            others = [face.box for face in faces if self._is_bystander(face, 0.0)]
        self._bystanders = [(self._time, box) for box in others] + [
            (seen, box)
            for seen, box in self._bystanders
            if self._time - seen < BYSTANDER_S and all(overlap(box, other) < 0.3 for other in others)
        ]

    def _find_again(self, image: Array, search: Search, nearby: list[Face], strength: float) -> Face | None:
        if not self._kind.known:
            return None
        time, unseen_s = self._time, self._time - self._confirmed_at
        faces = nearby
        if min(unseen_s, time - self._swept_at) >= SWEEP_INTERVAL_S:
            self._swept_at = time
            faces = search.everywhere()
        elif time - self._looked_wide_at >= WIDE_INTERVAL_S or (strength < 0.6 and unseen_s < 0.2):
            self._looked_wide_at = time
            faces = search.wide(self._kind.face_in(self._box))
        faces = [face for face in faces if not self._is_bystander(face, 0.0)]
        faces.sort(key=lambda face: math.dist(centre_of(face.box), centre_of(self._box)))
        compare = time - self._compared_at >= WIDE_INTERVAL_S
        for rough in faces[:3]:
            face = search.again(rough)
            if face is None:
                continue
            box = self._kind.box_of(face)
            match = self._position.locate(image, centre_of(box), size_of(box))
            agrees = math.dist(match.centre, centre_of(box)) < 0.25 * size_of(box)
            fit = agrees * match.strength / self._usual_strength
            evidence = max(
                continuity(self._last_face.box, face.box, unseen_s),
                continuity(self._box, box, time - self._visible_at),
            )
            if evidence and time - self._visible_at < BLINK_S and fit > max(JUMP * strength, 0.4):
                return face
            if compare:
                self._compared_at = time
                if self._likeness.resemblance(View(image, face)) + evidence >= 1:
                    return face
        return None

    def _adjust(self, image: Array, box: Box, face: Face | None, pace: float, match: Match) -> None:
        centre, extent = centre_of(box), np.array(box[2:])
        growth = self._scale.growth(image, centre, extent)
        if face is None:
            growth *= UNSEEN_GROWTH
        elif self._kind.known:
            detected = self._kind.box_of(face)
            trust = pace * min(max((face.score - 0.5) / 0.4, 0.0), 1.0)
            centre += (1 - (1 - CENTRE_GAIN) ** trust) * (centre_of(detected) - centre)
            growth += (1 - (1 - SIZE_GAIN) ** trust) * (math.log(size_of(detected) / size_of(box)) - growth)
        size = min(max(size_of(box) * math.exp(growth), SMALLEST_SIDE_PX), 1.5 * max(image.shape))
        self._box = box_about(centre, *(extent * size / size_of(box)))
        pace *= 1 if face else UNSEEN_PACE
        self._scale.learn(growth, pace)
        self._position.learn(image, centre, size, pace, match)

    def _confirm(self, image: Array, face: Face) -> None:
        self._confirmed_at, self._last_face = self._time, face
        self._kind.learn(self._box, face)
        self._likeness.note(image, face, self._time)

    def _report(self, face: Face | None, visible: bool, search: Search) -> Followed:
        followed = Followed(self._box, visible, detection=face, regions=search.regions)
        last = self._last_face
        return replace(followed, yaw=last.yaw, pitch=last.pitch, roll=last.roll) if visible else followed
