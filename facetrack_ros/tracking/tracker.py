"""The tracker stage: blobs and faces in, people and events out (Breton ch. 8)."""

import dataclasses
import itertools
import math
from collections.abc import Sequence

import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.geometry.room import Room
from facetrack_ros.observations import (
    EventKind,
    FaceDetections,
    IdentityPosterior,
    Occupancy,
    PersonEvent,
    Target,
    TargetArray,
    TrackerResult,
)
from facetrack_ros.time_jumps import JumpWatch
from facetrack_ros.tracking import lifecycle
from facetrack_ros.tracking.association import match_blobs
from facetrack_ros.tracking.encounters import Encounters
from facetrack_ros.tracking.face_geometry import Sighting
from facetrack_ros.tracking.moving import FacePeople
from facetrack_ros.tracking.reliability import ELIMINATE_BELOW
from facetrack_ros.tracking.settings import TrackerSettings
from facetrack_ros.tracking.still_heads import StillHeads
from facetrack_ros.tracking.track import Track

MOST_TRACKS = 60
FACE_CLAIM_M = 0.6
GHOST_LASTS_S = 5.0


class Tracker:
    """When time jumps back, everyone is reported lost, and tracking goes on with new ids."""

    def __init__(
        self, room: Room, settings: TrackerSettings, rng: np.random.Generator, first_id: int = 1
    ) -> None:
        self.settings = settings
        self._room, self._rng = room, rng
        self._ids = itertools.count(first_id)
        self._clock = JumpWatch()
        self._reported: tuple[Target, ...] = ()
        self._start_afresh()

    def _start_afresh(self) -> None:
        room = self._room
        self._tracks: list[Track] = []
        self._encounters = Encounters()
        self._still_heads = StillHeads(room.bounds)
        self._face_people = FacePeople(room, lambda: next(self._ids))
        self._names: dict[int, IdentityPosterior] = {}
        self._robots: dict[str, Array] = {}  # where each moving camera stands on the floor plan
        self._ghosts: list[tuple[float, Array]] = []  # when and where someone stepped out of the background
        self._events: list[PersonEvent] = []

    def update(
        self,
        time: float,
        occupancy: Occupancy | None,
        faces: Sequence[FaceDetections],
        identities: Sequence[IdentityPosterior] = (),
    ) -> TrackerResult:
        settings = self.settings
        self._events = []
        if self._clock.jumped(time):
            self._start_afresh()
            self._events = [
                PersonEvent(time, each.id, "lost", each.identity, *each.position[:2].tolist())
                for each in self._reported
            ]
        self._names.update({identity.target_id: identity for identity in identities})
        self._robots.update(
            {found.camera.name: found.camera.pose.position[:2] for found in faces if found.camera.moving}
        )
        faces = faces if settings.use_faces else ()
        matches: dict[Track, int] = {}
        if occupancy is not None:
            matches = match_blobs(time, self._tracks, occupancy, settings.use_colour)
            self._start_on_blobs(time, occupancy, matches)
        for track in self._tracks:
            self._raise(
                track, track.update(time, occupancy, matches.get(track), _views_of(track, faces), settings)
            )
        self._start_on_faces(time, faces)
        for track in list(self._tracks):
            if track in self._tracks:  # a review may resume, and so remove, another track
                self._review(track)
        for duplicate in self._encounters.update(time, self._tracks, settings.merge_within_m):
            self._end(duplicate, "leave")

        expected = [self._named(track.as_target(lifecycle.is_reported(track))) for track in self._tracks]
        expected += self._update_face_people(time, faces, expected)
        self._names = {target.id: self._names[target.id] for target in expected if target.id in self._names}
        self._reported = tuple(target for target in expected if target.reliable)
        return TrackerResult(
            TargetArray(time, self._reported),
            TargetArray(time, tuple(expected)),
            tuple(self._events),
            {track.id: track.filter.particles.states[:, :3].copy() for track in self._tracks},
        )

    def _update_face_people(
        self, time: float, faces: Sequence[FaceDetections], bodies: list[Target]
    ) -> list[Target]:
        faces = [found for found in faces if self._room.has_faces_only(found.camera.moving)]
        known = [target for target in bodies if target.reliable]
        targets, events = self._face_people.update(time, faces, known, self.settings)
        for kind, target in events:
            x, y, _ = target.position.tolist()
            self._events.append(PersonEvent(time, target.id, kind, self._named(target).identity, x, y))
        return [self._named(target) for target in targets]

    def _start(self, time: float, head: Array) -> Track:
        track = Track(next(self._ids), time, head, self._room, self.settings, self._rng)
        self._tracks.append(track)
        return track

    def _start_on_blobs(self, time: float, occupancy: Occupancy, matches: dict[Track, int]) -> None:
        taken = set(matches.values())
        self._ghosts = [(since, place) for since, place in self._ghosts if time - since < GHOST_LASTS_S]
        nobody_at = [*self._robots.values(), *(place for _, place in self._ghosts)]
        for index, blob in enumerate(occupancy.blobs):
            if (
                index not in taken
                and lifecycle.is_worth_a_track(blob, nobody_at)
                and len(self._tracks) < MOST_TRACKS
            ):
                matches[self._start(time, blob.head)] = index

    def _start_on_faces(self, time: float, faces: Sequence[FaceDetections]) -> None:
        claimed = {track.id for track in self._tracks if track.confirmed}
        for found in faces:
            unclaimed = [
                Sighting(found.camera, found.time, face)
                for face in found.faces
                if face.target_id not in claimed
            ]
            for head in self._still_heads.add(found.camera.name, unclaimed) if unclaimed else ():
                near = [track for track in self._tracks if math.dist(head, track.head) < FACE_CLAIM_M]
                if not any(track.confirmed for track in near):
                    track = near[0] if near else self._start(time, head)
                    track.face_at, track.credentials.reliability = time, self.settings.reliable_above
                    self._confirm(track)

    def _review(self, track: Track) -> None:
        reliability = track.credentials.reliability
        if not track.confirmed:
            if reliability < ELIMINATE_BELOW or track.unseen_s > 0.5:
                self._tracks.remove(track)
            elif reliability >= self.settings.reliable_above and lifecycle.is_person(
                track, self._tracks, self._room
            ):
                self._confirm(track)
        elif lifecycle.has_left(track, self._room):
            self._end(track, "leave")
        elif track.unseen_s > self.settings.lost_after_s:
            self._end(track, "leave" if lifecycle.may_have_left(track, self._room) else "lost")

    def _confirm(self, track: Track) -> None:
        track.confirmed = True
        missing = lifecycle.missing_person(track, self._tracks, self.settings.use_colour)
        if met := self._face_people.hand_over(track.head, track.time):
            track.id, track.contacts = met.id, met.contacts
            if met.height.posture == "fallen":
                track.judge.posture = "fallen"
        elif missing is None:
            self._raise(track, "enter")
        else:
            track.id, track.judge = missing.id, missing.judge
            if missing.has_walked:
                track.clothing = missing.clothing
            elif math.dist(track.centre, missing.centre) > 0.5:
                self._ghosts.append((track.time, missing.centre))
            track.contacts = missing.contacts + 1
            self._tracks.remove(missing)

    def _end(self, track: Track, kind: EventKind) -> None:
        self._tracks.remove(track)
        if track.confirmed:
            self._raise(track, "lost" if track.judge.posture == "fallen" else kind)

    def _raise(self, track: Track, kind: EventKind | None) -> None:
        if kind is not None:
            name = self._names[track.id].identity if track.id in self._names else ""
            self._events.append(
                PersonEvent(track.time, track.id, kind, name, float(track.head[0]), float(track.head[1]))
            )

    def _named(self, target: Target) -> Target:
        known = self._names.get(target.id)
        if known is None:
            return target
        return dataclasses.replace(
            target, identity=known.identity, identity_probability=known.identity_probability
        )


def _views_of(track: Track, faces: Sequence[FaceDetections]) -> list[list[Sighting]]:
    views = [
        [Sighting(found.camera, found.time, face) for face in found.faces if face.target_id == track.id]
        for found in faces
    ]
    return [view for view in views if view]
