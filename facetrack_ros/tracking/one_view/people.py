"""Everyone whom some camera holds by itself: a lone one, a moving one, or one with a corner of its own."""

import functools
import math
from collections.abc import Callable, Sequence

import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.geometry.camera import Camera, Pose
from facetrack_ros.geometry.room import Room
from facetrack_ros.observations import BodyView, EventKind, Face, FaceDetections, Look, Occupancy, Target
from facetrack_ros.tracking.face_geometry import Sighting
from facetrack_ros.tracking.looks import ANSWER_WITHIN_S, LookPlanner
from facetrack_ros.tracking.moving import FacePeople
from facetrack_ros.tracking.moving.fix import Fix
from facetrack_ros.tracking.moving.person import SHOWN_S, FacePerson
from facetrack_ros.tracking.one_view.fitting import Fit
from facetrack_ros.tracking.one_view.looks import LoneLooks
from facetrack_ros.tracking.one_view.person import LonePerson
from facetrack_ros.tracking.one_view.succession import earlier_self, is_fading, track_that_was
from facetrack_ros.tracking.one_view.territory import Territories
from facetrack_ros.tracking.one_view.watch import Sight, Watch, shows_any
from facetrack_ros.tracking.posture import PostureMachine, State
from facetrack_ros.tracking.settings import TrackerSettings
from facetrack_ros.tracking.track import Track

SILENT_AFTER_S = 1.0
MOST_AT_ONCE, MOST_A_SECOND = 2, 30  # looks, so that each frame is done on time
HAND_OVER_M, HAND_OVER_DEPTH = 0.5, 0.12

Events = list[tuple[EventKind, Target]]


