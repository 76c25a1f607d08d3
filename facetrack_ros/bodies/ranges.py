"""How far a depth picture says that the surface at each joint is."""

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.observations import Frame

PATCH_RADIUS_M = 0.03
LEAST_SHARE = 0.25  # of a patch: fewer readings, or fewer near ones, are strays
SURFACE_M = 0.15  # a reading further behind the near ones belongs to something else


def read_ranges(frame: Frame, pixels: Array, scores: Array, distance_m: float) -> Array | None:
    """Along each joint's ray, or NaN. `distance_m` is roughly the body's, and only sizes the patches."""
    if frame.depth is None:
        return None
    colour, (height, width) = frame.camera.lens, frame.depth.shape
    radius_px = max(round(PATCH_RADIUS_M * colour.resized(width, height).fx / max(distance_m, 0.3)), 1)
    z = np.full(len(pixels), np.nan)
    for joint in np.flatnonzero((scores > 0) & colour.contains(pixels)):
        x, y = ((pixels[joint] + 0.5) * (width / colour.width, height / colour.height)).astype(int)
        rows, columns = (slice(max(middle - radius_px, 0), middle + radius_px + 1) for middle in (y, x))
        z[joint] = _nearer_surface(frame.depth[rows, columns])
    return z / colour.rays(pixels)[:, 2]


def _nearer_surface(patch: Array) -> float:
    """At a body's outline the patch also holds the wall behind, and a mean would lie in mid-air."""
    readings = np.sort(patch[np.isfinite(patch)])
    if len(readings) < LEAST_SHARE * patch.size:
        return np.nan
    near = readings[int(LEAST_SHARE * len(readings))]
    return float(np.median(readings[readings < near + SURFACE_M]))
