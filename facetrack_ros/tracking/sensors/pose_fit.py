"""Which stock pose, put where on the floor, explains the joints in one picture.

A picture gives directions. The body's size and its support on the floor or a bed give the distance. That is
how a body that lies toward the lens is told from one that stands, and one on a bed from one on the floor.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from facetrack_ros.bodies import joints
from facetrack_ros.bodies.skeleton import FACE_PULL, Skeleton3D
from facetrack_ros.bodies.triangulation import WORTH
from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry import human
from facetrack_ros.geometry.room import Room, Zone
from facetrack_ros.observations import BodyView
from facetrack_ros.tracking.posture_evidence import Stance
from facetrack_ros.tracking.sensors import stock_poses as stock

ERRORS = np.array([0.03, 0.03, 0.035, 0.035, 0.04, 0.04, 0.055, 0.07])  # of each point, in statures
GUESS_SCORE, SURE_SCORE = 0.15, 0.5
MIRRORED_COST = 1.5  # the model sometimes takes a back for a front
LEGLESS, LEGLESS_COST = 0.3, 4.0
OUT_OF_PLACE_COST, PLACE_ERROR_M = 3.0, 0.25
BED_LENGTH_M, BED_HEIGHT_M = 2.1, 0.45
FLOOR_ERROR = 0.02
FOUND, SURE = 0.25, 0.45  # strengths
GOOD_MISFIT, POOR_MISFIT = 0.8, 2.2
_TRUNK = stock.SHOULDERS + stock.HIPS
_TRUNK_HEIGHTS = stock.POINTS[:, _TRUNK, 2]
_SWAPPED = [0, 1, 3, 2, 5, 4, 6, 7]
_CROWDING = np.log(np.bincount(stock.STANCES)[stock.STANCES])  # so that each stance is as likely at first
_RESTING = Stance.RESTING.value == stock.STANCES
_CROWDING += _RESTING  # except that seats are more common than beds
_LYING = np.isin(stock.STANCES, (Stance.FLAT.value, Stance.RESTING.value))
# How far the hips may be from where their owner stood.
_STRAYS_M = np.where(_LYING, 0.65, 0.3)
# The point of a stock pose that is about as far from the camera as each joint.
_AS_FAR_AS = [1, 0, 0, 0, 0, 2, 3, 2, 3, 4, 5, 4, 5, 6, 6, 7, 7]


@dataclass(frozen=True)
class Prior:
    stature_m: float
    stature_error: float  # as a share
    floor_error_m: float = 0.0  # of an estimated floor
    range_m: float = 0.0  # along the floor, from the camera to where the person last stood or sat
    range_error_m: float = math.inf
    room: Room | None = None  # if its walls and beds are known
    floor_share: Callable[[Array], Array] | None = None  # how plainly places are known to be bare floor
    upright_range: float = 1.0  # of an upright body, over what its joints say


@dataclass(frozen=True)
class _Pull:
    """Toward a value of the offset along an axis."""

    axis: Array
    value: float
    error: Array | float  # for each pose, or all


@dataclass(frozen=True, eq=False)
class Rays:
    """Toward the points of a stock pose."""

    directions: Array  # (8, 3)
    weights: Array  # (8,) 0 to 1

    @classmethod
    def of(cls, view: BodyView) -> "Rays":
        rays, scores = view.camera.rays(view.pixels), view.scores
        face = (scores[joints.FACE] * FACE_PULL + 1e-6) @ rays[joints.FACE]
        single = [joints.NOSE, *joints.SHOULDERS, *joints.HIPS]
        pairs = [joints.KNEES, joints.ANKLES]
        directions = np.vstack([face, rays[single], *((scores[pair] + 1e-6) @ rays[pair] for pair in pairs)])
        sure = np.array(
            [scores[joints.FACE].mean(), *scores[single], *(scores[pair].mean() for pair in pairs)]
        )
        weights = np.clip((sure - GUESS_SCORE) / (SURE_SCORE - GUESS_SCORE), 0, 1)
        return cls(directions / np.linalg.norm(directions, axis=1, keepdims=True), weights)

    def misfits(self, poses: Array, pulls: Sequence[_Pull] = ()) -> tuple[Array, Array]:
        """For each pose, a cost, and the offset from the camera in statures that puts it on these rays."""
        first = self.directions[:, [1, 0, 2]] * (1, -1, 0) + (1e-6, 0, 0)
        first /= np.linalg.norm(first, axis=1, keepdims=True)
        across = np.stack([first, np.cross(self.directions, first)], axis=1) / ERRORS[:, None, None]
        rows, weights = across.reshape(-1, 3), np.repeat(self.weights, 2)
        blocks = np.einsum("jak,ji->ikja", across, np.eye(len(across))).reshape(-1, len(rows))
        misses = poses.reshape(len(poses), -1) @ blocks
        covariance = np.linalg.inv(rows.T @ (rows * weights[:, None]) + 1e-4 * np.eye(3))
        offsets = -misses @ (rows * weights[:, None]) @ covariance
        for pull in pulls:  # a Kalman update each. Only the last may differ between poses
            lean = covariance @ pull.axis
            spread = lean @ pull.axis + np.square(pull.error)
            offsets += np.outer((pull.value - offsets @ pull.axis) / spread, lean)
            covariance = covariance - np.outer(lean, lean) / np.mean(spread)
        squares = np.square(misses + offsets @ rows.T, dtype=np.float32)  # which makes the logarithm quick
        # One joint that is far off costs little more than one that is a bit off.
        costs = 3 * (np.log(1 + (squares[:, ::2] + squares[:, 1::2]) / 6) @ self.weights)
        costs += sum(np.square((offsets @ pull.axis - pull.value) / pull.error) / 2 for pull in pulls)
        return np.where(offsets @ self.directions[stock.HEAD] > 0, costs, np.inf), offsets

    def mirrored(self) -> "Rays":
        return Rays(self.directions[_SWAPPED], self.weights[_SWAPPED])


@dataclass(frozen=True, eq=False)
class Fit:
    view: BodyView
    rays: Rays
    chances: Array  # of each stance in `HELD`
    stance: Stance  # the likeliest, to which the rest belongs
    misfit: float  # for each point that was seen
    points: Array  # (8, 3) in the room
    headings: Array  # the chance of each of the stock poses' turns
    stature_m: float  # that would put this pose on the floor

    def chance(self, stance: Stance) -> float:
        return float(self.chances[stance.value - 1])

    @cached_property
    def strength(self) -> float:
        return strength_of(self.view)

    @cached_property
    def trust(self) -> float:
        """From 0 to 1."""
        return min((self.strength - FOUND) / (SURE - FOUND), 1.0) * min(POOR_MISFIT - self.misfit, 1.0)

    @property
    def shows_legs(self) -> bool:
        """Whether the legs show, which put it on the floor. Without them its distance is a guess."""
        return bool(self.rays.weights[[stock.KNEES, stock.ANKLES]].min() > 0.4)

    @property
    def is_lying(self) -> bool:
        return self.chance(Stance.FLAT) + self.chance(Stance.RESTING) > 0.5

    @property
    def shows_stature(self) -> bool:
        whole = self.rays.weights[[stock.HEAD, stock.KNEES, stock.ANKLES]].min() > 0.6
        standing = self.chance(Stance.STANDING) > 0.7 and self.misfit < GOOD_MISFIT
        return bool(whole and standing and human.STATURES_M[0] < self.stature_m < human.STATURES_M[1])

    @cached_property
    def head(self) -> Array:
        """On its own line of sight."""
        origin = self.view.camera.pose.position
        if not self.rays.weights[stock.HEAD]:
            return self.points[stock.HEAD]
        return origin + self.rays.directions[stock.HEAD] * math.dist(self.points[stock.HEAD], origin)

    @cached_property
    def hips(self) -> Array:
        return self.points[stock.HIPS].mean(axis=0)

    @cached_property
    def skeleton(self) -> Skeleton3D:
        camera = self.view.camera
        distances_m = np.linalg.norm(self.points - camera.pose.position, axis=1)[_AS_FAR_AS]
        placed = camera.pose.position + camera.rays(self.view.pixels) * distances_m[:, None]
        return Skeleton3D(self.view.time, placed, self.view.scores)


def strength_of(view: BodyView) -> float:
    """The model's mean score over as much of the body as is in the picture, but no less than half of it."""
    shown = WORTH * (view.scores > 0)
    return float(shown @ view.scores / max(shown.sum(), 0.6 * WORTH.sum()))


