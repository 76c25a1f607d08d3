"""Everyone whom one camera holds by itself, and whatever may turn out to be someone."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from facetrack_ros import human
from facetrack_ros.arrays import Array
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.guesses import FIRST_POSE
from facetrack_ros.geometry.room import Room
from facetrack_ros.observations import BodyView, EventKind, Mask, Target
from facetrack_ros.tracking.lifecycle import State
from facetrack_ros.tracking.moving.face_people import GATE, NEAR_IN_TIME_S, SAME_SPOT_M
from facetrack_ros.tracking.moving.fix import Fix
from facetrack_ros.tracking.one_view import owners
from facetrack_ros.tracking.one_view import stock_poses as stock
from facetrack_ros.tracking.one_view.fitting import FOUND, POOR_MISFIT, Fit, Prior, fit_pose, strength_of
from facetrack_ros.tracking.one_view.floor import FloorEstimate
from facetrack_ros.tracking.one_view.outlines import Foreground, Outline
from facetrack_ros.tracking.one_view.person import Glimpse, LonePerson
from facetrack_ros.tracking.one_view.prints import Prints
from facetrack_ros.tracking.one_view.proof import ENOUGH
from facetrack_ros.tracking.settings import TrackerSettings

MOST_PEOPLE = 16
LEADING = 0.3  # the strength of joints that start a candidate
LEAST_AREA_M2, FARTHEST_START_M = 0.08, 6.0
ANYONE = Prior(human.USUAL_STATURE_M, 0.2)
SAME_DEPTH, DOUBLE_DEPTH, TOGETHER_S = 0.35, 0.3, 0.5
PROMISING = 0.16
STEADY = 0.2  # statures a second: whoever sinks faster is no measure of the floor


@dataclass(frozen=True)
class Sight:
    """What one instant holds for one camera."""

    time: float
    camera: Camera
    works: bool
    mask: Mask | None
    faces: Sequence[Fix]
    answers: Sequence[tuple[BodyView, LonePerson | None]]  # each with whom the look was for
    others: Sequence[Target]  # whom other cameras see now
    known_by_face: set[int]  # the ids of those whose body has not been found
    is_alone_at: Callable[[Array], bool]  # whether a place on the floor plan is this camera's to watch


class Watch:
    def __init__(self, room: Room, new_id: Callable[[], int]) -> None:
        self._room, self._new_id = room, new_id
        self.people: list[LonePerson] = []
        self.floor = FloorEstimate() if room.is_rough else None
        self.claimed: list[Fix] = []  # the faces of this instant that are those of people here
        self.leads: list[BodyView] = []  # probes of this instant that may have shown someone
        self._prints = Prints()
        self._together: dict[tuple[LonePerson, LonePerson], float] = {}  # since when

    def update(self, sight: Sight, settings: TrackerSettings) -> list[tuple[EventKind, LonePerson]]:
        for person in self.people:
            person.see_through(sight.camera)
        fits: dict[LonePerson, Fit] = {}
        self.leads = [
            view
            for view, subject in sight.answers
            if not subject and PROMISING < strength_of(view) <= LEADING
        ]
        for view, subject in sight.answers:
            self._take_joints(sight, owners.checked_against(view, sight.mask), subject, fits)
        outlines, crowded = self._take_mask(sight, fits)
        faces = self._take_faces(sight)
        floor_is_known = self.floor is None or sight.camera.pose != FIRST_POSE
        events = []
        for person in self.people:
            fit = fits.get(person)
            glimpse = Glimpse(
                sight.time,
                fit,
                outlines.get(person),
                faces.get(person),
                person in crowded,
                sight.works,
                floor_is_known,
            )
            events += [(kind, person) for kind in person.update(glimpse, settings)]
            if (
                self.floor
                and fit
                and person.proof.joints > ENOUGH / 2
                and not (person.is_low or person.bearing.drop > STEADY)
            ):
                self.floor.observe(fit.view)
        events += [(kind, each) for each in self._doubles(sight.time) if (kind := each.life.end("leave"))]
        self.forget_the_ended()
        return events

    def _doubles(self, time: float) -> list[LonePerson]:
        """Two who stay at one place in the picture, at one distance, share a body. The older id lives on."""
        people = sorted((each for each in self.people if each.life.is_reported), key=lambda each: each.id)
        self._together = {
            pair: self._together.get(pair, time)
            for pair in itertools.combinations(people, 2)
            if _coincide(*pair)
        }
        return [newer for (_, newer), since in self._together.items() if time - since > TOGETHER_S]

    def forget_the_ended(self) -> None:
        self.people = [each for each in self.people if each.life.state is not State.ENDED]

    def start(self, time: float, camera: Camera, extent: Array, id: int | None = None) -> LonePerson:
        self.people.append(LonePerson(id or self._new_id(), time, camera, extent, self._room))
        return self.people[-1]

    def _take_joints(
        self, sight: Sight, view: BodyView, subject: LonePerson | None, fits: dict[LonePerson, Fit]
    ) -> None:
        if (strength := strength_of(view)) > FOUND:
            floor_error_m = self.floor.error_m(subject.body.range_m) if self.floor and subject else 0.0
            claim = owners.owner_of_joints(view, subject, self.people, floor_error_m)
            if claim is None and strength > LEADING and len(self.people) < MOST_PEOPLE:
                fit = fit_pose(view, ANYONE)
                if fit and fit.misfit < POOR_MISFIT and sight.is_alone_at(fit.hips):
                    claim = self.start(sight.time, view.camera, fit.points), fit
            if claim and not (not claim[0].life.is_person and shows_any(claim[1], sight.others)):
                fits.setdefault(*claim)
        if subject is not None and subject not in fits and sight.works:
            subject.note_missed_look()

    def _take_mask(
        self, sight: Sight, fits: dict[LonePerson, Fit]
    ) -> tuple[dict[LonePerson, Outline], set[LonePerson]]:
        mask = sight.mask
        if mask is None:
            return {}, set()
        for person, fit in fits.items():
            if person.fit is None:
                self._prints.note_newcomer(fit, mask)
        unknown = self._prints.update(
            mask, [each.body.box_in(mask.camera, owners.REACH_M) for each in self.people]
        )
        owned, crowded, free = owners.share_foreground(Foreground(mask, unknown), self.people, fits)
        for outline in free[: max(MOST_PEOPLE - len(self.people), 0)]:
            range_m = min(outline.floor_range_m, FARTHEST_START_M)
            points = outline.points_at(range_m)
            if (
                outline.area_m2(range_m) > LEAST_AREA_M2
                and sight.is_alone_at(points.mean(axis=0))
                and not any(_is_within(each, outline) for each in sight.others)
            ):
                owned[self.start(sight.time, sight.camera, points)] = outline
        return owned, crowded

    def _take_faces(self, sight: Sight) -> dict[LonePerson, Fix]:
        faces: dict[LonePerson, Fix] = {}
        held = sight.known_by_face | {each.id for each in self.people if each.life.is_reported}
        for face in sight.faces:
            named = face.sighting.face.target_id
            # Two heads may be in line. The follower's word counts against anyone who has a face of their own.
            free = [
                each
                for each in self.people
                if named not in held or each.id == named or sight.time - each.face_at > owners.HIDDEN_S
            ]
            person = owners.owner_of_face(face, free) or (
                None if named in sight.known_by_face else self._returning(face)
            )
            if person is None or person in faces:
                continue
            if not person.life.is_person and face.sighting.face.solidity == -1:
                person.proof.joints = 0.0  # framed, like a picture
            else:
                faces[person] = face
        self.claimed = [face for person, face in faces.items() if person.life.is_person]
        return faces

    def _returning(self, face: Fix) -> LonePerson | None:
        """Someone unseen whose face this is, by the follower's word or by where they could have got to."""
        seen, time = face.sighting.face, face.sighting.time

        def may_be(person: LonePerson) -> bool:
            away_s, moved_m = (
                time - person.sensed_at,
                math.dist(person.head.place_of(face), person.head.position),
            )
            if person.id == seen.target_id and person.life.unseen_s:
                return moved_m < owners.SAME_SPOT_M + human.FASTEST_MPS * away_s + 0.2 * face.distance_m
            if not person.life.unseen_s or seen.score == 0:
                return False
            return person.head.surprise(face) < GATE if away_s <= NEAR_IN_TIME_S else moved_m < SAME_SPOT_M

        # A resident looks just like their portrait.
        found = [
            each for each in self.people if each.life.is_person and not each.is_low and seen.solidity >= 0
        ]
        person = min(filter(may_be, found), key=lambda each: each.id != seen.target_id, default=None)
        if person is not None and person.life.unseen_s > 0:
            person.reappear_at(person.head.place_of(face))
        return person


