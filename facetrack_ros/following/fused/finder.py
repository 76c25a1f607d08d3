"""Picks the followed face out of the detector's answers, and looks for it when it is gone."""

import math
from collections import deque
from collections.abc import Callable

from facetrack_ros.arrays import Array
from facetrack_ros.following.boxes import centre_of, overlap
from facetrack_ros.following.likeness import Likeness, View, continuity
from facetrack_ros.following.search import GIVEN_BOX_OVERLAP, SAME_FACE_OVERLAP, Search, face_at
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
UPRIGHT_DEG = 12.0  # a smaller roll is not worth undoing
CONTACT_OVERLAP = 0.15
DOUBT_S = 1.0  # after another face has touched ours, the box may have gone off with it
GAP_S = 0.6
CLEAR_SCORE, CLEAR_YAW_DEG = 0.8, 50.0
STRANGER_RESEMBLANCE = 0.5


class Finder:
    """Boxes here are the detector's kind. Strengths and fits are the correlation filter's, 1 being usual."""

    def __init__(self, time: float, sweeps: bool) -> None:
        self._sweeps = sweeps
        self._likeness = Likeness()
        self._bystanders: list[tuple[float, Box]] = []
        self._passed_over: deque[Box] = deque(maxlen=8)
        self._confirmed_at = self._looked_wide_at = self._swept_at = time
        self._misled = False  # the box has just proved to be on the wrong face
        self._compared_at = self._contact_at = -math.inf
        self._misses = 0
        self.last_face: Face | None = None
        self.blocked = False  # someone else's face is where ours was expected

    def confirm(self, image: Array, face: Face, time: float) -> None:
        self._confirmed_at, self.last_face = time, face
        self._misses = 0
        if time - self._contact_at >= DOUBT_S:
            self._likeness.note(image, face, time)
        self._passed_over.clear()

    def at(self, search: Search, expected: Box, time: float) -> Face | None:
        """The face where the filter expects it, unless it is known to be someone else's."""
        faces = search.close(expected, self._lean())
        ours = [face for face in faces if not self._is_bystander(face, float(overlap(face.box, expected)))]
        own = face_at(expected, ours) if self.last_face else face_at(expected, ours, GIVEN_BOX_OVERLAP)
        self._note_bystanders(own, faces, time)
        if own and self._likeness.known and self._is_impostor(search.image, own, time):
            self._bystanders.append((time, own.box))
            own, self._misled = None, True
        self._misses += own is None
        self.blocked = own is None and any(overlap(expected, box) > 0.5 for _, box in self._bystanders)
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
                self._is_bystander(face),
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
        if self._sweeps and (self._misled or time - max(self._confirmed_at, self._swept_at) >= interval):
            self._swept_at, self._misled = time, False
            return search.everywhere(), 1 if hidden_s else 2
        sudden = strength < SUDDEN_STRENGTH and time - self._confirmed_at < BLINK_S
        if sudden or time - self._looked_wide_at >= WIDE_INTERVAL_S:
            self._looked_wide_at = time
            return search.wide(expected), int(time - self._compared_at >= COMPARE_INTERVAL_S)
        return [], 0

    def _lean(self) -> float:
        """The roll to undo before detecting: the last one, and after a miss, that and none by turns."""
        roll = (self.last_face.roll or 0.0) if self.last_face else 0.0
        return roll if abs(roll) > UPRIGHT_DEG and self._misses % 2 == 0 else 0.0

    def _is_impostor(self, image: Array, face: Face, time: float) -> bool:
        """Checked after a contact with another face or a gap in the detections, when the view is clear."""
        if any(overlap(face.box, other) > CONTACT_OVERLAP for _, other in self._bystanders):
            self._contact_at = time
        due = time - self._contact_at < DOUBT_S and time - self._compared_at >= COMPARE_INTERVAL_S
        clear = face.score >= CLEAR_SCORE and abs(face.yaw or 0.0) < CLEAR_YAW_DEG
        if not (clear and (due or time - self._confirmed_at > GAP_S)):
            return False
        self._compared_at = time
        return self._likeness.resemblance(View(image, face)) < STRANGER_RESEMBLANCE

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
