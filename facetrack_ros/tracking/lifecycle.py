"""When a track begins, becomes a person, is reported, and ends (Breton 8.5.1-8.5.2)."""

import math
from collections.abc import Iterable, Sequence

from facetrack_ros.arrays import Array
from facetrack_ros.geometry.room import Room
from facetrack_ros.observations import Blob
from facetrack_ros.tracking.reliability import LEAST_VOLUME_M3
from facetrack_ros.tracking.track import Track

SAME_PLACE_M = 0.45
WALKED_M = 0.3
DOOR_SWING_M = 0.7
DOUBTED_BELOW = 0.3
STILL_UPRIGHT_S = 1.4
STILL_LYING_S = 1.2
CROWD_M = 1.2  # this near to someone, a blob may be their ghost
PLAIN_IN_A_CROWD_S = 0.35
ABOVE_CHAIRS_M = 1.4
BY_THE_WALL_M = 0.3
STEP_M = 0.9
EDGE_M = 0.8
LEFT_AFTER_S = 0.6
WALKER_SHOWN_S = 0.7  # how long someone unseen is still reported
FASTEST_UNSEEN_MPS = 1.5


def is_worth_a_track(blob: Blob, nobody_at: Iterable[Array]) -> bool:
    """`nobody_at` holds floor points where a body is known to be something else, such as the robot."""
    known = blob.length_m < 1.2 and any(
        math.dist(blob.centre[:2], place) < SAME_PLACE_M for place in nobody_at
    )
    return blob.volume_m3 > LEAST_VOLUME_M3 and blob.support > 0.1 and not known


def is_person(track: Track, tracks: Sequence[Track], room: Room) -> bool:
    """Furniture is moved and then stays; people walk in, show a face, or keep a person's shape."""
    if track.blob is None or track.blob_at < track.time:
        return False
    shown = track.credentials
    present = (other for other in tracks if other.confirmed and other.blob_at == other.time)
    nearest_m = min((math.dist(track.centre, other.centre) for other in present), default=math.inf)
    if nearest_m < 0.35 or (nearest_m < CROWD_M and shown.plain_s < PLAIN_IN_A_CROWD_S):
        return False
    if (
        nearest_m < CROWD_M
        and track.blob.top_m < ABOVE_CHAIRS_M
        and max(shown.upright_s, shown.lying_s) < STILL_LYING_S
    ):
        return False  # a chair that someone pushes borrows their height for a moment
    if _may_hang_on_the_wall(track.blob, room):
        return False
    walked_m = math.dist(track.head[:2], track.birthplace)
    if shown.slab_s < shown.age_s / 2:
        clear_of_walls = room.bounds.inset_m(*track.head[:2]) > 0.15
        upright = shown.upright_s > (
            0.2 if walked_m > WALKED_M else STILL_UPRIGHT_S if clear_of_walls else math.inf
        )
    else:
        # Some people are this tall, and two cameras may draw a head out wide. But a door does not get far.
        upright = shown.upright_s > 0.2 and walked_m > DOOR_SWING_M and track.blob.top_m > ABOVE_CHAIRS_M
    lying = shown.lying_s > STILL_LYING_S and nearest_m > 0.6
    return upright or lying or (shown.faces >= 3 and walked_m > DOOR_SWING_M)


def _may_hang_on_the_wall(blob: Blob, room: Room) -> bool:
    """A screen's hull lies at or behind the wall, and does not reach from the floor to a head's height."""
    stands = blob.top_m > ABOVE_CHAIRS_M and blob.top_m - blob.centre[2] > 0.5
    on_the_floor = blob.centre[2] < 0.35
    return room.bounds.inset_m(*blob.centre[:2]) < BY_THE_WALL_M and not (stands or on_the_floor)


def has_left(track: Track, room: Room) -> bool:
    """Vanished on foot in an exit zone or outside the room."""
    x, y = track.head[:2]
    outside = room.bounds.inset_m(x, y) < 0 or any(zone.contains(x, y, 0.1) for zone in room.exits)
    return outside and not track.resting and track.unseen_s > LEFT_AFTER_S


def may_have_left(track: Track, room: Room) -> bool:
    """A room that names no exits can be left anywhere along its edge."""
    return not room.exits and not track.resting and room.bounds.inset_m(*track.head[:2]) < EDGE_M


def is_reported(track: Track) -> bool:
    """Someone at rest is where they were last seen. Someone on foot soon is not."""
    in_view = track.unseen_s <= WALKER_SHOWN_S and track.credentials.reliability > DOUBTED_BELOW
    return bool(track.confirmed and (track.resting or in_view))


def missing_person(track: Track, tracks: Sequence[Track], use_colour: bool) -> Track | None:
    """The known person whom a newly confirmed track most likely is."""

    def apart_m(other: Track) -> float:
        return math.dist(other.centre, track.birthplace)

    def could_be(other: Track) -> bool:
        gap_s = track.time - max(other.blob_at, other.face_at)
        reach_m = 1.0 if other.resting else 1.0 + FASTEST_UNSEEN_MPS * gap_s
        differs = use_colour and other.clothing.differs_from(track.clothing)
        return (gap_s > 0 and apart_m(other) < reach_m and not differs) or stepped_out_of(other)

    def stepped_out_of(other: Track) -> bool:
        """Someone who was in the background leaves a ghost there, which may hold on to their track."""
        older = other.credentials.age_s > track.credentials.age_s + 1
        rooted = not other.has_walked and other.judge.posture != "fallen"
        return rooted and older and apart_m(other) < STEP_M

    others = (other for other in tracks if other.confirmed and other is not track and could_be(other))
    return min(others, key=apart_m, default=None)
