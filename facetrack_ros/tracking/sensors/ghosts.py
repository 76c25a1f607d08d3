"""Where someone is part of the background, because they were there when it was learnt.

Once they move, that place shows as foreground in their shape, which would keep them standing after a fall.
"""

import math
from collections.abc import Sequence
from weakref import WeakKeyDictionary

import cv2
import numpy as np

from facetrack_ros.bodies.joints import BONES
from facetrack_ros.bodies.skeleton import Skeleton3D
from facetrack_ros.common.arrays import Array
from facetrack_ros.foreground import labels
from facetrack_ros.observations import Mask
from facetrack_ros.tracking.track import Track

THICK_M, GHOST_M = 0.1, 0.42
SHOWN_SHARE = 0.45  # of a body that is no part of the background
GONE_SHARE = 0.15
GONE_AFTER_S = 1.5
MOST_GHOSTS = 8


class Ghosts:
    def __init__(self) -> None:
        self._ghosts: list[tuple[Array, float]] = []  # each with when it last mattered
        self._first_seen: WeakKeyDictionary[Track, Array | None] = WeakKeyDictionary()

    def note_newcomers(self, tracks: Sequence[Track], mask: Mask) -> None:
        """Joints with no foreground under them. The model finds some in furniture, so they must recur."""
        for track in tracks:
            if track.camera and (skeleton := track.body.skeleton) and track not in self._first_seen:
                body = drawn(skeleton, mask, THICK_M) > 0
                is_background = body.any() and (mask.labels[body] >= labels.SHADED).mean() < SHOWN_SHARE
                self._first_seen[track] = drawn(skeleton, mask, GHOST_M) if is_background else None
            shape = self._first_seen.get(track)
            if shape is not None and (track.existence.is_promising or track.life.is_person):
                self._ghosts, self._first_seen[track] = (
                    [*self._ghosts[-MOST_GHOSTS:], (shape, mask.time)],
                    None,
                )

    def update(self, mask: Mask, boxes: list[Array]) -> Array | None:
        """A 0/1 picture of all ghosts. Each lasts while it shows, or while someone's box is on it."""
        kept = []
        for shape, since in self._ghosts:
            if shape.shape != mask.labels.shape:
                continue
            corners = (np.maximum(box, 0).astype(int) for box in boxes)
            covered = any(shape[top:bottom, left:right].any() for (left, top), (right, bottom) in corners)
            if covered or (mask.labels[shape > 0] >= labels.FIRST_COLOUR).mean() > GONE_SHARE:
                kept.append((shape, mask.time))
            elif mask.time - since < GONE_AFTER_S:
                kept.append((shape, since))
        self._ghosts = kept
        return np.bitwise_or.reduce([shape for shape, _ in kept]) if kept else None


def drawn(skeleton: Skeleton3D, mask: Mask, thickness_m: float) -> Array:
    thickness_px = (
        thickness_m
        * mask.camera.lens.fx
        / max(math.dist(skeleton.joints.mean(axis=0), mask.camera.pose.position), 0.5)
    )
    lines = mask.camera.project(skeleton.joints)[0][
        BONES[(skeleton.confidence[BONES] > 0).all(axis=1)]
    ].astype(np.int32)
    return cv2.polylines(np.zeros_like(mask.labels), list(lines), False, 1, max(round(thickness_px), 1))