def _coincide(one: LonePerson, other: LonePerson) -> bool:
    origin = one.body.camera.pose.position
    first_m, second_m = (math.dist(each.head.position, origin) for each in (one, other))
    across_m = owners.off_ray_m(other.head.position, origin, (one.head.position - origin) / first_m)
    alike = one.posture.is_fallen == other.posture.is_fallen and one.is_low == other.is_low
    return alike and across_m < owners.SAME_HEAD_M and abs(first_m - second_m) < DOUBLE_DEPTH * first_m


def shows_any(fit: Fit, targets: Sequence[Target]) -> bool:
    origin, ray = fit.view.camera.pose.position, fit.rays.directions[stock.HEAD]
    distance_m = math.dist(fit.head, origin)
    return any(
        (
            owners.off_ray_m(each.position, origin, ray) < 1.5 * owners.SAME_HEAD_M
            and abs(math.dist(each.position, origin) - distance_m) < SAME_DEPTH * distance_m
        )
        or (
            each.posture in ("lying", "fallen")
            and fit.is_lying
            and math.dist(each.body_centre, fit.hips[:2]) < 1
        )
        for each in targets
    )


def _is_within(target: Target, outline: Outline) -> bool:
    pixel, seen = outline.camera.project(np.array([*target.body_centre, target.position[2] / 2]))
    return bool(seen and (outline.box[0] <= pixel).all() and (pixel <= outline.box[1]).all())
