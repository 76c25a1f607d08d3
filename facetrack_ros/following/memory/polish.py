"""Gauss-Newton steps that take the filter's estimate to the foot of the matching error.

Turning and shifting look much alike, so the error is a long, narrow valley that particles sample coarsely.
Every stored template inherits the error of its pose, and a turn to profile chains nine of them.
"""

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.following.memory.head_shape import LOG_GAIN, pixel_units
from facetrack_ros.following.memory.template import Picture, Template, tolerance, visibility

# How far the estimate may be off, in the order of a pose's columns, with positions in millimetres.
DOUBT = np.array([8.0, 8.0, 0.02, 0.1, 0.06, 0.06, 0.05])
EVIDENCE = 500.0  # what a template weighs against that doubt, its points being far from independent
NUDGE = 0.01  # of the doubt, for derivatives
AROUND = np.array([[0, 1, -1, 0, 0], [0, 0, 0, 1, -1]], np.float32)[..., None] / 2


def polished(
    picture: Picture, estimate: Array, templates: list[Template], shares: Array, steps: int
) -> Array:
    """The pose near `estimate` that best fits all the templates, each counting by its share."""
    points = np.hstack([template.points for template in templates])
    greys = np.stack([template.greys for template in templates])
    tolerances, shares = (
        np.repeat(each, greys.shape[1]) for each in (tolerance(greys), shares / greys.shape[1])
    )
    doubt = DOUBT * pixel_units(estimate)
    nudges = np.vstack([np.zeros(7), NUDGE * np.diag(doubt)])
    offset = np.zeros(7)  # from the estimate, in doubts
    for _ in range(steps):
        pose = estimate + offset * doubt
        projected = picture.projections(pose + nudges) @ points
        columns, rows, facing = projected[0]
        seen, right, left, below, above = picture.sample(columns + AROUND[0], rows + AROUND[1]) / np.exp(
            pose[LOG_GAIN]
        )
        moves = (projected[1:] - projected[0]) / NUDGE
        slopes = moves[:, 0] * (right - left) + moves[:, 1] * (below - above)
        slopes[LOG_GAIN] = -seen * doubt[LOG_GAIN]
        slopes /= tolerances
        residuals = (seen - greys.ravel()) / tolerances
        weighted = slopes * (EVIDENCE * shares * visibility(facing) / (1 + residuals**2) ** 2)
        offset -= np.linalg.solve(weighted @ slopes.T + np.eye(7), weighted @ residuals + offset)
    return estimate + offset * doubt
