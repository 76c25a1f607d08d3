"""The only place where a track becomes a person, and where an id and its name pass from track to track.

Being near is not enough: a visitor comes to stand beside a resident, and a carer kneels by someone fallen.
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from enum import Enum, auto

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry import human
from facetrack_ros.geometry.room import Room
from facetrack_ros.observations import EventKind
from facetrack_ros.tracking.association import Scan
from facetrack_ros.tracking.doorways import is_entrance
from facetrack_ros.tracking.track import MOMENT_S, Track

SAME_BODY_M, REACH_M, TOPPLED_M = 0.35, 1.2, 1.8
UNSEEN_MPS, WALKS_ON_S = 1.5, 2.5
MISSES_TO_BE_GONE = 2
CLAIM_OPEN_S = 0.8  # how long a newcomer waits to be told from someone known
PLAIN_IN_A_CROWD_S = 0.35  # near someone, a hull may be where their silhouette crosses another's
CONTACT_M = 0.6
MERGE_AFTER_S = 0.8
GHOST_LASTS_S = 5.0

Pair = frozenset[Track]


class Claim(Enum):
    NONE = auto()
    OPEN = auto()  # a look at both would settle it
    SOUND = auto()


class Reidentifier:
    def __init__(self, room: Room) -> None:
        self._room = room
        self.contested: set[Track] = set()  # those whom a look in the same instant would tell apart
        self._proven_at: dict[Track, float] = {}
        self._distinct: set[Pair] = set()  # who have shown two bodies at once
        self._kin: set[Pair] = set()  # of whom one came out of the other's place, so that they may be one
        self._touching: set[Pair] = set()
        self._together_since: dict[Pair, float] = {}
        self._echoes: Counter[tuple[Track, Track]] = Counter()  # looks in a row at one that found the other
        self._ghosts: list[tuple[float, Array]] = []  # when and where someone stepped out of the background

    def update(self, scan: Scan) -> list[tuple[EventKind, Track]]:
        self._note_looks(scan)
        self.contested = set()
        events = [*self._confirm(scan), *self._merge(scan)]
        for track in scan.people:
            if track.existence.is_picture:
                events.append((track.life.end("leave"), track))
        return [(kind, track) for kind, track in events if kind]

    def _note_looks(self, scan: Scan) -> None:
        living = set(scan.tracks)
        self._distinct = {pair for pair in self._distinct if pair <= living}
        for seen in (lambda each: each.joints_at, lambda each: each.face_at if each.camera else -1):
            shown = [each for each in scan.tracks if seen(each) == scan.time]
            self._distinct |= {
                frozenset(pair)
                for pair in itertools.combinations(shown, 2)
                if not _coincide(*pair, SAME_BODY_M)
            }
        born = (
            e
            for e in scan.tracks
            if e.born_at == scan.time and (e.camera or not is_entrance(self._room, e.head))
        )
        self._kin |= {frozenset((new, each)) for new in born for each in scan.tracks if each is not new}
        self._kin = {
            pair
            for pair in self._kin - self._distinct
            if pair <= living
            and _apart_m(*pair, from_birth=False) < REACH_M
            and not (scan.settings.use_colour and _are_dressed_differently(*pair))
        }
        self._echoes = Counter(
            {
                pair: count
                for pair, count in self._echoes.items()
                if set(pair) <= living and pair[0].missed_looks
            }
        )
        for each in scan.answers:
            if each.subject and each.found and each.subject.missed_looks:
                self._echoes[each.subject, each.found] += 1

    def _confirm(self, scan: Scan) -> Iterator[tuple[EventKind | None, Track]]:
        time = scan.time
        self._ghosts = [each for each in self._ghosts if time - each[0] < GHOST_LASTS_S]
        candidates = [each for each in scan.tracks if not each.life.is_person]
        for each in candidates:
            self._discount_if_duplicate(each, scan)
        proven = [each for each in candidates if self._is_proven(each, scan)]
        self._proven_at = {each: self._proven_at.get(each, time) for each in proven}
        for track, since in self._proven_at.items():
            people = sorted(scan.people, key=lambda each: _apart_m(track, each))
            claims = {each: self._claim(track, each, scan) for each in people}
            known = next((each for each in people if claims[each] is Claim.SOUND), None)
            doubted = [each for each in people if claims[each] is Claim.OPEN]
            if known is not None:
                if not scan.coverage.can_triangulate and known.shape and not known.camera:
                    self._ghosts.append((time, known.centre))  # its shape would pass for another person
                track.inherit(known)
            elif doubted and (time - since < CLAIM_OPEN_S + 2 * track.elapsed_s or track.missed_looks > 1):
                self.contested |= {track, *doubted}
            elif _stands_apart(track, people):
                _take_up_collapse(track, scan.tracks)
                yield track.life.admit(), track

    def _discount_if_duplicate(self, track: Track, scan: Scan) -> None:
        is_on_someone = any(
            not each.life.unseen_s
            and _coincide(track, each, SAME_BODY_M)
            and frozenset((track, each)) not in self._distinct
            for each in scan.people
        )
        if is_on_someone or any(math.dist(track.centre, place) < SAME_BODY_M for _, place in self._ghosts):
            track.existence.forget()
            if is_on_someone and track.camera:  # or it would go on taking their joints
                track.life.end("lost")

    def _is_proven(self, track: Track, scan: Scan) -> bool:
        room, least = self._room, scan.settings.reliable_above
        inset_m = 0.4 if room.is_rough else room.bounds.inset_m(*track.centre)
        is_expected = any(_may_have_toppled(each, track) for each in scan.people)
        is_expected |= bool(track.camera and track.posture.descent.collapse)  # cushions do not collapse
        return (
            min(track.life.reliability, track.existence.probability(inset_m, is_expected)) >= least
            and not track.life.unseen_s
        )

    def _claim(self, new: Track, known: Track, scan: Scan) -> Claim:
        """Whether a candidate is this known person."""
        if frozenset((new, known)) in self._distinct:
            return Claim.NONE
        if _may_have_toppled(known, new):
            return Claim.SOUND
        has_model = scan.coverage.has_model(new.camera.name) if new.camera else scan.coverage.can_triangulate
        # Someone who never walked may have been given a ghost's colours.
        uses_colour = scan.settings.use_colour and (known.walked_m > 0.5 or known.camera is not None)
        differs = uses_colour and known.appearance.differs_from(new.appearance)
        if _has_vanished_on_foot(known):
            matches = scan.settings.use_colour and known.appearance.matches(new.appearance)
            if _could_have_walked(known, new, matches) and not differs:
                return Claim.SOUND
            # A hull's first colours are often those of a sliver, so one at their very place gets some time.
            return Claim.OPEN if new.camera is None and frozenset((new, known)) in self._kin else Claim.NONE
        came_in = new.camera is None and is_entrance(self._room, new.birthplace)
        if came_in or differs or not _could_have_risen(known, new):
            is_close = has_model and not known.is_low and math.dist(new.head, known.head) < CONTACT_M
            return Claim.OPEN if is_close else Claim.NONE
        # The newcomer came out of the known person's place. They are one if that place is now empty.
        if not has_model:
            is_ghost = known.walked_m < 0.5 and not known.alarm.is_fallen and known.resting
            is_gone = known.face_at < new.born_at and (is_ghost or not known.shape)
            return Claim.SOUND if is_gone else Claim.NONE
        is_gone = known.missed_looks >= MISSES_TO_BE_GONE and known.missed_at > new.born_at
        # With several cameras, one body's face may go to its old track for a moment longer than its joints.
        has_face = known.face_at > new.born_at + MOMENT_S * (known.camera is None)
        return Claim.SOUND if is_gone and not has_face else Claim.OPEN

    def _is_echo(self, track: Track, other: Track) -> bool:
        """Whether a track lies on another's body, so that looks at it find only them."""
        echoes = self._echoes[track, other]
        if echoes < MISSES_TO_BE_GONE or (track.alarm.is_down and not other.is_low):
            return False
        is_faint = track.shape is None or track.shape.support < 0.3
        return _coincide(track, other, 0.8 if is_faint and echoes > 2 and not track.resting else 0.45)

    def _merge(self, scan: Scan) -> Iterator[tuple[EventKind | None, Track]]:
        """Count meetings and partings, and end tracks that share a body with another (Breton 8.5.3)."""
        touching, together = set(), {}
        for one, other in itertools.combinations(scan.people, 2):
            pair = frozenset((one, other))
            if math.dist(one.head[:2], other.head[:2]) < CONTACT_M:
                touching.add(pair)
            if _apart_m(one, other, from_birth=False) > TOPPLED_M or not (
                one.life.is_person and other.life.is_person
            ):
                continue
            if (
                _coincide(one, other, scan.settings.merge_within_m)
                and one.life.is_reported
                and other.life.is_reported
            ):
                together[pair] = self._together_since.get(pair, scan.time)
            spare, kept = sorted(pair, key=lambda each: (each.alarm.is_fallen, each.recognised_at, -each.id))
            is_empty = (
                pair in self._kin and spare.missed_looks > MISSES_TO_BE_GONE and not spare.life.is_reported
            )
            is_one = is_empty and not spare.appearance.differs_from(kept.appearance)
            if (
                is_one
                or scan.time - together.get(pair, math.inf) > MERGE_AFTER_S
                or self._is_echo(spare, kept)
            ):
                if pair in self._kin:  # of one person's two ids the older lives on
                    if spare.id < kept.id and not kept.alarm.is_fallen:
                        kept.id, spare.id = spare.id, kept.id
                        kept.contacts = max(kept.contacts, spare.contacts) + 1
                    yield spare.life.end("leave"), spare
                elif spare.shape or (spare.camera and pair in together):  # else they may only be hidden
                    yield spare.life.end("lost"), spare
        for track in set().union(*(touching ^ self._touching)):
            track.contacts += 1
        self._touching, self._together_since = touching, together


