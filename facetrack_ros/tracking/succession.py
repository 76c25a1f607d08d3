"""Whether a newly proven person is someone already known, whose id, name and posture they then take over.

Being near is not enough: a visitor comes to stand beside a resident, and a carer kneels by someone fallen.
"""

import math
from collections.abc import Sequence
from enum import Enum, auto

from facetrack_ros import human
from facetrack_ros.geometry.room import Room
from facetrack_ros.tracking.doorways import is_entrance
from facetrack_ros.tracking.head_fix import FRAGMENT_SUPPORT
from facetrack_ros.tracking.track import Track

REACH_M = 1.2
SAME_BODY_M = 0.5
FASTEST_UNSEEN_MPS = 1.5
MISSES_TO_BE_GONE = 2
WAS_RECOGNISED_S = 10.0
STRAYED_S, SAME_HEIGHT_M = 3.0, 0.15


class Claim(Enum):
    NONE = auto()
    OPEN = auto()  # a look at the known person would settle it
    SOUND = auto()


def claims(
    new: Track, tracks: Sequence[Track], room: Room, use_colour: bool, has_model: bool
) -> dict[Track, Claim]:
    """The known people whom `new` may be, the nearest first."""
    people = sorted((each for each in tracks if each.life.is_person), key=lambda each: _apart_m(new, each))
    found = {known: _claim(new, known, room, use_colour, has_model) for known in people}
    return {known: claim for known, claim in found.items() if claim is not Claim.NONE}


def _claim(new: Track, known: Track, room: Room, use_colour: bool, has_model: bool) -> Claim:
    if known.is_echo_of(new):
        return Claim.SOUND
    gap_s = new.time - known.sensed_at
    never_walked = math.dist(known.head[:2], known.birthplace[:2]) < 0.5  # its colours may be a ghost's
    differs = use_colour and not never_walked and known.clothing.differs_from(new.clothing)
    if not is_entrance(room, new.birthplace) and _has_walked_on(new, known, differs):
        return Claim.SOUND
    if not known.resting and not known.has_blob:
        # Someone on foot vanished, and someone dressed the same is where they could have got to.
        reachable = _apart_m(new, known) < 1.0 + FASTEST_UNSEEN_MPS * gap_s
        return Claim.SOUND if gap_s > 0 and reachable and not differs else Claim.NONE
    if max(known.figure_at, known.face_at) >= max(new.figure_at, new.face_at) > -math.inf:
        return Claim.NONE  # both have been seen
    unproven = Claim.OPEN if has_model and math.dist(new.head, known.head) < SAME_BODY_M else Claim.NONE

    # The known track keeps its place. The newcomer must have come out of that place, and left it empty.
    if _apart_m(new, known) > REACH_M or is_entrance(room, new.birthplace) or known.born_at > new.born_at:
        return unproven
    if known.speed_mps > human.WALKING_MPS or differs:
        return unproven
    if known.posture.is_down:
        rose = new.birthplace[2] < human.HEAD_UPRIGHT * known.stature.metres
        if not rose and not (use_colour and known.clothing.matches(new.clothing)):
            return Claim.NONE
    if not has_model:
        ghost = never_walked and not known.posture.is_fallen
        return Claim.SOUND if known.face_at < new.born_at and (ghost or not known.has_blob) else Claim.NONE
    if known.has_blob and new.born_at - known.figure_at > WAS_RECOGNISED_S and not never_walked:
        return Claim.NONE  # the model could not see this person before either
    gone = known.missed_looks >= MISSES_TO_BE_GONE and known.missed_at > new.born_at
    return Claim.SOUND if gone else Claim.OPEN


def _has_walked_on(new: Track, known: Track, differs: bool) -> bool:
    """Whether `known` has strayed onto a faint hull, while their joints went on to where `new` is."""
    last, found = known.figure, new.figure
    if last is None or found is None or known.posture.is_fallen or not known.missed_looks:
        return False
    gap_s = new.figure_at - known.figure_at
    faint = not known.has_blob or known.blob is None or known.blob.support < FRAGMENT_SUPPORT
    upright = min(last.head[2], found.head[2]) > human.HEAD_UPRIGHT * known.stature.metres
    alike = abs(last.head[2] - found.head[2]) < SAME_HEIGHT_M
    reachable = math.dist(last.head[:2], found.head[:2]) < SAME_BODY_M + FASTEST_UNSEEN_MPS * gap_s
    return bool(0 < gap_s < STRAYED_S / (1 + differs) and faint and upright and alike and reachable)


def _apart_m(new: Track, known: Track) -> float:
    return min(math.dist(place, new.birthplace[:2]) for place in (known.centre, known.head[:2]))
