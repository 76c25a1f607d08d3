"""Which blob is whose: the Hungarian method on motion and clothing (Breton 8.2)."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from facetrack_ros.observations import Occupancy
from facetrack_ros.tracking.track import Track

UNMATCHED_COST = 7.0
COLOUR_WEIGHT = 6.0
TENTATIVE_COST = 2.0  # a confirmed person has first claim


def match_blobs(
    time: float, tracks: Sequence[Track], occupancy: Occupancy, use_colour: bool
) -> dict[Track, int]:
    blobs = occupancy.blobs
    if not tracks or not blobs:
        return {}
    centres = np.array([blob.centre[:2] for blob in blobs])
    heads = np.array([blob.head for blob in blobs])
    volumes = np.array([blob.volume_m3 for blob in blobs])
    colours = np.stack([blob.colours for blob in blobs])
    costs = np.empty((len(tracks), len(blobs)))
    for row, track in zip(costs, tracks, strict=True):
        step = track.velocity[:2] * (time - track.time)
        gap_s = min(time - max(track.blob_at, track.face_at, track.born_at), 2.5)
        spread_m = 0.16 + 0.35 * gap_s
        apart = np.minimum(
            np.square(centres - track.centre - step).sum(axis=1),
            np.square(heads[:, :2] - track.head[:2] - step).sum(axis=1),
        )
        row[:] = 0.5 * apart / spread_m**2 + np.log(spread_m / 0.16)
        row += np.log1p(np.square((heads[:, 2] - track.head[2]) / 0.25)) + TENTATIVE_COST * (
            not track.confirmed
        )
        if track.blob is not None:
            row += np.clip(np.log(track.blob.volume_m3 / volumes) - 0.7, 0, 2)
        if use_colour:
            mismatch = track.clothing.mismatch(occupancy.cameras, colours)
            # Light changes everyone's colours, so they choose among near blobs but never forbid the best.
            near = row < UNMATCHED_COST
            row[near] += COLOUR_WEIGHT * (mismatch[near] - max(mismatch[near].min(initial=np.inf), 0))
    rows, columns = linear_sum_assignment(np.minimum(costs, UNMATCHED_COST))
    return {
        tracks[row]: int(column)
        for row, column in zip(rows, columns, strict=True)
        if costs[row, column] < UNMATCHED_COST
    }
