"""Spend the pose model's budget for one camera that is on its own."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from facetrack_ros import human
from facetrack_ros.bodies.joints import KNEES, SHOULDERS
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.observations import BodyView, Target
from facetrack_ros.tracking.aiming import UP, Aim
from facetrack_ros.tracking.one_view.aiming import PROBE_AT_M, PictureSweep, aim_about, turned
from facetrack_ros.tracking.one_view.fitting import GUESS_SCORE
from facetrack_ros.tracking.one_view.person import MISSES_TO_BE_UNSEEN, LonePerson

MOVING_S, SETTLED_S, LONGEST_S = 0.12, 0.6, 3.0
DROPPING = 0.3  # statures a second
TOPPLES = np.radians([0, 50, -50, 180, 100, -100])
QUICK_TRIES = 8
LEAD_S, GLANCE_S = 0.35, 0.25
FIXED_SWEEP_S, MOVING_SWEEP_S, FACE_S = 1.0, 0.06, 0.5
LEAST_RADIUS, LOW_TOP = 0.42, 0.75  # shares of the stature


class LoneLooks:
    def __init__(self) -> None:
        self._sweep = PictureSweep()
        self._swept_at = self._glanced_at = self._followed_at = -math.inf
        self._lead: Aim | None = None
        self._faces_at: dict[int, float] = {}

    def follow_up(self, leads: Sequence[BodyView]) -> None:
        """A faint body in a wide probe gets one look of its own."""
        for view in leads:
            if view.time > self._followed_at + LEAD_S and (found := view.scores > GUESS_SCORE).sum() > 3:
                points = view.camera.pose.position + PROBE_AT_M * view.camera.rays(view.pixels)
                up = points[SHOULDERS].mean(axis=0) - points[KNEES].mean(axis=0)
                self._lead, self._followed_at = aim_about(points[found], up, view.camera, 0.4), view.time

    def wanted(
        self,
        time: float,
        camera: Camera,
        people: Sequence[LonePerson],
        faces: Sequence[Target],
        hurried: bool,
    ) -> Iterator[tuple[LonePerson | None, Aim]]:
        """The most pressing first. Take only what can be paid for. `faces` are people known by face alone."""
        for person in people:
            if not person.is_in_view:  # so that they are looked for as soon as their place shows again
                person.missed_looks = min(person.missed_looks, MISSES_TO_BE_UNSEEN)
        due = [each for each in people if time - each.looked_at >= _wait_s(each) - 0.01 and each.is_in_view]
        for person in sorted(due, key=lambda each: each.looked_at + 0.3 * _is_doubted(each)):
            person.looked_at = time
            yield person, _aim_at(person)
        if camera.moving and time - self._glanced_at >= GLANCE_S - 0.01:
            self._glanced_at = time
            yield None, self._sweep.next_half(camera)
        self._faces_at = {each.id: self._faces_at.get(each.id, -math.inf) for each in faces}
        for face in faces:
            if time - self._faces_at[face.id] >= FACE_S and camera.project(face.position)[1]:
                self._faces_at[face.id] = time
                height_m = float(np.clip(face.position[2], 1.0, human.USUAL_STATURE_M))
                yield None, Aim(face.position - (0, 0, 0.42 * height_m), UP, 0.62 * height_m)
        if camera.moving and (edge := self._sweep.leading_edge(camera)):
            yield None, edge
        if lead := self._lead:
            self._lead = None
            yield None, lead
        wait_s = (
            0.0 if hurried and self._sweep.round == 0 else MOVING_SWEEP_S if camera.moving else FIXED_SWEEP_S
        )
        if time - self._swept_at >= wait_s - 0.01:
            self._swept_at = time
            yield None, self._sweep.next_probe(camera)


def _is_doubted(person: LonePerson) -> bool:
    return person.missed_looks > 0 and not person.life.is_reported


def _wait_s(person: LonePerson) -> float:
    misses, stirs = person.missed_looks, person.time - person.stirred_at < 1.0
    tiring = min(MOVING_S * 1.5 ** min(max(misses - QUICK_TRIES, 0), 12), SETTLED_S if stirs else LONGEST_S)
    if not person.life.is_person:
        return 0.0 if misses < 2 else 2 * tiring
    if (0 < misses < QUICK_TRIES and person.life.is_reported and person.face_at < person.time) or (
        person.bearing.drop > DROPPING and not misses
    ):
        return 0.0
    if misses and not (person.life.is_reported or person.is_low):
        return min(2 * tiring, LONGEST_S / 2)
    if misses:
        return min(tiring, SETTLED_S / 2) if person.body.camera.moving else tiring
    return MOVING_S if stirs or person.posture.is_undecided else SETTLED_S


def _on_the_floor(person: LonePerson, turn: int) -> Aim:
    """With no outline to go by, try each way that they may have toppled, the likeliest first."""
    body = person.body
    x, y = body.head[:2] - body.stood_at
    angle = math.atan2(y, x) + TOPPLES[turn % len(TOPPLES)]
    along = np.array([math.cos(angle), math.sin(angle), 0.0])
    middle = np.array([*body.stood_at, 0.15]) + along * 0.35 * body.stature_m
    return Aim(middle, along + 0.2 * UP, 0.62 * body.stature_m)


def _aim_at(person: LonePerson) -> Aim:
    """A low body may lie any way round, so each look that finds nobody turns the next."""
    body, misses = person.body, person.missed_looks
    if misses % 2 and person.outline is None and (person.is_low or person.bearing.drop > DROPPING):
        return _on_the_floor(person, misses // 2)
    up = UP if misses else body.up
    if misses and (body.top.height < LOW_TOP or (body.camera.moving and misses > 1)):
        sight = body.extent.mean(axis=0) - body.camera.pose.position
        sight /= np.linalg.norm(sight)
        along = turned(UP, sight, 1) if person.outline is None else person.outline.axis
        along *= math.copysign(1, along @ body.up)
        up = (along, -along, UP, turned(UP, sight, 2), body.up)[(misses - 1) % 5]
    ahead_s = 0.0 if person.outline is not None else min(person.time - person.fit_at, 0.5) + 0.05
    ahead = person.head.velocity * (1, 1, 0) * ahead_s * (not person.is_low)
    least_m = LEAST_RADIUS * body.stature_m + 0.06 * min(misses, 4)
    if person.is_low and misses % 4 == 2:  # a body that lies toward the lens is small in the picture
        least_m /= 2
    return aim_about(body.extent + ahead, up, body.camera, least_m)
