"""The rest of a body, which hangs on its head: where it lies, how tall it is, and whether it stirs."""

import math
from collections import deque

import numpy as np

from facetrack_ros.bodies.joints import HIPS, SHOULDERS, WRISTS
from facetrack_ros.bodies.skeleton import Skeleton3D
from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.tracking.evidence import CROWN_M, UP, Evidence, Shape
from facetrack_ros.tracking.posture import CROUCHED, SITTING, STANDING
from facetrack_ros.tracking.stature import Stature

JOINTS_LAST_S, SAME_HEIGHT_M = 6.0, 0.2
STIR_M, BUSY_HEAD_M, BUSY_HAND_M = 0.15, 0.25, 0.2
SURE_HAND = 0.4
CRAWL_MPS = 0.2


class Body:
    def __init__(self, time: float, head: Array) -> None:
        self.stature = Stature()
        self._hang(head)
        self.up: Array = UP  # from the hips toward the head
        self.shape: Shape | None = None  # the latest
        self.skeleton: Skeleton3D | None = None  # likewise
        self.stood: Array | None = None  # where on the floor plan they last stood, or plainly sat or crouched
        self.stirred_at = time
        self._skeleton_extent: Array = self.extent
        self._head_at_skeleton = head.copy()
        self._stirred_from = head.copy()
        self._busy_from: Array = np.full(3, math.inf)
        self._gestures: deque[bool] = deque(maxlen=4)

    def _hang(self, head: Array) -> None:
        """Straight down from the head, for want of anything better."""
        self.centre: Array = head * (1, 1, 0.55)
        self.extent: Array = np.array([head + CROWN_M * UP, head, head * (1, 1, 0)])  # points that bound it

    def lay(self, head: Array, centre: Array) -> None:
        """On the floor, with `centre` on the floor plan."""
        self.centre = np.array([*centre, head[2] / 2])
        self.extent = np.array([head, self.centre, 2 * self.centre - head * (1, 1, 0.5)])
        self.up = head - self.centre

    def shift(self, step: Array) -> None:
        """Along the floor only, since a head that sinks does not take the feet with it."""
        step = step * (1, 1, 0)
        self.centre, self.extent = self.centre + step, self.extent + step
        self._skeleton_extent = self._skeleton_extent + step

    def scale_about(self, eye: Array, factor: float) -> None:
        self.centre, self.extent, self._skeleton_extent = (
            eye + factor * (each - eye) for each in (self.centre, self.extent, self._skeleton_extent)
        )

    def note(self, time: float, evidence: Evidence, head: Array) -> None:
        """`head` is the filter's, after this evidence."""
        if evidence.centre is not None:
            centre = _at_distance_of(head, evidence, evidence.centre)
            self.centre = self.centre + (evidence.weight if self.skeleton else 1.0) * (centre - self.centre)
        elif evidence.place and self.skeleton is None and self.shape is None:
            self._hang(head)
        if evidence.stature_m:
            self.stature.learn_height(evidence.stature_m)
        if evidence.skeleton is not None:
            self._note_skeleton(time, evidence, evidence.skeleton, head)
        if shape := evidence.shape:
            self.shape = shape
            if evidence.place:
                self.extent = shape.points
            elif shape.is_stirring and self.skeleton and self.skeleton.time < time:
                self.extent = np.vstack([self._skeleton_extent, shape.points])
            self.stirred_at = time if shape.is_stirring else self.stirred_at
        if math.dist(head, self._stirred_from) > STIR_M:
            self._stirred_from, self.stirred_at = head.copy(), time

    def skeleton_at(self, time: float, head: Array) -> Skeleton3D | None:
        """The last joints, moved along with the head, unless they no longer describe this body."""
        moved = head - self._head_at_skeleton
        if (
            self.skeleton is None
            or time - self.skeleton.time > JOINTS_LAST_S
            or abs(moved[2]) > SAME_HEIGHT_M
        ):
            return None
        return self.skeleton.shifted(moved * (1, 1, 0), self.skeleton.time)

    def box_in(self, camera: Camera, reach_m: float) -> Array:
        """The least and the greatest pixel."""
        pixels, valid = camera.lens.project(camera.to_optical(self.extent))
        if not valid.any():
            return np.full((2, 2), -1e4)
        reach_px = reach_m * camera.lens.fx / max(math.dist(self.centre, camera.pose.position), 0.5)
        return np.array([pixels[valid].min(axis=0) - reach_px, pixels[valid].max(axis=0) + reach_px])

    def is_busy(self, head: Array) -> bool:
        """Whether the head has just left the place where it was keeping still, or the hands are at work."""
        if math.dist(head, self._busy_from) > BUSY_HEAD_M:
            self._busy_from = head.copy()
            return True
        if sum(self._gestures) < 2:
            return False
        self._gestures.clear()
        return True

    def recalibrate(self, before: Camera, camera: Camera, head: Array) -> Array:
        """Keep everything where it is in the picture, and return where that puts `head`."""
        eye = camera.pose.position

        def moved(points: Array) -> Array:
            return before.to_optical(points) @ camera.pose.matrix.T + eye

        self.up = moved(self.centre + self.up) - moved(self.centre)
        self.centre, self.extent, self.stature = moved(self.centre), moved(self.extent), Stature()
        self._skeleton_extent = moved(self._skeleton_extent)
        if self.stood is not None:
            ray = moved(np.array([*self.stood, 0.0])) - eye
            self.stood = eye[:2] - ray[:2] * eye[2] / min(float(ray[2]), -0.5 * eye[2], -1e-3)
        return moved(head)

    def _note_skeleton(self, time: float, evidence: Evidence, skeleton: Skeleton3D, head: Array) -> None:
        before, self.skeleton, self._head_at_skeleton = self.skeleton, skeleton, head.copy()
        assert evidence.place is not None and evidence.centre is not None
        shown = skeleton.confidence > 0.2
        shown[SHOULDERS + HIPS] |= evidence.camera is not None
        points = np.vstack([skeleton.joints[shown], evidence.place.head + CROWN_M * UP])
        if evidence.camera is None:
            self.stature.learn_skeleton(skeleton)
        self.extent = self._skeleton_extent = _at_distance_of(head, evidence, points)
        self.up = evidence.place.head - evidence.centre + 0.25 * UP
        stances = evidence.stances
        is_plain = stances is not None and (
            stances.argmax() == STANDING
            or (stances[[SITTING, CROUCHED]].max() > 0.6 * stances.sum() and evidence.solid > 0)
        )
        if self.stood is None:
            self.stood = evidence.centre[:2]
        elif is_plain:
            self.stood = self.stood + evidence.weight * (evidence.centre[:2] - self.stood)
        elif before is not None:  # a doubtful pose must not carry its own support off with it
            step = evidence.centre[:2] - self.stood
            crawled_m = CRAWL_MPS * min(time - before.time, 0.5) * (time - self.stirred_at < 0.5)
            self.stood = self.stood + step * min(crawled_m / max(math.hypot(*step), 1e-6), 1)
        if before is not None and evidence.camera is None:
            sure = np.minimum(skeleton.confidence, before.confidence)[WRISTS] > SURE_HAND
            # Left and right may swap between looks, so each hand is compared with the nearer one.
            moves = np.linalg.norm(skeleton.joints[WRISTS][:, None] - before.joints[WRISTS], axis=2).min(
                axis=1
            )
            self._gestures.append(bool((moves[sure] > BUSY_HAND_M).any()))


def _at_distance_of(head: Array, evidence: Evidence, points: Array) -> Array:
    """One view's joints are right about the directions, and the filter about the distance."""
    if evidence.camera is None or evidence.skeleton is None or evidence.place is None:
        return points
    eye = evidence.camera.pose.position
    return eye + (points - eye) * math.dist(head, eye) / max(math.dist(evidence.place.head, eye), 0.1)