def fit_pose(view: BodyView, prior: Prior) -> Fit | None:
    """None if too little of a body shows."""
    rays, origin = Rays.of(view), view.camera.pose.position
    if np.count_nonzero(rays.weights[2:]) < 3 and rays.weights[:4].min() == 0:
        return None
    below = -origin[2] / prior.stature_m
    floor_error = math.hypot(FLOOR_ERROR, prior.floor_error_m / prior.stature_m, prior.stature_error * below)
    pulls = [_Pull(np.array([0.0, 0.0, 1.0]), below, floor_error)]
    if prior.range_error_m < math.inf:
        ahead = rays.directions[stock.HIPS].mean(axis=0) * (1, 1, 0)
        errors = np.hypot(prior.range_error_m, _STRAYS_M) / prior.stature_m
        pulls.append(_Pull(ahead / max(math.hypot(*ahead[:2]), 0.1), prior.range_m / prior.stature_m, errors))
    (costs, offsets), (other_costs, other_offsets) = (
        each.misfits(stock.POINTS, pulls) for each in (rays, rays.mirrored())
    )
    swapped = other_costs + MIRRORED_COST < costs
    costs = np.where(swapped, other_costs + MIRRORED_COST, costs)
    if not np.isfinite(costs.min()):
        return None
    if rays.weights[[*stock.HIPS, stock.KNEES]].max() < LEGLESS:  # a leaning bust fits any lying pose
        costs = costs + LEGLESS_COST * _LYING
    offsets = np.where(swapped[:, None], other_offsets, offsets)
    if prior.room is not None:
        costs = costs + _out_of_place(prior.room, origin[:2] + prior.stature_m * offsets[:, :2])
    if prior.room is not None and prior.room.rest_zones:
        is_low = _TRUNK_HEIGHTS * prior.stature_m < BED_HEIGHT_M
        hidden = is_low @ _ends_on_a_bed(origin, rays.directions[_TRUNK], prior.room, prior)
        costs = costs + OUT_OF_PLACE_COST * hidden / len(_TRUNK)
    if prior.floor_share is not None:
        places = origin[:2] + prior.stature_m * offsets[_RESTING, :2]
        costs[_RESTING] += OUT_OF_PLACE_COST * prior.floor_share(places)
    likelihoods = np.exp(costs.min() - costs - _CROWDING)
    totals = np.bincount(stock.STANCES, likelihoods) / likelihoods.sum()
    best = int((likelihoods * (totals.argmax() == stock.STANCES)).argmax())
    offset = offsets[best]
    stature_m = -origin[2] / offset[2] if offset[2] < 0 else math.inf
    # A camera near the floor says little about size, so the size that is known has its say.
    share = (prior.stature_error * below / floor_error) ** 2
    scale_m = prior.stature_m * float(np.clip(stature_m / prior.stature_m, 0.4, 1.5)) ** share
    scale_m *= 1.0 if _LYING[best] else prior.upright_range
    return Fit(
        view,
        rays,
        totals[1:],
        Stance(int(totals.argmax())),
        float(costs[best] / max(rays.weights.sum(), 1.0)),
        origin + scale_m * (stock.POINTS[best] + offset),
        likelihoods.reshape(-1, stock.TURNS).sum(axis=0) / likelihoods.sum(),
        stature_m,
    )


