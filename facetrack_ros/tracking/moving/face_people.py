"""Everyone who is known by a face alone: who is new, who is back, and who has gone."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import linear_sum_assignment

from facetrack_ros import human
from facetrack_ros.arrays import Array
from facetrack_ros.geometry.room import Room
from facetrack_ros.observations import EventKind, FaceDetections, Target
from facetrack_ros.tracking.face_geometry import Sighting
from facetrack_ros.tracking.lifecycle import State
from facetrack_ros.tracking.moving.face_size import SIZES, FaceSize
from facetrack_ros.tracking.moving.fix import Fix
from facetrack_ros.tracking.moving.person import SHOWN_S, FacePerson
from facetrack_ros.tracking.settings import TrackerSettings

MOST_PEOPLE = 32
GATE = 3.5  # standard deviations
NEAR_IN_TIME_S = 2.0  # for this long, someone unseen may have walked on
SAME_SPOT_M = 0.45
SAME_HEAD_M = 0.25  # across the line of sight; along it, the distance may be off by a share
SAME_HEAD_DEPTH = 0.3
SWOLLEN = 2.0
HAND_OVER_M = 0.6


class FacePeople:
    """A person is reported while their face is seen, and keeps their id for a minute after that."""

    def __init__(self, room: Room, new_id: Callable[[], int]) -> None:
        self._room, self._new_id = room, new_id
        self._people: dict[int, FacePerson] = {}
        self._events: list[tuple[EventKind, Target]] = []
        self._departed_testimony = np.ones(len(SIZES))
        self._camera_times: dict[str, float] = {}

    @property
    def ids(self) -> set[int]:
        return {person.id for person in self._people.values() if person.life.is_person}

    def update(
        self, time: float, faces: Sequence[FaceDetections], known: Sequence[Target], settings: TrackerSettings
    ) -> tuple[list[Target], list[tuple[EventKind, Target]]]:
        """The targets, tentative ones included, and what happened to whom.

        `known` are the people whom fixed cameras hold. Their faces start nobody.
        """
        self._events = []
        for found in faces:
            if found.time > self._camera_times.get(found.camera.name, -math.inf):
                self._camera_times[found.camera.name] = found.time
                self._take(found, known, settings)
        for person in list(self._people.values()):
            self._review(person, time, known)
        targets = [
            person.as_target(time)
            for person in self._people.values()
            if time - person.seen_at <= SHOWN_S or person.posture.is_fallen
        ]
        return targets, self._events

    def hand_over(self, head: Array, time: float) -> FacePerson | None:
        """Give up the person at `head`, whom the fixed cameras have now found."""
        near = [
            person
            for person in self._people.values()
            if person.life.is_person and math.dist(person.head[:2], head[:2]) < HAND_OVER_M
        ]
        person = max(near, key=lambda each: (each.seen_at, -math.dist(each.head, head)), default=None)
        if person:
            self._drop(person, True)
            person.contacts += time - person.seen_at > SHOWN_S
        return person

    def in_line_with(self, origin: Array, head: Array) -> FacePerson | None:
        """Whoever, or whatever picture, a camera at `origin` sees where it sees `head`."""
        distance_m = math.dist(origin, head)
        misses = {
            person: float(np.linalg.norm(np.cross(offset, head - origin))) / max(math.hypot(*offset), 0.1)
            for person in self._people.values()
            for offset in [person.head - origin]
            if 1 / SWOLLEN < offset @ (head - origin) / distance_m**2 < SWOLLEN
        }
        return min(
            (each for each in misses if misses[each] < SAME_HEAD_M), key=misses.__getitem__, default=None
        )

    def shared_testimony(self, sizes: Sequence[FaceSize]) -> Array:
        """What the faces here, and these others, say of everyone's size."""
        return np.prod([self._testimony(without=None), *(each.testimony() for each in sizes)], axis=0)

    def release(self, person: FacePerson) -> None:
        """Their body has been found, and is followed from now on."""
        self._drop(person, person.life.is_person)

    def _take(self, found: FaceDetections, known: Sequence[Target], settings: TrackerSettings) -> None:
        known_ids = {target.id for target in known}
        owned: dict[FacePerson, Fix] = {}
        unowned = []
        for face in found.faces:
            if face.target_id in known_ids:
                continue
            fix, owner = Fix.of(Sighting(found.camera, found.time, face)), self._people.get(face.target_id)
            if owner and owner not in owned and _may_own(owner, fix):
                owned[owner] = fix
            elif face.score > 0 and not any(_is_head_of(fix, target) for target in known):
                unowned.append(fix)
        owned |= self._match(unowned, [person for person in self._people.values() if person not in owned])
        for fix in unowned:
            if (
                fix not in owned.values()
                and not self._is_a_known_picture(fix)
                and self._make_room(found.time)
            ):
                size = FaceSize()
                size.believe(self._testimony(without=None))
                person = FacePerson(self._new_id(), fix, size, self._room)
                self._people[person.id], owned[person] = person, fix
        for person, fix in owned.items():
            if fix.sighting.time - person.seen_at > NEAR_IN_TIME_S:
                person.contacts += 1
            person.size.believe(self._testimony(without=person))
            if kind := person.observe(fix, settings):
                self._events.append((kind, person.as_target(found.time)))

    def _is_a_known_picture(self, fix: Fix) -> bool:
        """Someone passing before a picture swells its box and lends it a body, but its direction holds."""
        offsets = (each.head - fix.origin for each in self._people.values() if each.presence.is_picture)
        return any(
            np.linalg.norm(np.cross(offset, fix.ray)) < SAME_HEAD_M
            and 0 < offset @ fix.ray < SWOLLEN * fix.distance_m
            for offset in offsets
        )

    def _match(self, fixes: list[Fix], people: list[FacePerson]) -> dict[FacePerson, Fix]:
        """Pair by position the faces that the detector could not put a target to."""
        if not fixes or not people:
            return {}
        costs = np.array([[_cost(person, fix) for fix in fixes] for person in people])
        pairs = zip(*linear_sum_assignment(np.minimum(costs, GATE)), strict=True)
        matched = {people[row]: fixes[column] for row, column in pairs if costs[row, column] < GATE}
        for person, fix in matched.items():
            person.contacts += fix.sighting.time - person.seen_at > SHOWN_S  # so that the name is checked
        return matched

    def _review(self, person: FacePerson, time: float, known: Sequence[Target]) -> None:
        was_person = person.life.is_person
        self._raise(person, person.review(time), time)
        if time - person.seen_at <= SHOWN_S and any(_is_head_of(person.fix, each) for each in known):
            self._raise(person, person.life.end("leave"), time)
        if person.life.state is State.ENDED:
            self._drop(person, was_person)

    def _raise(self, person: FacePerson, kind: EventKind | None, time: float) -> None:
        if kind is not None:
            self._events.append((kind, person.as_target(time)))

    def _drop(self, person: FacePerson, was_person: bool) -> None:
        del self._people[person.id]
        if was_person:
            # The same few people come and go in a home, so old testimony fades instead of piling up.
            testimony = np.sqrt(self._departed_testimony) * person.size.testimony()
            self._departed_testimony = testimony / testimony.max()

    def _make_room(self, time: float) -> bool:
        if len(self._people) >= MOST_PEOPLE:
            stalest = min(
                self._people.values(), key=lambda person: (person.posture.is_fallen, person.seen_at)
            )
            if time - stalest.seen_at > SHOWN_S:
                self._drop(stalest, stalest.life.is_person)
                self._raise(stalest, stalest.life.end("lost"), time)
        return len(self._people) < MOST_PEOPLE

    def _testimony(self, without: FacePerson | None) -> Array:
        others = [
            each.size.testimony()
            for each in self._people.values()
            if each.life.is_person and each is not without
        ]
        return np.prod([self._departed_testimony, *others], axis=0)


