"""What the people nearby mean for a blob or a track."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.observations import Blob
from facetrack_ros.tracking.posture import State
from facetrack_ros.tracking.track import Track

SAME_BODY_M = 0.35
ON_A_LIMB_M = 0.2
FRESH_JOINTS_S = 0.7
CROWD_M = 1.2  # this near to someone, a blob may be where their silhouette crosses another's
PLAIN_IN_A_CROWD_S = 0.35
TOUCHING_M = 0.75
TENDING_M = 1.2


def is_a_limb(blob: Blob, tracks: Sequence[Track]) -> bool:
    """Whether both the middle and the top of a blob lie on someone's joints."""
    figures = (
        each.present_figure
        for each in tracks
        if each.life.is_person and (each.resting or each.time - each.figure_at < FRESH_JOINTS_S)
    )
    return any(
        figure is not None and max(map(figure.distance_m, (blob.centre, blob.head))) < ON_A_LIMB_M
        for figure in figures
    )


def is_on_someone(candidate: Track, tracks: Sequence[Track]) -> bool:
    return any(
        other.life.unseen_s == 0 and math.dist(candidate.head, other.head) < SAME_BODY_M
        for other in _other_people(candidate, tracks)
    )


def has_taken_a_hull(candidate: Track, tracks: Sequence[Track]) -> bool:
    """Whether someone's joints have just been found in this candidate's blob, and not in their own."""

    def holds(track: Track, head: Array) -> bool:
        return track.has_blob and track.blob is not None and math.dist(track.blob.head, head) < ON_A_LIMB_M

    return any(
        holds(candidate, other.figure.head) and not holds(other, other.figure.head)
        for other in _other_people(candidate, tracks)
        if other.figure is not None and other.figure_at == candidate.time and not other.is_low
    )


def stands_apart(candidate: Track, tracks: Sequence[Track]) -> bool:
    """Whether a candidate is more than a part of someone, or a ghost among several."""
    present = [other for other in _other_people(candidate, tracks) if other.life.unseen_s == 0]
    if is_on_someone(candidate, tracks):
        return False
    beside = [other for other in present if other.has_blob and not other.posture.is_down]
    nearest_m = min((math.dist(candidate.centre, other.centre) for other in beside), default=math.inf)
    if nearest_m < SAME_BODY_M:
        return False
    needed_s = PLAIN_IN_A_CROWD_S / (3 if candidate.personhood.is_beyond_doubt else 1)
    return nearest_m > CROWD_M or not candidate.has_blob or candidate.personhood.plain_s >= needed_s


def is_crowded(track: Track, tracks: Sequence[Track]) -> bool:
    """Whether someone is against the body of a person who is down, or is themselves low beside one."""
    return any(
        (track.posture.is_down and _from_body_m(other.centre, track) < TOUCHING_M)
        or (
            other.posture.is_down
            and _from_body_m(track.centre, other) < TOUCHING_M
            and track.posture.state is State.LOW
        )
        for other in _other_people(track, tracks)
        if other.life.unseen_s < 1
    )


def is_tending(track: Track, tracks: Sequence[Track]) -> bool:
    return any(
        other.posture.is_fallen and _from_body_m(track.centre, other) < TENDING_M
        for other in _other_people(track, tracks)
    )


def _other_people(track: Track, tracks: Sequence[Track]) -> Iterator[Track]:
    return (other for other in tracks if other is not track and other.life.is_person)


def _from_body_m(place: Array, lying: Track) -> float:
    """Along the floor, to the line from a lying person's head through their middle to their feet."""
    head, span = lying.head[:2], 2 * (lying.centre - lying.head[:2])
    share = np.clip((place - head) @ span / max(float(span @ span), 1e-6), 0, 1)
    return math.dist(place, head + share * span)