def _out_of_place(room: Room, hips: Array) -> Array:
    """The cost of each pose with its hips there: beyond a wall, or resting where no bed is said to be."""

    def beyond(zone: Zone) -> Array:
        outside_m = np.maximum(zone.min[:2] - hips, hips - zone.max[:2]).max(axis=1)
        return np.square(np.clip(outside_m / (2 * PLACE_ERROR_M), 0, 1))

    beds = np.min([beyond(zone) for zone in room.rest_zones], axis=0) if room.rest_zones else 0.0
    return OUT_OF_PLACE_COST * (beyond(room.bounds) + beds * _RESTING)


def _ends_on_a_bed(eye: Array, sights: Array, room: Room, prior: Prior) -> Array:
    """From 0 to 1 for each line of sight. Nothing lower than the bed can show along it then."""
    heights = BED_HEIGHT_M * np.array([[1], [2 / 3], [1 / 3]])
    reach = (heights - eye[2]) / np.minimum(sights[:, 2], -1e-6)
    places = (eye[:2] + reach[..., None] * sights[:, :2]).reshape(-1, 2)
    solid = np.zeros(len(places))
    for zone in room.rest_zones:
        inset_m = np.minimum(places - zone.min[:2], zone.max[:2] - places).min(axis=1)
        solid[inset_m > _margin_m(zone, room.bounds)] = 1
    if prior.floor_share is not None:
        solid *= 1 - prior.floor_share(places)
    return (solid.reshape(reach.shape) * (reach > 0)).max(axis=0)


def _margin_m(zone: Zone, bounds: Zone) -> float:
    """A zone often takes in the floor round its bed. Beds are all about as long, which tells how much."""
    size = np.subtract(zone.max, zone.min)[:2]
    axis = int(size.argmax())
    ends_at_a_wall = min(zone.min[axis] - bounds.min[axis], bounds.max[axis] - zone.max[axis]) < PLACE_ERROR_M
    return max(size[axis] - BED_LENGTH_M, 0) / (1 if ends_at_a_wall else 2)