class LonePeople:
    def __init__(
        self, room: Room, new_id: Callable[[], int], planner: LookPlanner, face_people: FacePeople
    ) -> None:
        self._room, self._new_id, self._planner, self._face_people = room, new_id, planner, face_people
        self._territories = Territories(room)
        self._cameras: dict[str, tuple[float, Camera]] = {}  # each with when it last spoke
        self._watches: dict[str, tuple[Watch, LoneLooks]] = {}
        self._open: dict[int, tuple[float, LonePerson | None]] = {}  # looks, with when and for whom
        self._planned_at = -math.inf
        self._taken_over: set[int] = set()  # who was known by face alone until this instant
        self._resumed: list[tuple[int, Array, Array]] = []

    @property
    def people(self) -> list[LonePerson]:
        return [person for watch, _ in self._watches.values() for person in watch.people]

    @property
    def estimated_pose(self) -> Pose | None:
        return next((watch.floor.pose for watch, _ in self._watches.values() if watch.floor), None)

    @property
    def shown(self) -> list[LonePerson]:
        """Those whom the detector should expect: the reported, and candidates that have shown joints."""
        return [
            each for each in self.people if each.life.is_reported or (each.fit and not each.life.is_person)
        ]

    def resume_fallen(self, id: int, head: Array, centre: Array) -> None:
        self._resumed.append((id, head, centre))

    def has_own_face(self, id: int, time: float) -> bool:
        return any(each.id == id and time - each.face_at < SHOWN_S for each in self.people)

    def is_claimed(self, face: Face) -> bool:
        claimed = (fix.sighting.face for watch, _ in self._watches.values() for fix in watch.claimed)
        return face.target_id in self._taken_over or any(face is each for each in claimed)

    def update(
        self,
        time: float,
        occupancy: Occupancy | None,
        faces: Sequence[FaceDetections],
        views: Sequence[BodyView],
        tracks: Sequence[Track],
        settings: TrackerSettings,
    ) -> Events:
        self._cameras |= {found.camera.name: (time, found.camera) for found in faces}
        masks = {mask.camera.name: mask for mask in occupancy.masks} if occupancy else {}
        counted = occupancy.cameras if occupancy else ()
        if occupancy is not None:
            working = [self._cameras[name][1] for name in counted if name in self._cameras]
            self._territories.survey(working, any(each.is_apart for each in occupancy.verdicts.values()))
        events: Events = []
        self._taken_over.clear()
        for name, (heard_at, camera) in self._cameras.items():
            if not (watch := self._watch_of(time, camera)):
                continue
            sight = Sight(
                time,
                camera,
                time - heard_at < SILENT_AFTER_S and (camera.moving or name in counted),
                masks.get(name),
                [fix for found in faces if found.camera.name == name for fix in _fixes(found, settings)],
                [
                    (view, self._open.pop(view.look)[1])
                    for view in views
                    if view.camera.name == name and view.look in self._open
                ],
                self._seen_by_others(watch, tracks),
                self._face_people.ids,
                functools.partial(self._territories.holds, camera),
            )
            events += [(kind, person.as_target()) for kind, person in watch.update(sight, settings)]
            self._share_face_sizes(watch)
            self._watches[name][1].follow_up(watch.leads)
            for person in watch.people:
                if kind := self._review(person, sight.others, tracks):
                    events.append((kind, person.as_target()))
        for watch, _ in self._watches.values():
            watch.forget_the_ended()
        return events

    def plan(self, time: float, faces: Sequence[Target]) -> list[Look]:
        """`faces` are the people who are known by face alone."""
        self._open = {number: each for number, each in self._open.items() if time - each[0] < ANSWER_WITHIN_S}
        awaited = {person for _, person in self._open.values()}
        looks = []
        for name, (watch, planner) in self._watches.items():
            heard_at, camera = self._cameras[name]
            if time - heard_at > SILENT_AFTER_S or len(self._open) >= 2 * MOST_AT_ONCE * len(self._watches):
                continue
            alone = self._room.has_faces_only(camera.moving)
            people = [each for each in watch.people if each not in awaited]
            wanted = planner.wanted(time, camera, people, faces if alone else (), hurried=alone)
            for _ in range(max(MOST_AT_ONCE, round(MOST_A_SECOND * min(time - self._planned_at, 0.2)))):
                if not self._planner.can_spare(name) or not (chosen := next(wanted, None)):
                    break
                looks.append(self._planner.ask_one(chosen[1], name))
                self._open[looks[-1].number] = (time, chosen[0])
        self._planned_at = time
        return looks

    def hand_over(self, track: Track) -> LonePerson | None:
        """Give up the person whom two cameras have now found, as `track`."""
        near = [
            each
            for each in self.people
            if each.life.is_person
            and (not each.posture.is_fallen or track.is_low)
            and math.dist(each.body.place, track.centre) < HAND_OVER_M + HAND_OVER_DEPTH * each.body.range_m
        ]
        return min(near, key=lambda each: math.dist(each.body.place, track.centre), default=None)

    def _watch_of(self, time: float, camera: Camera) -> Watch | None:
        """A camera keeps its watch while it has a part of the room to itself, or still holds someone."""
        watch = self._watches[camera.name][0] if camera.name in self._watches else None
        if not self._territories.has_any(camera) and not (watch and watch.people):
            self._watches.pop(camera.name, None)
            return None
        if watch is None:
            watch = Watch(self._room, self._new_id)
            self._watches[camera.name] = (watch, LoneLooks())
        while self._resumed:
            id, head, centre = self._resumed.pop()
            middle = np.array([*centre, head[2] / 2])
            person = watch.start(time, camera, np.array([head, middle, 2 * middle - head * (1, 1, 0.5)]), id)
            person.head.shift(head - person.head.position)
            person.posture = PostureMachine(State.FALLEN)
            person.life.admit()
        return watch

    def _share_face_sizes(self, watch: Watch) -> None:
        faced = [each for each in watch.people if each.life.is_person and each.face_at > -math.inf]
        for person in faced:
            if person.face_at == person.time and person.body.camera.moving:
                others = [each.head.size for each in faced if each is not person]
                person.head.size.believe(self._face_people.shared_testimony(others))

    def _seen_by_others(self, watch: Watch, tracks: Sequence[Track]) -> list[Target]:
        held = [
            each.as_target()
            for each in tracks
            if each.life.is_person and (not is_fading(each) or each.posture.is_fallen)
        ]
        others = (each for each in self.people if each not in watch.people and each.life.is_person)
        return held + [each.as_target() for each in others if not each.life.unseen_s]

    def _review(
        self, person: LonePerson, others: Sequence[Target], tracks: Sequence[Track]
    ) -> EventKind | None:
        fit = person.fit
        if fit is None or person.fit_at != person.time:
            return None
        if person.life.is_person:
            return self._end_if_double(person, fit, others, tracks)
        origin = fit.view.camera.pose.position
        face = self._face_people.in_line_with(origin, fit.head)
        if face is not None and face.presence.is_picture:
            person.proof.joints = 0.0
        person.proof.is_vouched_for |= face is not None and face.life.is_person
        if not person.proof.holds(self._room, *person.body.place):
            return None
        seen = (each for each in self.people if max(each.fit_at, each.face_at) > person.born_at)
        present = [each.as_target() for each in seen if each.life.is_person]
        if shows_any(fit, present):
            return None
        known: LonePerson | Track | FacePerson | None
        known = earlier_self(person, self.people) or track_that_was(person, tracks)
        if face is not None and not (known and face.life.is_person and known.id < face.id):
            self._face_people.release(face)
            self._taken_over.add(face.id)
            person.head.size = face.size
            known = face if face.life.is_person else known
        if known is None:
            return person.life.admit()
        person.id, person.posture = known.id, known.posture
        person.contacts = known.contacts + (known is not face)
        if isinstance(known, LonePerson):
            person.bearing.has_collapsed, person.head.size = known.bearing.has_collapsed, known.head.size
        person.life.succeed(known.life)
        return None

    def _end_if_double(
        self, person: LonePerson, fit: Fit, others: Sequence[Target], tracks: Sequence[Track]
    ) -> EventKind | None:
        """Of one person's two ids the older lives on, in a track of several cameras if there is one."""
        alike = (each for each in others if (each.posture == "fallen") == person.posture.is_fallen)
        doubles = {each.id for each in alike if shows_any(fit, [each])}
        if any(id < person.id for id in doubles):
            return person.life.end("leave")
        track = next((each for each in tracks if each.id in doubles and each.has_blob), None)
        if track is None or self._territories.holds(fit.view.camera, fit.hips):
            return None
        if not person.posture.is_fallen:  # else the alarm that was raised last stays with its id
            track.id, person.id = person.id, track.id
            track.contacts = max(track.contacts, person.contacts) + 1
        return person.life.end("leave")


def _fixes(found: FaceDetections, settings: TrackerSettings) -> list[Fix]:
    return [Fix.of(Sighting(found.camera, found.time, face)) for face in found.faces if settings.use_faces]
