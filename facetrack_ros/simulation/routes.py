"""The shortest way round what stands on the floor."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from facetrack_ros.common.arrays import Array
from facetrack_ros.simulation.shapes import Point
from facetrack_ros.simulation.sight import crosses

CLEARANCE_M = 0.4


def route(start: Point, goal: Point, obstacles: Array, size: tuple[float, float]) -> list[Point]:
    """The points to walk through, or none if there is no way. `obstacles` is (boxes, low and high, 2)."""
    ends = np.array([start, goal])
    # Someone who starts or stops close to a thing may pass it as closely.
    gaps = np.maximum(obstacles[:, 0] - ends[:, None], ends[:, None] - obstacles[:, 1]).max(axis=-1)
    margins = np.minimum(gaps.min(axis=0) - 0.01, CLEARANCE_M)[:, None, None]
    outward = np.array([[-1], [1]])
    around = obstacles + outward * (CLEARANCE_M + 0.02)
    corners = around[:, [[0, 0], [0, 1], [1, 0], [1, 1]], [0, 1]].reshape(-1, 2)
    inside = ((corners > 0.3) & (corners < np.subtract(size, 0.3))).all(axis=1)
    nodes = np.concatenate([ends, corners[inside]])
    lengths = np.linalg.norm(nodes[:, None] - nodes, axis=-1) + 1e-3
    lengths[crosses(nodes[:, None], nodes[None], obstacles + outward * margins)] = 0
    _, toward_goal = dijkstra(lengths, indices=1, return_predecessors=True)
    points, node = [], toward_goal[0]
    while node >= 0:
        points.append((float(nodes[node, 0]), float(nodes[node, 1])))
        node = toward_goal[node]
    return points
