"""Which blob is whose: the Hungarian method on motion and clothing (Breton 8.2)."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from facetrack_ros import human
from facetrack_ros.observations import Occupancy
from facetrack_ros.tracking.personhood import could_be_a_body
from facetrack_ros.tracking.track import Track

CLOSEST_M = 0.16  # how well a body is predicted at best
SUDDEN_DROP_M = 0.65
STRETCHED_OUT_M = 0.85
HIDDEN_S, OWN_PLACE_M, SUDDEN_RISE_M = 0.5, 0.55, 0.35
STRAYED_S = 1.2
UNMATCHED_COST = 7.0
TOO_FAST_COST = 3.0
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
    lengths = np.array([blob.length_m for blob in blobs])
    colours = np.stack([blob.colours for blob in blobs])
    costs = np.empty((len(tracks), len(blobs)))
    like_a_person = np.array([could_be_a_body(blob) for blob in blobs])
    for row, track in zip(costs, tracks, strict=True):
        step = track.velocity[:2] * (time - track.time)
        gap_s = time - track.sensed_at
        spread_m = CLOSEST_M + 0.35 * min(gap_s, 0.5 if track.resting else 2.5)
        apart = np.minimum(
            np.square(centres - track.centre - step).sum(axis=1),
            np.square(heads[:, :2] - track.head[:2] - step).sum(axis=1),
        )
        row[:] = 0.5 * apart / spread_m**2 + np.log(spread_m / CLOSEST_M)
        row += np.log1p(np.square((heads[:, 2] - track.head[2]) / 0.25))
        row += TOO_FAST_COST * (track.head[2] - heads[:, 2] > human.farthest_drop_m(track.velocity[2], gap_s))
        row += TENTATIVE_COST * (not track.life.is_person)
        if track.blob is not None:
            row += np.clip(np.log(track.blob.volume_m3 / volumes) - 0.7, 0, 2)
        # Nobody turns into a bag or a chair: only a stretched-out body explains a sudden drop.
        row += UNMATCHED_COST * ((track.head[2] - heads[:, 2] > SUDDEN_DROP_M) & (lengths < STRETCHED_OUT_M))
        if track.stature.is_known and gap_s < HIDDEN_S:  # a child does not turn into the adult beside them
            taller = heads[:, 2] > max(track.stature.metres + 0.1, track.head[2] + SUDDEN_RISE_M)
            row += UNMATCHED_COST * (taller & (np.linalg.norm(heads - track.head, axis=1) > SUDDEN_DROP_M))
        if track.life.is_person and track.resting and time - track.blob_at > HIDDEN_S:
            # Someone hidden and at rest shows again where they are. Anything else must prove to be them.
            row += UNMATCHED_COST * ((apart > OWN_PLACE_M**2) | (heads[:, 2] - track.head[2] > SUDDEN_RISE_M))
        elif track.posture.is_down and track.blob is not None:
            row += UNMATCHED_COST * (heads[:, 2] - track.blob.head[2] > SUDDEN_DROP_M + time - track.time)
        strayed = gap_s > STRAYED_S and not track.resting
        if strayed:
            row += UNMATCHED_COST * (~like_a_person & (apart > (2 * CLOSEST_M) ** 2))
        near = row < UNMATCHED_COST
        if use_colour and near.any():
            mismatch = track.clothing.mismatch(occupancy.cameras, colours[near])
            # Light changes everyone's colours, so they never cost a track its best blob unless it strayed.
            row[near] += COLOUR_WEIGHT * (mismatch - (0 if strayed else max(mismatch.min(), 0)))
    rows, columns = linear_sum_assignment(np.minimum(costs, UNMATCHED_COST))
    return {
        tracks[row]: int(column)
        for row, column in zip(rows, columns, strict=True)
        if costs[row, column] < UNMATCHED_COST
    }
