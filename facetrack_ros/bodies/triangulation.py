"""Joints in the room from joints in several pictures.

One confident view proves little: the model sees people in cushions. Views that agree on a place are the test.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from facetrack_ros.bodies.joints import FACE, JOINT_COUNT, MIRRORED
from facetrack_ros.common.arrays import Array
from facetrack_ros.observations import BodyView

LEAST_SCORE = 0.15  # below this a joint is the model's guess
MISS_M = 0.10  # how far apart two views of one joint usually pass, calibration included
LEAST_PARALLAX = 0.15  # the sine of the angle between two rays
JOINING_SHARE = 0.35  # of the best pair's agreement, for a further view to count
# The five points of the face say no more than two others.
WORTH = np.where(np.isin(np.arange(JOINT_COUNT), FACE), 0.4, 1.0)
STILL = np.zeros(3)


class _Rays:
    def __init__(self, origin: Array, directions: Array, scores: Array) -> None:
        self.origin, self.directions, self.scores = origin, directions, scores

    @classmethod
    def of(cls, view: BodyView, shift: Array) -> "_Rays":
        scores = np.where(view.scores > LEAST_SCORE, view.scores, 0.0)
        return cls(view.camera.pose.position + shift, view.camera.rays(view.pixels), scores)

    def mirrored(self) -> "_Rays":
        return _Rays(self.origin, self.directions[MIRRORED], self.scores[MIRRORED])

    def fit(self, points: Array) -> Array:
        """From 1 where a ray passes through its point, to 0."""
        offsets = points - self.origin
        along = np.einsum("jk,jk->j", offsets, self.directions)
        squared = np.square(offsets).sum(axis=1) - np.square(along)
        return np.exp(-squared / MISS_M**2) * (along > 0.2)


def triangulate(views: Sequence[BodyView], velocity: Array = STILL) -> tuple[Array, Array] | None:
    """Joints (17, 3) and their confidence, which is 0 for a joint that no two views agree on.

    A view may show someone else, or take a back for a front. So the two views that agree best set the body,
    and each other view joins, perhaps with left and right swapped, only if it fits.
    Views may differ in time. The joints are for their mean time, if the body moves at `velocity`.
    """
    time = sum(view.time for view in views) / max(len(views), 1)
    rays = [_Rays.of(view, velocity * (time - view.time)) for view in views]
    rays = sorted((each for each in rays if each.scores.any()), key=lambda each: -each.scores.sum())
    trials = [
        (float(WORTH @ confidence), points, [first, second], other)
        for first, other in combinations(rays, 2)
        for second in (other, other.mirrored())
        for points, confidence in [_meet([first, second])]
    ]
    if not trials:
        return None
    agreement, points, chosen, used = max(trials, key=lambda trial: trial[0])
    for each in rays:
        if each is not chosen[0] and each is not used:
            sides = [(WORTH @ (side.fit(points) * side.scores), side) for side in (each, each.mirrored())]
            support, side = max(sides, key=lambda pair: pair[0])
            if support > JOINING_SHARE * agreement:
                chosen.append(side)
    if len(chosen) == 2:
        return _meet(chosen)
    # A limb may be wrong in any one view, so each joint starts from its own best pair.
    starts = np.array([_meet(pair)[0] for pair in combinations(chosen, 2)])
    votes = np.array([sum(each.fit(start) * each.scores for each in chosen) for start in starts])
    return _meet(chosen, starts[votes.argmax(axis=0), np.arange(JOINT_COUNT)])


def _meet(rays: Sequence[_Rays], near: Array | None = None) -> tuple[Array, Array]:
    """The points nearest to the rays, or to those that pass `near`, and how well two views back each."""
    weights = (
        np.array([each.scores if near is None else each.scores * each.fit(near) for each in rays]) + 1e-4
    )
    directions = np.array([each.directions for each in rays])
    across = (np.eye(3) - directions[..., None] * directions[..., None, :]) * weights[..., None, None]
    pull = np.einsum("vjab,vb->ja", across, np.array([each.origin for each in rays]))
    points = np.linalg.solve(across.sum(axis=0) + 1e-9 * np.eye(3), pull[..., None])[..., 0]
    support = np.array([each.scores * each.fit(points) for each in rays])
    second, first = np.argsort(support, axis=0)[-2:]
    joints = np.arange(JOINT_COUNT)
    cosines = np.einsum("jk,jk->j", directions[first, joints], directions[second, joints])
    # Rays that run side by side, or head on, meet anywhere.
    crossing = 1 - np.square(cosines) > LEAST_PARALLAX**2
    return points, np.sqrt(support[first, joints] * support[second, joints]) * crossing
