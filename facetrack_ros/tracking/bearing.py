"""Weighs joints, hull and the head's path into one stance an instant, and says whether someone is busy."""

import math
from collections import Counter, deque

import numpy as np

from facetrack_ros import human
from facetrack_ros.arrays import Array
from facetrack_ros.bodies.figure import Figure
from facetrack_ros.bodies.joints import WRISTS
from facetrack_ros.observations import Blob
from facetrack_ros.tracking.stance import Context, Stance, from_head, from_hull, from_joints

VOTES = 3
SAME_HEIGHT_M, SAME_PLACE_M = 0.13, 0.4  # joints speak for a head that has moved no farther than this
TRAVELLING = (Stance.STANDING, Stance.SITTING, Stance.CROUCHED)  # on foot, on wheels, on all fours
PATH_S = 1.5
ROLLED_M, ROLLED_DOWN_M = 0.3, 0.12
BUSY_HEAD_M, BUSY_HAND_M = 0.25, 0.2
SURE_HAND = 0.4


class Bearing:
    def __init__(self) -> None:
        self._votes: deque[tuple[Array, Stance]] = deque(maxlen=VOTES)  # with where the head was
        self._path: deque[tuple[float, Array]] = deque()  # of the head, while it was seen
        self._last: Stance | None = None
        self._rested_at = -math.inf
        self._still_at: Array | None = None
        self._hands: Figure | None = None
        self._gestures: deque[bool] = deque(maxlen=4)

    def note_figure(self, figure: Figure, head: Array, context: Context) -> None:
        if stance := from_joints(figure, context):
            self._votes.append((head.copy(), stance))
        if before := self._hands:
            sure = np.minimum(figure.confidence, before.confidence)[WRISTS] > SURE_HAND
            # Left and right may swap between looks, so each hand is compared with the nearer one.
            moves = np.linalg.norm(figure.joints[WRISTS][:, None] - before.joints[WRISTS], axis=2).min(axis=1)
            self._gestures.append(bool((moves[sure] > BUSY_HAND_M).any()))
        self._hands = figure

    def seen(self, time: float, head: Array, blob: Blob | None, context: Context) -> Stance | None:
        if self._last is Stance.RESTING and math.dist(self._path[-1][1][:2], head[:2]) > ROLLED_M:
            self._path.clear()  # a leap from one sighting to the next is a correction, not a roll
        self._path.append((time, head.copy()))
        while time - self._path[0][0] > PATH_S:
            self._path.popleft()
        votes = Counter(
            stance
            for place, stance in reversed(self._votes)
            if abs(place[2] - head[2]) < SAME_HEIGHT_M
            and (stance in TRAVELLING or math.dist(place, head) < SAME_PLACE_M)
        )
        if votes:
            self._last = votes.most_common(1)[0][0]  # a tie goes to the newest
        elif blob is not None:
            self._last = from_hull(head, blob, context)
        else:
            # A low head alone may be anyone kneeling.
            stance = from_head(head, context)
            propped = stance is Stance.SLUMPED and head[2] > human.HEAD_ALL_FOURS * context.stature_m
            self._last = Stance.CROUCHED if propped else stance
        if self._last is Stance.RESTING:
            self._rested_at = time
        return self._last

    def unseen(self, head: Array, context: Context) -> Stance | None:
        """Whoever was on the way down when they vanished lies behind something. `head` has coasted on."""
        if not self._path:
            return None
        (_, first), (_, last) = self._path[0], self._path[-1]
        if self._rested_at >= self._path[0][0]:
            # A blanket hides someone who keeps still. Whoever vanishes while rolling has gone over the edge.
            rolled = math.dist(first[:2], last[:2]) > ROLLED_M or first[2] - last[2] > ROLLED_DOWN_M
            was_lying = first[2] < human.HEAD_SEATED * context.stature_m - 0.1
            if was_lying or self._last is Stance.RESTING:
                return Stance.SUNK if rolled and was_lying and last[2] < first[2] + 0.1 else None
        if self._last in (Stance.FLAT, Stance.SLUMPED):
            return Stance.SUNK
        dropping = first[2] - head[2] > 0.3 and head[2] < human.HEAD_SEATED * context.stature_m
        return Stance.SUNK if dropping and not context.in_rest_zone else None

    def is_busy(self, head: Array) -> bool:
        """Whether the head has just left the place where it was keeping still, or the hands are at work."""
        if self._still_at is None or math.dist(head, self._still_at) > BUSY_HEAD_M:
            self._still_at = head.copy()
            return True
        if sum(self._gestures) < 2:
            return False
        self._gestures.clear()
        return True
