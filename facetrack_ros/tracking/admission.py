"""When a track begins, becomes a person, is reported, and ends (Breton 8.5.1-8.5.2)."""

import math
from collections.abc import Sequence

from facetrack_ros.geometry.room import Room
from facetrack_ros.observations import Blob
from facetrack_ros.tracking.track import Track

WALKED_M = 0.3
DOOR_SWING_M = 0.7
WIDEST_HEAD_M = 0.55
DOUBTED_BELOW = 0.45
STILL_UPRIGHT_S = 1.0
STILL_LYING_S = 1.2
CROWD_M = 1.2  # this near to someone, a blob may be their ghost
DOORWAY_M = 0.4
LEFT_AFTER_S = 0.6
WALKER_SHOWN_S = 0.7  # how long someone unseen is still reported
FASTEST_UNSEEN_MPS = 1.5


def is_worth_a_track(blob: Blob) -> bool:
    return blob.volume_m3 > 0.02 and blob.support > 0.1


def is_person(track: Track, tracks: Sequence[Track], room: Room) -> bool:
    """Furniture is moved and then stays; people walk in, show a face, or keep a person's shape."""
    if track.blob is None or track.blob_at < track.time:
        return False
    nearest_m = min(
        (
            math.dist(track.centre, other.centre)
            for other in tracks
            if other.confirmed and other.blob_at == other.time
        ),
        default=math.inf,
    )
    if nearest_m < 0.35 or (nearest_m < CROWD_M and track.proven_s < 0.5):
        return False
    walked_m = math.dist(track.head[:2], track.birthplace)
    clear_of_walls = room.bounds.inset_m(*track.head[:2]) > 0.15
    has_a_head = track.crown_m < WIDEST_HEAD_M  # a door is as tall, but wide at the top
    return (
        (track.upright_s > 0.2 and walked_m > (WALKED_M if has_a_head else DOOR_SWING_M))
        or (track.upright_s > STILL_UPRIGHT_S and has_a_head and clear_of_walls)
        or (track.lying_s > STILL_LYING_S and nearest_m > 0.6)
        or (track.faces_seen >= 3 and walked_m > DOOR_SWING_M)
    )


def is_at_a_way_out(track: Track, room: Room) -> bool:
    """In an exit zone. A room without any can be left anywhere along its edge."""
    x, y = track.head[:2]
    if room.exits:
        return any(zone.contains(x, y, 0.1) for zone in room.exits) or room.bounds.inset_m(x, y) < -0.1
    return room.bounds.inset_m(x, y) < DOORWAY_M


def has_left(track: Track, room: Room) -> bool:
    on_foot = track.judge.posture in ("standing", "unknown") and track.head[2] > 1.0
    return on_foot and track.unseen_s > LEFT_AFTER_S and is_at_a_way_out(track, room)


def is_reported(track: Track, room: Room) -> bool:
    """Someone at rest is where they were last seen. Someone on foot soon is not."""
    resting = track.resting_s > 1.5 or track.judge.posture == "fallen" or track.head[2] < 1.0
    return track.confirmed and (
        resting or (track.unseen_s <= WALKER_SHOWN_S and track.reliability > DOUBTED_BELOW)
    )


def missing_person(track: Track, tracks: Sequence[Track], room: Room) -> Track | None:
    """The unseen person whom a newly confirmed track most likely is."""
    candidates = [
        other
        for other in tracks
        if other.confirmed
        and other is not track
        and other.unseen_s > 0
        and math.dist(other.centre, track.birthplace)
        < 1.0 + FASTEST_UNSEEN_MPS * other.unseen_s * (other.judge.posture != "fallen")
    ]
    return min(candidates, key=lambda other: math.dist(other.centre, track.birthplace), default=None)
