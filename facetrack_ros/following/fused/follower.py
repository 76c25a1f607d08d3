"""Correlation filters carry the box from frame to frame, and the detector keeps them from drifting."""

import math

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.faces.detectors import Detector
from facetrack_ros.faces.mesh import measured
from facetrack_ros.following.box_kind import BoxKind
from facetrack_ros.following.boxes import SMALLEST_SIDE_PX, box_about, centre_of, inside, size_of
from facetrack_ros.following.follower import Followed, frames_elapsed
from facetrack_ros.following.fused.correlation import CorrelationFilter, Match
from facetrack_ros.following.fused.finder import BLINK_S, Finder
from facetrack_ros.following.fused.scale import ScaleFilter
from facetrack_ros.following.fused.tilt import with_measured_roll
from facetrack_ros.following.search import Search
from facetrack_ros.observations import Box, Face

# Gains are for a thirtieth of a second.
DETECTION_GAIN = 0.15  # the share of the way to a sure detection that the box moves
UNCONFIRMED_GROWTH = 0.5  # without a face, the scale filter tends to close in on one edge of the head
STRENGTH_GAIN = 0.05
FIRST_STRENGTH = 0.4  # a typical response, until this face's own is known
HIDDEN_STRENGTH = 0.3  # of the usual response
RETURN_STRENGTH = 0.7


class FusedFollower:
    """With `sweeps`, it searches whole frames for a lost face. Leave that off where the caller does so."""

    def __init__(self, detector: Detector, sweeps: bool = True) -> None:
        self._detector, self._sweeps = detector, sweeps

    def start(self, image: Array, box: Box, time: float) -> Followed:
        self._box, self._time, self._visible_at = box, time, time
        self._position = CorrelationFilter(image, centre_of(box), size_of(box), box[2] / box[3])
        self._scale = ScaleFilter(image, centre_of(box), np.array(box[2:]))
        self._usual_strength = FIRST_STRENGTH
        self._kind, self._finder = BoxKind(), Finder(time, self._sweeps)
        search = Search(self._detector, image)
        return self._conclude(search, self._finder.at(search, box, time, 0.0))

    def update(self, image: Array, time: float) -> Followed:
        frames, hidden_s = frames_elapsed(self._time, time), self._time - self._visible_at
        self._time = time
        match = self._position.locate(image, centre_of(self._box), size_of(self._box))
        strength = match.strength / self._usual_strength
        convincing = strength >= (RETURN_STRENGTH if hidden_s > BLINK_S else HIDDEN_STRENGTH)
        box = (
            box_about(inside(image, match.centre), *self._box[2:])
            if convincing or not hidden_s
            else self._box
        )

        search, expected = Search(self._detector, image), self._kind.face_in(box)
        face = self._finder.at(search, expected, time, hidden_s)
        convincing &= not self._finder.blocked
        if face is None:
            face = self._finder.elsewhere(
                search, expected, time, hidden_s, strength, lambda other: self._fit(image, other)
            )
            if face:
                box = self._kind.box_of(face)
        if face is None and not convincing:
            return Followed(self._box, visible=False, regions=search.regions)
        self._visible_at = time
        self._usual_strength += STRENGTH_GAIN * frames * (max(match.strength, 0.05) - self._usual_strength)
        self._move_and_learn(image, box, face, match, frames)
        return self._conclude(search, face)

    def _fit(self, image: Array, face: Face) -> float:
        """The filter's response at a detected face, if that is where its peak is."""
        box = self._kind.box_of(face)
        match = self._position.locate(image, centre_of(box), size_of(box))
        on_face = math.dist(match.centre, centre_of(box)) < size_of(box) / 4
        return match.strength / self._usual_strength if on_face else 0.0

    def _move_and_learn(self, image: Array, box: Box, face: Face | None, match: Match, frames: float) -> None:
        centre, extent, size = centre_of(box), np.array(box[2:]), size_of(box)
        growth = self._scale.growth(image, centre, extent)
        if face is None:
            growth *= UNCONFIRMED_GROWTH
        elif self._kind.known:
            detected = self._kind.box_of(face)
            trust = float(np.interp(face.score, (0.5, 0.9), (0.0, 1.0)))
            gain = 1 - (1 - DETECTION_GAIN) ** (trust * frames)
            centre += gain * (centre_of(detected) - centre)
            growth += gain * (math.log(size_of(detected) / size) - growth)
        grown = min(max(size * math.exp(growth), SMALLEST_SIDE_PX), 1.5 * max(image.shape))
        self._box = box_about(centre, *(extent * grown / size))
        self._scale.learn(growth, frames)
        self._position.learn(image, centre, grown, frames, match)

    def _conclude(self, search: Search, face: Face | None) -> Followed:
        """Between detections the angles are the last one's."""
        if face:
            found = measured(search.image, face)
            face = found[0] if found else with_measured_roll(search.image, face)
            self._finder.confirm(search.image, face, self._time)
            self._kind.learn(self._box, face)
        last = self._finder.last_face or Face(self._box, 0.0)
        return Followed(
            self._box, True, last.yaw, last.pitch, last.roll, detection=face, regions=search.regions
        )
