"""Bundle adjustment: the poses, delays and landmarks that bring every ray nearest to its landmark.

Rays alone leave the floor and the scale open, so heads and ankles are also drawn gently to their heights.
The landmarks are eliminated from each Gauss-Newton step (the Schur complement), which SciPy cannot do.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation
from scipy.stats import trim_mean

from facetrack_ros.calibration.walk.matching import Matches
from facetrack_ros.calibration.walk.sightings import ANKLE, HEAD, SHARES
from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.camera import Pose

RAY_MISS_M = 0.03
HEIGHT_MISS_M = 0.06
HEIGHT_PULLS = np.array([0.05, 0.01, 0.005, 0.0, 0.05])  # against 1 for a ray
UNKNOWNS = 7  # of a camera: three of turn, three of place, and the delay
LEAST_BODIES = 12
EVEN_SPREAD_M = 0.8  # with feet this spread out, the floor and the bodies say equally well which way is up
DAMPING, SETTLED = 1e-3, 2e-4


@dataclass(frozen=True)
class Rig:
    poses: tuple[Pose, ...]
    delays_s: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Adjustment:
    rig: Rig
    points: Array  # (n, 5, 3)
    misses_m: Array  # (n, 5, cameras)


def adjust(matches: Matches, rig: Rig, free: Array, stature_m: float, steps: int = 12) -> Adjustment:
    """`matches` were read at the rig's delays. `free` (cameras, 7) says what may change."""
    cameras = len(rig.poses)
    rays, rates = (each.reshape(-1, cameras, 3) for each in (matches.rays, matches.rates))
    weights = matches.weights.reshape(-1, cameras)
    heights_m = np.tile(SHARES * stature_m, len(matches))
    pulls = np.tile(HEIGHT_PULLS, len(matches)) * weights.max(axis=1)
    points = np.column_stack([np.repeat(matches.places, len(SHARES), axis=0), heights_m])
    turns = Rotation.from_quat([pose.rotation for pose in rig.poses])
    places, later_s = np.array([pose.translation for pose in rig.poses]), np.zeros(cameras)
    for step in range(steps):
        matrices = turns.as_matrix()
        directions = np.einsum("cij,pcj->pci", matrices, rays + rates * later_s[:, None])
        directions /= np.linalg.norm(directions, axis=2, keepdims=True)
        offsets = points[:, None] - places
        ranges_m = np.linalg.norm(offsets, axis=2, keepdims=True) + 1e-9
        sights = offsets / ranges_m
        # An angle, weighed by the range: the model's error is a share of the body, however far away that is.
        misses = (sights - directions) * ranges_m
        by_point = np.eye(3) - sights[..., None] * sights[..., None, :]
        by_turn = np.cross(directions[..., None, :], np.eye(3)).swapaxes(2, 3) * ranges_m[..., None]
        by_delay = -np.einsum("cij,pcj->pci", matrices, rates) * ranges_m
        by_camera = np.concatenate([by_turn, -by_point, by_delay[..., None]], axis=3) * free[:, None]
        misses_m, lifts_m = np.linalg.norm(misses, axis=2), points[:, 2] - heights_m
        leeway = max(8 / 2**step, 1)
        moves, point_moves = _step(
            misses,
            by_point,
            by_camera * (step > 0),  # the landmarks find their places first
            weights / (1 + np.square(misses_m / (leeway * RAY_MISS_M))),
            lifts_m,
            pulls / (1 + np.square(lifts_m / (leeway * HEIGHT_MISS_M))),
        )
        points += point_moves
        turns = Rotation.from_rotvec(moves[:, :3]) * turns
        places += moves[:, 3:6]
        later_s += moves[:, 6]
        if step > 3 and abs(moves).max() < SETTLED:
            break
    poses = tuple(map(Pose.of, places, turns.as_quat()))
    return Adjustment(
        Rig(poses, tuple((rig.delays_s + later_s).tolist())),
        points.reshape(len(matches), len(SHARES), 3),
        misses_m.reshape(matches.weights.shape),
    )


def plumbed(result: Adjustment, matches: Matches) -> Adjustment:
    """All tilted so that bodies stand upright, as far as the floor allows. A narrow walk allows much."""
    is_whole = np.all(matches.weights[:, [HEAD, ANKLE]].sum(axis=2), axis=1)
    if is_whole.sum() < LEAST_BODIES:
        return result
    heads, ankles = result.points[is_whole, HEAD], result.points[is_whole, ANKLE]
    lean = trim_mean((heads - ankles)[:, :2] / (heads - ankles)[:, 2:], 0.1)
    x, y = np.linalg.solve(np.eye(2) + np.cov(ankles[:, :2].T) / EVEN_SPREAD_M**2, lean)
    tilt, middle = Rotation.from_rotvec((y, -x, 0)), ankles.mean(axis=0)
    poses = tuple(
        Pose.of(
            middle + tilt.apply(each.position - middle), (tilt * Rotation.from_quat(each.rotation)).as_quat()
        )
        for each in result.rig.poses
    )
    points = middle + (result.points - middle) @ tilt.as_matrix().T
    return Adjustment(Rig(poses, result.rig.delays_s), points, result.misses_m)


def _step(
    misses: Array, by_point: Array, by_camera: Array, weights: Array, lifts_m: Array, pulls: Array
) -> tuple[Array, Array]:
    count, cameras = weights.shape
    weighed = by_camera * weights[..., None, None]
    point_normal = np.einsum("pc,pcij->pij", weights, by_point) + DAMPING * np.eye(3)
    point_normal[:, 2, 2] += pulls
    point_slope = np.einsum("pc,pcij,pcj->pi", weights, by_point, misses)
    point_slope[:, 2] += pulls * lifts_m
    coupling = (by_point @ weighed).transpose(0, 2, 1, 3).reshape(count, 3, cameras * UNKNOWNS)
    inverse = np.linalg.inv(point_normal)
    eliminated = (inverse @ coupling).reshape(3 * count, -1)
    normal = DAMPING * np.eye(cameras * UNKNOWNS) - coupling.reshape(3 * count, -1).T @ eliminated
    for camera in range(cameras):
        own = np.s_[camera * UNKNOWNS : (camera + 1) * UNKNOWNS]
        normal[own, own] += weighed[:, camera].reshape(-1, UNKNOWNS).T @ by_camera[:, camera].reshape(
            -1, UNKNOWNS
        )
    slope = np.einsum("pcik,pci->ck", weighed, misses).ravel() - eliminated.T @ point_slope.ravel()
    moves = -np.linalg.solve(normal, slope)
    return moves.reshape(cameras, UNKNOWNS), -(inverse @ (point_slope + coupling @ moves)[..., None])[..., 0]
