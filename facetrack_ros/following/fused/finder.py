"""Picks the followed face out of the detector's answers, and looks for it when it is gone."""

import math
from collections import deque
from collections.abc import Callable

from facetrack_ros.common.arrays import Array
from facetrack_ros.faces.head_pose import lean_of
from facetrack_ros.following.boxes import centre_of, overlap
from facetrack_ros.following.fused.tilt import straightened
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
PROBE_DEG = 25.0
PROBE_INTERVAL_S = 0.09
CONTACT_OVERLAP = 0.15
DOUBT_S = 1.0  # after another face has touched ours, the box may have gone off with it
CHECK_INTERVAL_S = 2.0
GAP_S = 0.6  # in the detections, after which the face is in doubt too
CLEAR_SCORE, CLEAR_YAW_DEG = 0.8, 50.0
STRANGER_RESEMBLANCE = 0.6


class Finder:
    """Boxes here are the detector's kind. Strengths and fits are the correlation filter's, 1 being usual."""

    def __init__(self, time: float, sweeps: bool) -> None:
        self._sweeps = sweeps
        self._likeness = Likeness()
        self._bystanders: list[tuple[float, Box]] = []
        self._passed_over: deque[Box] = deque(maxlen=8)
        self._confirmed_at = self._looked_wide_at = self._swept_at = self._checked_at = time
        self._misled = False  # the box has proved to be on the wrong face
        self._sweep_now = False
        self._probe_deg = PROBE_DEG
        self._compared_at = self._doubted_at = self._probed_at = -math.inf
        self._misses = self._refusals = 0
        self.last_face: Face | None = None
        self.blocked = False  # what the filter sees may be someone else's face

    def confirm(self, image: Array, face: Face, time: float) -> None:
        self._confirmed_at, self.last_face = time, face
        self._misses, self._misled, self._sweep_now = 0, False, False
        if not self._likeness.reliable:
            self._likeness.note(image, face, time)
        self._passed_over.clear()

    def at(self, search: Search, expected: Box, time: float, hidden_s: float) -> Face | None:
        """The face where the filter expects it, unless it is known to be someone else's."""
        faces = search.close(expected, self._lean())
        ours = [face for face in faces if not self._is_bystander(face, float(overlap(face.box, expected)))]
        own = face_at(expected, ours) if self.last_face else face_at(expected, ours, GIVEN_BOX_OVERLAP)
        self._note_bystanders(own, faces, time)
        if own and not self._needs_recognising(hidden_s) and self._is_impostor(search.image, own, time):
            self._bystanders.append((time, own.box))
            self._misled = self._sweep_now = True
        if own is None:
            self.blocked = self._misled or any(overlap(expected, box) > 0.5 for _, box in self._bystanders)
        else:
            self.blocked = self._needs_recognising(hidden_s)
        self._misses += own is None
        if own is None or self.blocked:
            return None
        if time - self._probed_at < PROBE_INTERVAL_S:
            return own
        self._probed_at, self._probe_deg = time, -self._probe_deg
        return straightened(search, own, self._probe_deg)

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
        faces.sort(key=lambda face: math.dist(centre_of(face.box), centre_of(expected)))
        if self._refusals % 2:  # every other time, so that in a crowd everyone gets a turn
            faces.sort(
                key=lambda face: sum(overlap(face.box, box) > SAME_FACE_OVERLAP for box in self._passed_over)
            )
        for rough in faces[:MOST_CANDIDATES]:
            evidence = (not self._is_bystander(rough)) * max(
                continuity(self.last_face.box, rough.box, time - self._confirmed_at),
                continuity(expected, rough.box, hidden_s),
            )
            may_have_jumped = evidence > 0 and not self._needs_recognising(hidden_s)
            if not (may_have_jumped or comparisons) or (face := search.again(rough)) is None:
                continue
            if may_have_jumped and fit(face) > max(0.8 * strength, LEAST_FIT):
                return face
            if comparisons:
                comparisons -= 1
                if self._likeness.resemblance(View(search.image, face)) + evidence >= 1:
                    self._bystanders.clear()
                    return face
                self._passed_over.append(face.box)
                self._refusals += 1
        return None

    def _look(
        self, search: Search, expected: Box, time: float, hidden_s: float, strength: float
    ) -> tuple[list[Face], int]:
        """The faces in whichever look is due, and how many of them there is time to compare."""
        interval = HIDDEN_SWEEP_INTERVAL_S if hidden_s else SWEEP_INTERVAL_S
        if self._sweeps and (self._sweep_now or time - max(self._confirmed_at, self._swept_at) >= interval):
            self._swept_at, self._sweep_now = time, False
            return search.everywhere(), 1 if hidden_s else 2
        sudden = strength < SUDDEN_STRENGTH and time - self._confirmed_at < BLINK_S
        if sudden or time - self._looked_wide_at >= WIDE_INTERVAL_S:
            self._looked_wide_at = time
            faces = search.wide(expected)
            if not faces or time - self._compared_at < COMPARE_INTERVAL_S:
                return faces, 0
            self._compared_at = time
            return faces, 1
        return [], 0

    def _needs_recognising(self, hidden_s: float) -> bool:
        return self._misled or (hidden_s > BLINK_S and self._likeness.reliable)

    def _lean(self) -> float:
        """The roll to undo before detecting: the last one, and after a miss, others by turns."""
        roll = lean_of(self.last_face) if self.last_face else 0.0
        return (roll * (abs(roll) > UPRIGHT_DEG), 0.0, PROBE_DEG, -PROBE_DEG)[self._misses % 4]

    def _is_impostor(self, image: Array, face: Face, time: float) -> bool:
        """A clear view is checked now and then, and often while in doubt. Only a checked one is kept."""
        touched = any(overlap(face.box, other) > CONTACT_OVERLAP for _, other in self._bystanders)
        if touched or time - self._confirmed_at > GAP_S:
            self._doubted_at = time
        in_doubt = time - self._doubted_at < DOUBT_S
        due = time - self._checked_at >= (COMPARE_INTERVAL_S if in_doubt else CHECK_INTERVAL_S)
        clear = face.score >= CLEAR_SCORE and abs(face.yaw or 0.0) < CLEAR_YAW_DEG
        if not (due and clear and self._likeness.reliable):
            return False
        self._checked_at = time
        view = View(image, face)
        resemblance = self._likeness.resemblance(view)
        if resemblance >= 1:
            self._likeness.keep(view, time)
        elif resemblance < STRANGER_RESEMBLANCE:
            self._doubted_at = time
            return in_doubt
        return False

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
