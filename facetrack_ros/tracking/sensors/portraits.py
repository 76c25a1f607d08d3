"""Whether a face belongs to a person, or to a portrait or a screen."""

import math
from collections import deque

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.room import Zone
from facetrack_ros.tracking.sensors.sighting import Sighting

CLEAR_SCORE = 0.7  # a weaker detection is often half a face, whose box and surroundings mislead
FEWEST_DETECTIONS = 2
WALL_M = 0.15
LIFE_SIZED, ENLARGED = 1.1, 1.45  # how many times farther than it looks a picture may hang
LIVING_SIZES = (0.62, 1.45)
FRAMED_S = 0.15  # of being seen in a frame, to count as a picture
MOST_FRAMED_S, UNFRAMING = 3.0, 0.1  # being seen with a body undoes it, this much more slowly
PLAIN_FACE_S = 1.5  # of a face in the open with neither frame nor body
BODY_NEAR_WALL_S, BODY_BY_WALL_S = 0.4, 3.0
TURN_DEG = 30.0
WALK_M = 1.0
RECENT_VIEWS = 5


class FaceExistence:
    """In the open, a glimpse of a body under the face is enough. The nearer a wall, where pictures hang, the
    longer the body must last, unless the head turns. A frame outweighs that; walking outweighs a frame."""

    def __init__(self, bounds: Zone) -> None:
        self.is_person = False
        self._bounds = bounds
        self._detections = 0
        self._time = math.inf
        self._unframed_s = self._body_s = self._framed_s = 0.0
        self._recent: deque[tuple[float, float]] = deque(maxlen=RECENT_VIEWS)
        self._least_yaw, self._most_yaw = math.inf, -math.inf
        self._first: Sighting | None = None
        self._walked = False

    @property
    def is_picture(self) -> bool:
        return self._framed_s >= FRAMED_S and not self._walked

    def observe(self, sighting: Sighting, head: Array, size: float) -> None:
        face, time = sighting.face, sighting.time
        if face.score < CLEAR_SCORE:
            return
        elapsed_s, self._time = min(max(time - self._time, 0.0), 0.35), time
        self._detections += 1
        self._note_movement(sighting, size)
        self._weigh_surroundings(face.solidity, elapsed_s)
        if self.is_picture or not (self._walked or LIVING_SIZES[0] < size < LIVING_SIZES[1]):
            self.is_person = False
        elif face.solidity >= 0 and self._detections >= FEWEST_DETECTIONS and self._is_in_the_room(head):
            self.is_person |= self._walked or self._has_shown_enough(sighting.origin, head)

    def _weigh_surroundings(self, solidity: float, elapsed_s: float) -> None:
        if solidity >= 0:
            self._unframed_s += elapsed_s
            self._body_s = min(self._body_s + solidity * elapsed_s, BODY_BY_WALL_S)
            self._framed_s = max(self._framed_s - UNFRAMING * solidity * elapsed_s, 0.0)
            return
        self._unframed_s = 0.0
        if self.is_person and (self._body_s > 0 or solidity > -1):
            # Lines behind a person can close into a frame by chance, so their body's credit is spent first.
            self._body_s = max(self._body_s - elapsed_s * (solidity == -1), 0.0)
        else:
            self._body_s = 0.0
            self._framed_s = min(self._framed_s - solidity * elapsed_s, MOST_FRAMED_S)

    def _is_in_the_room(self, head: Array) -> bool:
        return self._bounds.inset_m(head[0], head[1]) > -WALL_M and -0.1 < head[2] < self._bounds.max[2] + 0.1

    def _has_shown_enough(self, camera: Array, head: Array) -> bool:
        def is_clear(depth_factor: float) -> bool:
            x, y, _ = camera + depth_factor * (head - camera)
            return self._bounds.inset_m(x, y) > WALL_M

        turned = self._most_yaw - self._least_yaw > TURN_DEG
        if is_clear(ENLARGED):
            return self._body_s > 0 or self._unframed_s > PLAIN_FACE_S
        if is_clear(LIFE_SIZED) or turned:
            return self._body_s > BODY_NEAR_WALL_S or (turned and self._unframed_s > 2 * PLAIN_FACE_S)
        return self._body_s >= BODY_BY_WALL_S

    def _note_movement(self, sighting: Sighting, size: float) -> None:
        """A face on a screen can grow, shrink and cross the screen, but it does that inside the frame."""
        face = sighting.face
        if face.solidity < 0:
            self._first = None
            return
        if not sighting.measures_size:
            return
        first = self._first = self._first or sighting
        moved = sighting.position(size) - first.position(size)
        # Only a move across the line of sight counts, less what a wrong distance would make of parallax.
        across_m = np.linalg.norm(np.cross(moved, sighting.ray)) - 0.5 * math.dist(
            sighting.origin, first.origin
        )
        self._recent.append((face.yaw or 0.0, float(across_m)))
        if len(self._recent) == RECENT_VIEWS:
            yaw, walked_m = np.median(self._recent, axis=0)
            self._least_yaw, self._most_yaw = min(self._least_yaw, yaw), max(self._most_yaw, yaw)
            self._walked |= bool(walked_m > WALK_M)
