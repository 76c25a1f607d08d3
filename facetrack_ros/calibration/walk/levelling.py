"""One camera's tilt and height, from people of a known height who stand on the floor."""

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

from facetrack_ros.calibration.walk.paths import Views
from facetrack_ros.calibration.walk.sightings import SHARES
from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.camera import Pose

USUAL_MISS_M, UPRIGHT_MISS_M = 0.05, 0.14
TRIED_UPS, TRIED_HEIGHTS_M, TRIED_VIEWS, REFINED = 400, (0.8, 1.6, 2.3, 3.2), 60, 6
FARTHEST_M = 16.0


def level(views: Views, stature_m: float) -> Pose:
    """The pose above the origin. Which way it looks along the floor means nothing yet."""
    few, many = (views[:: max(len(views) // count, 1)] for count in (TRIED_VIEWS, 10 * TRIED_VIEWS))

    def misses(numbers: Array, some: Views) -> Array:
        return _stand(some, Rotation.from_rotvec([*numbers[:2], 0]).as_matrix(), numbers[2], stature_m)[1]

    starts = [np.array([*tilt, height_m]) for tilt in _tilts() for height_m in TRIED_HEIGHTS_M]
    starts.sort(key=lambda start: np.log1p(np.square(misses(start, few) / UPRIGHT_MISS_M)).sum())
    fits = [
        least_squares(misses, start, args=(many,), loss="cauchy", f_scale=USUAL_MISS_M, max_nfev=60)
        for start in starts[:REFINED]
    ]
    best = min(fits, key=lambda fit: fit.cost).x
    return Pose.of((0, 0, best[2]), Rotation.from_rotvec([*best[:2], 0]).as_quat())


def floor_places(views: Views, pose: Pose, stature_m: float) -> tuple[Array, Array]:
    """Where (n, 2) each would stand, going by this camera alone, and whether they look upright there."""
    places, misses_m = _stand(views, pose.matrix, pose.position[2], stature_m)
    is_near = np.linalg.norm(places, axis=1) < FARTHEST_M
    return places + pose.position[:2], (misses_m < UPRIGHT_MISS_M) & is_near


def _stand(views: Views, rotation: Array, height_m: float, stature_m: float) -> tuple[Array, Array]:
    """The places at which the landmarks come nearest to their rays, and by how much they miss."""
    rays, weights = views.rays @ rotation.T, views.weights / (views.weights.sum(axis=1, keepdims=True) + 1e-9)
    rises_m = SHARES * stature_m - height_m
    level_parts = rays[..., :2] * weights[..., None]
    normal = (1 + 1e-9) * np.eye(2) - level_parts.transpose(0, 2, 1) @ rays[..., :2]
    pull = (level_parts * (rays[..., 2] * rises_m)[..., None]).sum(axis=1)
    places = np.linalg.solve(normal, pull[..., None])[..., 0]
    along = (rays[..., :2] * places[:, None]).sum(axis=2) + rays[..., 2] * rises_m
    squared = np.square(places).sum(axis=1, keepdims=True) + rises_m**2 - np.square(np.maximum(along, 0))
    return places, np.sqrt(np.maximum((weights * squared).sum(axis=1), 1e-12))


def _tilts() -> Array:
    """Rotation vectors with no z, spread evenly over all the ways in which a camera can hang."""
    steps = np.arange(TRIED_UPS) + 0.5
    angles, turns = np.arccos(1 - 2 * steps / TRIED_UPS), np.pi * (1 + 5**0.5) * steps
    return np.stack([angles * np.cos(turns), angles * np.sin(turns)], axis=1)