def _take_up_collapse(person: Track, tracks: Sequence[Track]) -> None:
    """One view may find a body's joints only once it lies, when its outline has shown how it got there."""
    if person.camera and person.head[2] < human.HEAD_FLAT * person.stature_m:
        near = (
            each
            for each in tracks
            if not each.life.is_person and _apart_m(each, person, from_birth=False) < REACH_M
        )
        person.posture.descent.collapse = max(each.posture.descent.collapse for each in (person, *near))


def _are_dressed_differently(one: Track, other: Track) -> bool:
    """Only of two who have hulls and have walked, since a ghost that stands still has the room's colours."""
    are_plain = all(each.shape and not each.camera and each.walked_m > 0.5 for each in (one, other))
    return are_plain and one.appearance.differs_from(other.appearance)


def _has_vanished_on_foot(known: Track) -> bool:
    is_unseen = known.time > known.sensed_at and bool(known.missed_looks or known.life.unseen_s)
    return is_unseen and not known.is_low and (known.is_fleeting or not known.resting)


def _could_have_walked(known: Track, new: Track, is_dressed_alike: bool) -> bool:
    gap_s = new.time - known.sensed_at
    may_walk = gap_s < WALKS_ON_S or is_dressed_alike or not known.is_fleeting
    reach_m = 2 * SAME_BODY_M + UNSEEN_MPS * gap_s * may_walk + (0 if known.is_fleeting else 0.3)
    return _apart_m(new, known) < reach_m


