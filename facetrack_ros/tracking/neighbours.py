"""What someone nearby means for a person on the floor, and for whoever helps them."""

import math
from collections.abc import Sequence

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.tracking.fall_alarm import State
from facetrack_ros.tracking.track import Track

TOUCHING_M = 0.9


def is_crowded(track: Track, tracks: Sequence[Track]) -> bool:
    """Whether someone is against the body of a person who is down, or this is them, low beside one fallen."""
    return any(
        (track.alarm.is_down and other.life.unseen_s < 1 and _from_body_m(other.centre, track) < TOUCHING_M)
        or (
            track.alarm.state is State.LOW
            and other.alarm.is_fallen
            and _from_body_m(track.centre, other) < TOUCHING_M
        )
        for other in tracks
        if other is not track and other.life.is_person
    )


def _from_body_m(place: Array, lying: Track) -> float:
    """Along the floor, to the line from a lying person's head through their middle to their feet."""
    head, span = lying.head[:2], 2 * (lying.centre - lying.head[:2])
    share = np.clip((place - head) @ span / max(float(span @ span), 1e-6), 0, 1)
    return math.dist(place, head + share * span)