def _may_own(person: FacePerson, fix: Fix) -> bool:
    """The detector goes by looks, and a resident looks just like their own portrait."""
    away_s = fix.sighting.time - person.seen_at
    moved_m = math.dist(person.head, fix.position(person.size.ratio))
    hangs_still = person.presence.is_picture or fix.sighting.face.solidity < 0
    walk_m = 0.0 if hangs_still else human.FASTEST_MPS * max(away_s, 0.0)
    return moved_m < SAME_SPOT_M + walk_m + 3 * fix.size_noise * fix.distance_m


def _cost(person: FacePerson, fix: Fix) -> float:
    """Someone long unseen could be anywhere, and is taken to be back only on the spot where they were."""
    solidity = fix.sighting.face.solidity
    if (person.life.is_person and solidity < 0) or (person.presence.is_picture and solidity > 0):
        return math.inf
    if fix.sighting.time - person.seen_at <= NEAR_IN_TIME_S and not person.presence.is_picture:
        return person.surprise(fix)
    return GATE * math.dist(person.head, fix.position(person.size.ratio)) / SAME_SPOT_M


def _is_head_of(fix: Fix, target: Target) -> bool:
    offset = target.position - fix.origin
    across_m, along_m = np.linalg.norm(np.cross(offset, fix.ray)), offset @ fix.ray
    return bool(across_m < SAME_HEAD_M and abs(along_m - fix.distance_m) < SAME_HEAD_DEPTH * fix.distance_m)