def _could_have_risen(known: Track, new: Track) -> bool:
    """Someone who was down lies there still, or rises there. A helper stands from the first."""
    if not known.is_low:
        walked_m = UNSEEN_MPS * min(new.time - known.recognised_at, 1) * bool(known.missed_looks)
        return _apart_m(new, known) <= REACH_M + walked_m
    began_low = new.birthplace[2] < human.HEAD_UPRIGHT * known.stature_m
    lies = new.head[2] < human.HEAD_ALL_FOURS * known.stature_m
    has_body = known.body.skeleton is not None or known.camera is None
    return _apart_m(new, known) <= REACH_M and bool(lies or (began_low and has_body))


def _may_have_toppled(known: Track, new: Track) -> bool:
    """Whether a body lies within its own length of where one view lost someone who was on their feet."""
    is_lost = known.camera is not None and known.missed_looks >= MISSES_TO_BE_GONE and not known.is_low
    return bool(
        is_lost
        and known.sensed_at < min(new.born_at, new.time - 0.3)
        and new.head[2] < human.HEAD_FLAT * known.stature_m
        and math.dist(new.centre, known.centre) < REACH_M
        and not known.appearance.differs_from(new.appearance)
    )


def _doubt_along(track: Track, offset: Array) -> Array:
    """The offset, less as much of it as one view's doubt about the distance explains."""
    if track.camera is None:
        return offset
    sight = (track.head - track.camera.pose.position)[: len(offset)]
    share = float(offset @ sight) / max(float(sight @ sight), 1e-6)
    return offset - sight * min(max(share, -0.2), 0.2)


def _coincide(one: Track, other: Track, within_m: float) -> bool:
    return float(np.linalg.norm(_doubt_along(one if one.camera else other, one.head - other.head))) < within_m


def _apart_m(new: Track, known: Track, *, from_birth: bool = True) -> float:
    start = new.birthplace[:2] if from_birth else new.head[:2]
    viewer = new if new.camera else known
    return min(math.hypot(*_doubt_along(viewer, start - place)) for place in (known.centre, known.head[:2]))


def _stands_apart(candidate: Track, people: Sequence[Track]) -> bool:
    """Whether a candidate is more than a ghost among several people."""
    beside = [each for each in people if each.shape and not each.alarm.is_down and not each.camera]
    nearest_m = min((math.dist(candidate.centre, each.centre) for each in beside), default=math.inf)
    needed_s = PLAIN_IN_A_CROWD_S / (3 if candidate.existence.is_beyond_doubt else 1)
    return nearest_m > REACH_M or candidate.shape is None or candidate.existence.plain_s >= needed_s
