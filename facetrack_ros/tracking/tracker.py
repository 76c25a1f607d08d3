"""The tracker stage: blobs, joints and faces in, people and events out (Breton ch. 8)."""

import dataclasses
import itertools
import math
from collections.abc import Sequence

import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.bodies.figure import Figure
from facetrack_ros.compiled import load_kernels
from facetrack_ros.geometry.room import Room
from facetrack_ros.observations import (
    BodyView,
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
from facetrack_ros.tracking import doorways, lifecycle, neighbours, posture
from facetrack_ros.tracking.association import match_blobs
from facetrack_ros.tracking.candidates import Candidates
from facetrack_ros.tracking.encounters import Encounters
from facetrack_ros.tracking.face_geometry import Sighting
from facetrack_ros.tracking.figures import (
    LEADING_STRENGTH,
    echo_in,
    figure_in,
    is_glimpsed,
    owner_of,
    shows_another,
)
from facetrack_ros.tracking.looks import Answer, LookPlanner
from facetrack_ros.tracking.moving import FacePeople
from facetrack_ros.tracking.one_view import LonePeople, LonePerson
from facetrack_ros.tracking.personhood import LEAST_VOLUME_M3
from facetrack_ros.tracking.settings import TrackerSettings
from facetrack_ros.tracking.still_heads import StillHeads
from facetrack_ros.tracking.track import Evidence, Track
from facetrack_ros.tracking.twins import Twins

MOST_TRACKS = 60
FACE_CLAIM_M = 0.6
SAME_PLACE_M = 0.45
GHOST_LASTS_S = 5.0
AHEAD_S = 0.3


class Tracker:
    """When time jumps back, everyone is reported lost, and tracking goes on with new ids."""

    def __init__(
        self, room: Room, settings: TrackerSettings, rng: np.random.Generator, first_id: int = 1
    ) -> None:
        self.settings = settings
        load_kernels(__package__)
        self._room, self._rng = room, rng
        self._ids = itertools.count(first_id)
        self._clock = JumpWatch()
        self._reported: tuple[Target, ...] = ()
        self._events: list[PersonEvent] = []
        self._start_afresh()

    def _start_afresh(self) -> None:
        room = self._room
        self._tracks: list[Track] = []
        self._looks = LookPlanner(room)
        self._candidates, self._encounters, self._twins = Candidates(room), Encounters(), Twins()
        self._still_heads = StillHeads(room.bounds)
        self._face_people = FacePeople(room, lambda: next(self._ids))
        self._lone_people = LonePeople(room, lambda: next(self._ids), self._looks, self._face_people)
        self._names: dict[int, IdentityPosterior] = {}
        self._distrusted: set[str] = set()  # cameras whose view cannot be joined with another's
        self._robots: dict[str, Array] = {}  # where each moving camera stands on the floor plan
        self._ghosts: list[tuple[float, Array]] = []  # when and where someone stepped out of the background

    def resume_fallen(self, id: int, time: float, head: Array, centre: Array) -> None:
        """Take back someone whom a tracker before this one knew to be on the floor."""
        if self._room.fixed_cameras < 2:
            self._lone_people.resume_fallen(id, head, centre)
            return
        track = Track(id, time, head, self._room, self.settings, self._rng)
        track.centre, track.visibility.is_concealed = centre, True
        track.posture = posture.PostureMachine(posture.State.FALLEN)
        track.life.admit()
        self._tracks.append(track)

    def update(
        self,
        time: float,
        occupancy: Occupancy | None,
        faces: Sequence[FaceDetections],
        identities: Sequence[IdentityPosterior] = (),
        bodies: Sequence[BodyView] = (),
    ) -> TrackerResult:
        """`bodies` are the answers to the `looks` of earlier results."""
        settings = self.settings
        self._events = []
        if self._clock.jumped(time):
            self._start_afresh()
            bodies = ()
            for each in self._reported:
                self._events.append(
                    PersonEvent(time, each.id, "lost", each.identity, *each.position[:2].tolist())
                )
        self._names.update({identity.target_id: identity for identity in identities})
        if occupancy is not None:
            self._distrusted = {
                name for name, each in occupancy.verdicts.items() if each.is_apart or not each.counts
            }
        self._looks.leave_out(self._distrusted)
        pictures, faces = faces, [found for found in faces if found.camera.name not in self._distrusted]
        for found in faces:
            self._looks.meet(found.camera)
            if found.camera.moving:
                self._robots[found.camera.name] = found.camera.pose.position[:2]
        faces = faces if settings.use_faces else ()
        self._follow(time, occupancy, faces, self._take_figures(time, bodies))
        self._start_on_faces(time, faces)
        twins, has_model = self._twins.to_compare(), self._looks.has_model
        for track, known in self._candidates.ready(self._tracks, twins, settings, has_model):
            self._admit(track, known)
        for kept, duplicate in self._encounters.update(time, self._living(), settings.merge_within_m):
            self._merge(kept, duplicate)
        self._announce(
            time, self._lone_people.update(time, occupancy, pictures, bodies, self._living(), settings)
        )
        tracks = self._tracks = self._living()
        self._twins.keep(tracks)
        looks = self._looks.plan(
            time, tracks, self._candidates.contested, self._twins.to_compare(), settings.pose_crops_per_s
        )

        everyone: list[Track | LonePerson] = [*tracks, *self._lone_people.shown]
        expected = [self._named(each.as_target()) for each in everyone]
        by_face = self._update_face_people(time, faces, expected)
        looks += self._lone_people.plan(time, by_face)
        expected += by_face
        self._names = {target.id: self._names[target.id] for target in expected if target.id in self._names}
        self._reported = tuple(target for target in expected if target.reliable)
        return TrackerResult(
            TargetArray(time, self._reported),
            TargetArray(time, tuple(expected)),
            tuple(self._events),
            {track.id: track.filter.particles.states[:, :3].copy() for track in tracks},
            skeletons=tuple(filter(None, (each.as_skeleton() for each in everyone))),
            looks=tuple(looks),
            estimated_pose=self._lone_people.estimated_pose,
        )

    def _living(self) -> list[Track]:
        return [track for track in self._tracks if track.life.state is not lifecycle.State.ENDED]

    def _take_figures(self, time: float, bodies: Sequence[BodyView]) -> dict[Track, Figure]:
        figures: dict[Track, Figure] = {}
        answers = self._looks.collect(time, bodies)
        for answer in [each for each in answers if each.twin in answers]:
            if self._join_twins(time, answer, figures):
                answers = [each for each in answers if each not in (answer, answer.twin)]
        self._tracks = self._living()
        people = [track for track in self._tracks if track.life.is_reported]
        for answer in answers:
            if len(answer.look.cameras) > 1:
                self._take_answer(time, answer, people, figures)
            elif not shows_another(answer.views[0], None, people):
                self._looks.follow_up(answer.views[0])
        return figures

    def _join_twins(self, time: float, answer: Answer, figures: dict[Track, Figure]) -> bool:
        assert answer.track and answer.twin and answer.twin.track
        track, person = answer.track, answer.twin.track
        if not self._twins.are_one((track, person), answer.views, answer.twin.views):
            return False
        if figure := figure_in(answer.twin.views, person, (), time):
            figures[person] = figure
        if track.life.is_person:
            self._merge(person, track)
        else:
            track.note_missed_look(time, None)
            self._candidates.disprove(track)
        return True

    def _take_answer(
        self, time: float, answer: Answer, people: Sequence[Track], figures: dict[Track, Figure]
    ) -> None:
        subject, views = answer.track, answer.views
        figure = figure_in(views, subject, people, time)
        owner = owner_of(figure, subject, self._tracks) if figure else None
        if (
            figure
            and not owner
            and figure.strength > LEADING_STRENGTH
            and self._has_room_at(figure.centre[:2])
        ):
            owner = self._start(time, figure.head)
        if figure and owner and (owner not in figures or owner is subject):
            figures[owner] = figure
        if subject is not None and not subject.life.is_person:
            subject.personhood.glimpses += is_glimpsed(views, subject, people)
        if subject is not None and subject not in figures:
            subject.note_missed_look(time, owner or echo_in(views, subject, people))

    def _merge(self, kept: Track, duplicate: Track) -> None:
        """Of one person's two ids the older lives on. Of two people, one has been lost sight of."""
        if not (kept.life.is_person and duplicate.life.is_person):
            return
        if self._twins.may_be_one(kept, duplicate):
            if duplicate.id < kept.id and not kept.posture.is_fallen:
                kept.id, duplicate.id = duplicate.id, kept.id
                kept.contacts = max(kept.contacts, duplicate.contacts) + 1
            self._raise(duplicate, duplicate.life.end("leave"))
        elif duplicate.has_blob:  # else they may only be hidden by the other
            self._raise(duplicate, duplicate.life.end("lost"))

    def _follow(
        self,
        time: float,
        occupancy: Occupancy | None,
        faces: Sequence[FaceDetections],
        figures: dict[Track, Figure],
    ) -> None:
        matches: dict[Track, int] = {}
        if occupancy is not None:
            matches = match_blobs(time, self._tracks, occupancy, self.settings.use_colour)
            self._start_on_blobs(time, occupancy, matches)
        evidence = [
            Evidence(
                time,
                occupancy,
                matches.get(track),
                _views_of(track, faces),
                figures.get(track),
                self._looks.has_model,
                neighbours.is_crowded(track, self._tracks),
                neighbours.is_tending(track, self._tracks),
                not doorways.is_entrance(self._room, track.head)
                or self._looks.sees_twice(track.head + AHEAD_S * track.velocity),
            )
            for track in self._tracks
        ]
        for track, each in zip(self._tracks, evidence, strict=True):
            for kind in track.update(each, self.settings):
                self._raise(track, kind)
        self._tracks = self._living()

    def _update_face_people(
        self, time: float, faces: Sequence[FaceDetections], bodies: list[Target]
    ) -> list[Target]:
        is_claimed = self._lone_people.is_claimed
        faces = [
            dataclasses.replace(found, faces=tuple(face for face in found.faces if not is_claimed(face)))
            for found in faces
            if self._room.has_faces_only(found.camera.moving)
        ]
        known = [
            each for each in bodies if each.reliable and not self._lone_people.has_own_face(each.id, time)
        ]
        targets, events = self._face_people.update(time, faces, known, self.settings)
        self._announce(time, events)
        return [self._named(target) for target in targets]

    def _announce(self, time: float, events: Sequence[tuple[EventKind, Target]]) -> None:
        for kind, target in events:
            x, y, _ = target.position.tolist()
            self._events.append(PersonEvent(time, target.id, kind, self._named(target).identity, x, y))

    def _start(self, time: float, head: Array) -> Track:
        track = Track(next(self._ids), time, head, self._room, self.settings, self._rng)
        if not doorways.is_entrance(self._room, head):
            self._twins.note_birth(track, self._tracks)
        self._tracks.append(track)
        return track

    def _has_room_at(self, place: Array) -> bool:
        is_robot = any(math.dist(place, robot) < SAME_PLACE_M for robot in self._robots.values())
        return len(self._tracks) < MOST_TRACKS and not is_robot

    def _start_on_blobs(self, time: float, occupancy: Occupancy, matches: dict[Track, int]) -> None:
        taken = set(matches.values())
        self._ghosts = [(since, place) for since, place in self._ghosts if time - since < GHOST_LASTS_S]
        for index, blob in enumerate(occupancy.blobs):
            if index in taken or blob.volume_m3 < LEAST_VOLUME_M3 or blob.support < 0.1:
                continue
            is_ghost = any(math.dist(blob.centre[:2], place) < SAME_PLACE_M for _, place in self._ghosts)
            if (
                self._has_room_at(blob.centre[:2])
                and not is_ghost
                and not neighbours.is_a_limb(blob, self._tracks)
            ):
                matches[self._start(time, blob.head)] = index

    def _start_on_faces(self, time: float, faces: Sequence[FaceDetections]) -> None:
        claimed = {track.id for track in self._tracks if track.life.is_person}
        for found in faces:
            unclaimed = [
                Sighting(found.camera, found.time, face)
                for face in found.faces
                if face.target_id not in claimed
            ]
            for head in self._still_heads.add(found.camera.name, unclaimed) if unclaimed else ():
                near = [track for track in self._tracks if math.dist(head, track.head) < FACE_CLAIM_M]
                if not any(track.life.is_person for track in near):
                    track = near[0] if near else self._start(time, head)
                    track.face_at, track.life.reliability = time, self.settings.reliable_above
                    # The faces of two people, or of a person and a portrait, can cross where nobody is.
                    if track.figure is not None or not self._looks.has_model:
                        self._candidates.prove(track)

    def _admit(self, track: Track, known: Track | None) -> None:
        if met := self._lone_people.hand_over(track) or self._face_people.hand_over(track.head, track.time):
            track.id, track.contacts, track.posture = met.id, met.contacts, met.posture
            track.life.succeed(met.life)
        elif known is None:
            self._raise(track, track.life.admit())
        else:
            if not self._looks.has_model and known.has_blob:  # its shape would pass for another person
                self._ghosts.append((track.time, known.centre))
            track.inherit(known)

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
