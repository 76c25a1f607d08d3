"""Picks the followed face out of the detector's answers, and looks for it when it is gone."""

import math
from collections import deque
from collections.abc import Callable

from facetrack_ros.arrays import Array
from facetrack_ros.following.boxes import centre_of, overlap
from facetrack_ros.following.likeness import Likeness, View, continuity
from facetrack_ros.following.search import SAME_FACE_OVERLAP, Search, face_at
from facetrack_ros.observations import Box, Face

WIDE_INTERVAL_S = 0.15
COMPARE_INTERVAL_S = 0.3
SWEEP_INTERVAL_S = 1.0
HIDDEN_SWEEP_INTERVAL_S = 0.4
BYSTANDER_S = 0.5
BLINK_S = 0.4  # a face hidden for longer must be recognised before it is taken back
SUDDEN_STRENGTH = 0.6  # below this, a face detected a moment ago has probably jumped
LEAST_FIT = 0.4
MOST_CANDIDATES = 3
LEAN = 0.7  # how much of the last roll is undone before detecting


class Finder:
    """Boxes here are the detector's kind. Strengths and fits are the correlation filter's, 1 being usual."""

    def __init__(self, time: float, sweeps: bool) -> None:
        self._sweeps = sweeps
        self._likeness = Likeness()
        self._bystanders: list[tuple[float, Box]] = []
        self._passed_over: deque[Box] = deque(maxlen=8)
        self._confirmed_at = self._looked_wide_at = self._swept_at = time
        self._compared_at = -math.inf
        self.last_face: Face | None = None

    def confirm(self, image: Array, face: Face, time: float) -> None:
        self._confirmed_at, self.last_face = time, face
        self._likeness.note(image, face, time)
        self._passed_over.clear()

    def at(self, search: Search, expected: Box, time: float, hidden_s: float) -> Face | None:
        """The face where the filter expects it, unless it may be someone else's."""
        roll = self.last_face.roll if self.last_face and time - self._confirmed_at < BYSTANDER_S else None
        faces = search.close(expected, LEAN * (roll or 0.0))
        ours = [face for face in faces if not self._is_bystander(face, float(overlap(face.box, expected)))]
        if self.last_face is None:
            own = face_at(expected, ours, 0.2)  # the given box may be a whole head's
        else:
            own = face_at(expected, ours) if hidden_s <= BLINK_S else None
        self._note_bystanders(own, faces, time)
        return own

    def elsewhere(
        self,
        search: Search,
        expected: Box,
        time: float,
        hidden_s: float,
        strength: float,
        fit: Callable[[Face], float],
    ) -> Face | None:
        """After a jump, a face nearby that the filter likes. Otherwise, one that is recognised."""
        if self.last_face is None:
            return None
        faces, comparisons = self._look(search, expected, time, hidden_s, strength)
        # Those passed over go last, so that in a crowd everyone gets a turn.
        faces.sort(
            key=lambda face: (
                sum(overlap(face.box, other) > SAME_FACE_OVERLAP for other in self._passed_over),
                math.dist(centre_of(face.box), centre_of(expected)),
            )
        )
        for rough in faces[:MOST_CANDIDATES]:
            evidence = (not self._is_bystander(rough)) * max(
                continuity(self.last_face.box, rough.box, time - self._confirmed_at),
                continuity(expected, rough.box, hidden_s),
            )
            may_have_jumped = evidence > 0 and hidden_s <= BLINK_S
            if not (may_have_jumped or comparisons) or (face := search.again(rough)) is None:
                continue
            if may_have_jumped and fit(face) > max(0.8 * strength, LEAST_FIT):
                return face
            if comparisons:
                comparisons, self._compared_at = comparisons - 1, time
                if self._likeness.resemblance(View(search.image, face)) + evidence >= 1:
                    self._bystanders.clear()
                    return face
                self._passed_over.append(face.box)
        return None

    def _look(
        self, search: Search, expected: Box, time: float, hidden_s: float, strength: float
    ) -> tuple[list[Face], int]:
        """The faces in whichever look is due, and how many of them there is time to compare."""
        interval = HIDDEN_SWEEP_INTERVAL_S if hidden_s else SWEEP_INTERVAL_S
        if self._sweeps and time - max(self._confirmed_at, self._swept_at) >= interval:
            self._swept_at = time
            return search.everywhere(), 1 if hidden_s else 2
        sudden = strength < SUDDEN_STRENGTH and time - self._confirmed_at < BLINK_S
        if sudden or time - self._looked_wide_at >= WIDE_INTERVAL_S:
            self._looked_wide_at = time
            return search.wide(expected), int(time - self._compared_at >= COMPARE_INTERVAL_S)
        return [], 0

    def _is_bystander(self, face: Face, own_overlap: float = 0.0) -> bool:
        least = max(own_overlap, SAME_FACE_OVERLAP)
        return any(overlap(face.box, other) > least for _, other in self._bystanders)

    def _note_bystanders(self, own: Face | None, faces: list[Face], time: float) -> None:
        """A face seen beside ours is someone else's, and stays so as it passes in front."""
        if own:
            others = [face.box for face in faces if overlap(face.box, own.box) < SAME_FACE_OVERLAP]
        else:
            others = [face.box for face in faces if self._is_bystander(face)]
        self._bystanders = [(time, box) for box in others] + [
            (seen_at, box)
            for seen_at, box in self._bystanders
            if 0 < time - seen_at < BYSTANDER_S
            and all(overlap(box, other) < SAME_FACE_OVERLAP for other in others)
        ]
