"""What someone nearby means for a person on the floor, and for whoever helps them."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.tracking.fall_alarm import State
from facetrack_ros.tracking.track import Track

TOUCHING_M, TENDING_M = 0.75, 1.2


def is_crowded(track: Track, tracks: Sequence[Track]) -> bool:
    """Whether someone is against the body of a person who is down, or is themselves low beside one."""
    return any(
        (track.alarm.is_down and _from_body_m(other.centre, track) < TOUCHING_M)
        or (
            other.alarm.is_down
            and track.alarm.state is State.LOW
            and _from_body_m(track.centre, other) < TOUCHING_M
        )
        for other in _other_people(track, tracks)
        if other.life.unseen_s < 1
    )


def is_tending(track: Track, tracks: Sequence[Track]) -> bool:
    """Whoever kneels by someone fallen has a reason to keep still."""
    return any(
        other.alarm.is_fallen and _from_body_m(track.centre, other) < TENDING_M
        for other in _other_people(track, tracks)
    )


def _other_people(track: Track, tracks: Sequence[Track]) -> Iterator[Track]:
    return (other for other in tracks if other is not track and other.life.is_person)


def _from_body_m(place: Array, lying: Track) -> float:
    """Along the floor, to the line from a lying person's head through their middle to their feet."""
    head, span = lying.head[:2], 2 * (lying.centre - lying.head[:2])
    share = np.clip((place - head) @ span / max(float(span @ span), 1e-6), 0, 1)
    return math.dist(place, head + share * span)
