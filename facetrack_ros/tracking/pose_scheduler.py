"""Spend the pose model's budget: often on what is new, doubtful or going down, rarely on someone settled."""

import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry import human
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.room import Room
from facetrack_ros.observations import BodyView, Look
from facetrack_ros.tracking.association import Answer, Scan
from facetrack_ros.tracking.coverage import Coverage
from facetrack_ros.tracking.descent import DROPPING
from facetrack_ros.tracking.fall_alarm import State
from facetrack_ros.tracking.picture_sweep import PictureSweep
from facetrack_ros.tracking.pose_requests import Aim, aim_at, aim_in_picture, best_cameras
from facetrack_ros.tracking.roll import RollEstimate
from facetrack_ros.tracking.sensors.joints import shows_another
from facetrack_ros.tracking.sweep import Sweep, along_rest_zones, lead_from
from facetrack_ros.tracking.track import Track

URGENT_S, WATCHFUL_S, WALKING_S, SETTLED_S = 0.2, 0.7, 1.5, 4.0
ONE_VIEW_S, QUICK_TRIES = 0.12, 8  # with no hull in between, joints are all that follows a body
BURST_S = 2.5  # of unused budget that is saved
KEPT_FOR_URGENT, KEPT_FROM_WATCHFUL = 0.5, 0.15  # of what can be saved
VIEWS = 3
SETTLING_LOOKS = 2
ANSWER_WITHIN_S = 0.7
CHANGED_HEIGHT_M, CHANGED_PLACE_M = 0.15, 0.6
SWEEP_EVERY_S, FIRST_SWEEPS = 1.5, 2


@dataclass
class _History:
    time: float = -math.inf  # of the last look
    head: Array | None = None  # at that time
    looks: int = 0
    settling: int = 0  # looks that are still owed, since one caught the body between two postures
    luck: dict[str, float] = field(default_factory=dict)  # by camera

    def note_look(self, time: float, head: Array) -> None:
        has_sunk = self.head is not None and self.head[2] - head[2] > CHANGED_HEIGHT_M
        self.settling = SETTLING_LOOKS if has_sunk else max(self.settling - 1, 0)
        self.time, self.head, self.looks = time, head.copy(), self.looks + 1

    def note_answer(self, answer: Answer) -> None:
        """Furniture is not on any map, so only trying tells which cameras it blocks."""
        self.luck = {name: value + 0.15 * (1 - value) for name, value in self.luck.items()}
        scores = {view.camera.name: float(view.scores.mean()) for view in answer.views}
        for name in answer.look.cameras:
            self.luck[name] = (self.luck.get(name, 1.0) + min(scores.get(name, 0.0) / 0.45, 1.0)) / 2


class PoseScheduler:
    """All the cameras of one look take it at the same instant, so that their joints can be triangulated."""

    def __init__(self, room: Room, coverage: Coverage, rng: np.random.Generator) -> None:
        self._room, self._coverage = room, coverage
        self._numbers = itertools.count(1)
        self._open: dict[int, Answer] = {}
        self._histories: dict[Track, _History] = {}
        self._sweep, self._leads = Sweep(room.bounds), list[Aim]()
        self._picture_sweeps: dict[str, PictureSweep] = defaultdict(lambda: PictureSweep(rng))
        self._swept_at = self._time = -math.inf
        self._saved = math.inf  # crops
        self._beds_due_in = 0

    def collect(self, time: float, views: Sequence[BodyView]) -> list[Answer]:
        """The looks that are now answered."""
        for view in views:
            self._coverage.note_answer(view.camera.name, view.has_model)
            if view.look in self._open:
                self._open[view.look].views.append(view)
        done = [
            each
            for each in self._open.values()
            if len(each.views) == len(each.look.cameras) or time - each.look.time > ANSWER_WITHIN_S
        ]
        for answer in done:
            del self._open[answer.look.number]
            answer.views.sort(key=lambda view: view.camera.name)
            for name in set(answer.look.cameras) - {view.camera.name for view in answer.views}:
                self._coverage.note_answer(name, None)
            if len(answer.look.cameras) > 1:
                answer.views = [
                    each for each in answer.views if each.camera.name not in self._coverage.distrusted
                ]
            if answer.subject in self._histories:
                self._histories[answer.subject].note_answer(answer)
            else:
                answer.subject = None
        return [answer for answer in done if answer.views]

    def note_misses(self, scan: Scan) -> None:
        """A look that did not find its subject counts against them. A probe may lead to another look."""
        for answer in scan.answers:
            subject, view = answer.subject, answer.views[0]
            if subject is not None:
                is_fair = len(answer.look.cameras) > 1 or self._coverage.is_watching(view.camera)
                if is_fair and subject.joints_at < scan.time:
                    subject.note_missed_look()
            elif len(answer.look.cameras) == 1 and answer.found is None:
                if view.camera.name in self._picture_sweeps:
                    self._picture_sweeps[view.camera.name].follow_up(view)
                lead = lead_from(view) if self._coverage.can_triangulate else None
                is_inside = lead and self._room.bounds.inset_m(*lead.centre[:2]) > -0.5
                if lead and is_inside and not shows_another(view, None, scan.people):
                    self._leads.insert(0, lead)

    def plan(self, scan: Scan, contested: Collection[Track], roll: RollEstimate | None) -> list[Look]:
        """Those who are `contested` are looked at together."""
        time, crops_per_s = scan.time, scan.settings.pose_crops_per_s
        elapsed_s, self._time = min(max(time - self._time, 0.0), 1.0), time
        most = max(BURST_S * crops_per_s, 2.0 * (VIEWS + 1)) if crops_per_s else 0.0
        self._saved, self._coverage.has_budget = (
            min(self._saved + elapsed_s * crops_per_s, most),
            crops_per_s > 0,
        )
        self._histories = {track: self._histories.get(track) or _History() for track in scan.tracks}
        # Spending a burst over several frames keeps each of them on time.
        at_once = max(VIEWS + 1 if self._coverage.joined else 2, 2 * crops_per_s * min(elapsed_s, 0.35) // 1)
        floor = max(self._saved - at_once, 0.0)
        people = [track for track in scan.tracks if track.life.is_reported]
        looks: list[Look | None] = []
        for mask in scan.occupancy.masks if scan.occupancy else ():
            can_ask = self._saved - 1 >= floor and self._coverage.has_model(mask.camera.name)
            if roll and can_ask and (aim := roll.wanted(time, mask)):
                looks.append(self._ask(None, aim, (mask.camera.name,)))
        for wait_s, track, camera in self._due(scan.tracks, contested):
            count = 1 if camera else VIEWS + (track.missed_looks > 0 and track not in contested)
            least = (
                0.0 if track in contested else floor if camera else max(floor, _reserve(track, wait_s) * most)
            )
            if self._saved - count >= least:
                history, others = self._histories[track], [each for each in people if each is not track]
                history.note_look(time, track.head)
                if camera:
                    looks.append(self._ask(track, aim_in_picture(track, camera), (camera.name,)))
                else:
                    looks.append(self._ask_several(track, aim_at(track), others, history.luck, count))
        found = [each.body.centre for each in people if not (each.missed_looks or each.is_low)]
        for camera in self._coverage.monocular:
            is_alone = self._room.has_faces_only(camera.moving)
            wanted = self._picture_sweeps[camera.name].wanted(time, camera, is_alone, found)
            while (
                self._saved - 1 >= floor
                and self._coverage.has_model(camera.name)
                and (aim := next(wanted, None))
            ):
                looks.append(self._ask(None, aim, (camera.name,)))
        while self._saved - 1 >= max(floor, KEPT_FOR_URGENT * most) and self._is_sweep_due():
            looks.append(self._sweep_on(people))
        return [look for look in looks if look is not None]

    def _due(
        self, tracks: Sequence[Track], contested: Collection[Track]
    ) -> Iterator[tuple[float, Track, Camera | None]]:
        """The most pressing first, each with the one camera to ask if several cannot be."""
        coverage, due = self._coverage, []
        awaited = {answer.subject for answer in self._open.values()}
        is_contest_due = all(
            self._time - self._histories[each].time >= URGENT_S / 2
            for each in contested
            if each in self._histories
        )
        for track in (each for each in tracks if each not in awaited):
            history, camera = self._histories[track], None
            if not (coverage.can_triangulate and coverage.is_stereo(track.centre)) or (
                track.camera and track.missed_looks % 2
            ):
                able = (
                    each
                    for each in coverage.monocular
                    if coverage.has_model(each.name) and track.is_in_view_of(each)
                )
                camera = min(able, key=lambda each: -history.luck.get(each.name, 1.0), default=None)
                if camera is None and not coverage.can_triangulate:
                    continue
            wait_s = _one_view_wait_s(track, camera) if camera else _wait_s(track, history)
            if track in contested:
                wait_s = 0.0 if is_contest_due else math.inf
            if wait_s < math.inf and self._time - history.time >= wait_s - 0.01:
                is_doubted = not track.life.is_reported and (track.missed_looks > 0 if camera else wait_s > 0)
                due.append(
                    (
                        (
                            track not in contested,
                            wait_s > URGENT_S and not camera,
                            is_doubted and not camera,
                            history.time + 0.3 * is_doubted,
                        ),
                        wait_s,
                        track,
                        camera,
                    )
                )
        return (each[1:] for each in sorted(due, key=lambda each: each[0]))

    def _is_sweep_due(self) -> bool:
        # With no picture of the empty room, whoever was there at the start is part of the background.
        unchecked = any(entry.background is None and not entry.moving for entry in self._room.cameras)
        hurried = bool(self._leads) or (unchecked and self._sweep.round < FIRST_SWEEPS)
        is_due = (hurried and self._coverage.can_triangulate) or self._time - self._swept_at >= SWEEP_EVERY_S
        return is_due and self._room.fixed_cameras >= 2

    def _sweep_on(self, people: Sequence[Track]) -> Look | None:
        self._swept_at, has_model = self._time, self._coverage.can_triangulate
        if self._sweep.round >= self._beds_due_in and has_model:
            self._beds_due_in = self._sweep.round + 1
            self._leads += [aim for aim in along_rest_zones(self._room.rest_zones) if _is_free(aim, people)]
        if self._leads and has_model:
            return self._ask_several(None, self._leads.pop(0), people, {}, VIEWS + 1)
        probe = self._sweep.next_probe(self._coverage.joined)
        if probe is None or not _is_free(probe[0], people):
            self._saved -= 0.25  # planning is not free either, and this bounds the loop
            return None
        return self._ask(None, probe[0], (probe[1],))

    def _ask_several(
        self, track: Track | None, aim: Aim, others: Sequence[Track], luck: dict[str, float], count: int
    ) -> Look | None:
        able = [each for each in self._coverage.joined if self._coverage.has_model(each.name)]
        names = best_cameras(aim, able, others, luck, count)
        # Only its joints can show whether a camera that has been left out is the wrong one.
        doubted = [each for each in self._coverage.cameras.values() if each.name in self._coverage.distrusted]
        audited = best_cameras(aim, doubted, others, {}, 1) if track and track.life.is_person else ()
        return self._ask(track, aim, names + audited) if len(names) >= 2 else None

    def _ask(self, track: Track | None, aim: Aim, names: tuple[str, ...]) -> Look:
        velocity = track.velocity * (1, 1, 0) if track else np.zeros(3)
        look = Look(next(self._numbers), self._time, aim.centre, velocity, aim.up, aim.radius_m, names)
        self._open[look.number] = Answer(track, look)
        self._saved -= len(names)
        return look


def _reserve(track: Track, wait_s: float) -> float:
    """The share of the savings that a look must leave for more pressing ones."""
    if wait_s <= URGENT_S and track.life.is_person:
        return 0.0
    return KEPT_FROM_WATCHFUL if wait_s <= WATCHFUL_S else KEPT_FOR_URGENT


def _is_free(aim: Aim, people: Sequence[Track]) -> bool:
    return all(math.dist(aim.centre[:2], each.centre) > CHANGED_PLACE_M + 0.1 for each in people)


def _tiring(first_s: float, tries: int) -> float:
    return first_s * 1.5 ** min(max(tries, 0), 9)


def _wait_s(track: Track, history: _History) -> float:
    """How long after the last look the next is due, where a hull follows the body in between."""
    misses, is_person = track.missed_looks, track.life.is_person
    if history.head is None:
        return (
            0.0 if is_person or track.existence.plain_s > 0 or track.recognised_at > -math.inf else math.inf
        )
    moved = track.head - history.head
    changed = abs(moved[2]) > CHANGED_HEIGHT_M
    tiring = _tiring(URGENT_S, misses - 3)  # the first four try each way up
    if not is_person:
        if track.shape is None and track.walked_m < CHANGED_PLACE_M:
            tiring = max(
                tiring, _tiring(URGENT_S, history.looks - QUICK_TRIES)
            )  # a poster shows joints for ever
        return min(tiring, WALKING_S if changed or np.linalg.norm(moved) > CHANGED_PLACE_M else math.inf)
    if track.alarm.is_undecided or changed or (0 < misses < 4 and (track.is_low or not track.resting)):
        return URGENT_S
    if history.settling:
        return 2 * URGENT_S
    if track.shape is None or any(each.is_doubtful for each in track.evidence) or (track.is_low and misses):
        is_known = track.resting and track.body.skeleton_at(track.time, track.head)
        return min(max(tiring, WATCHFUL_S if is_known else 0.0), SETTLED_S)
    if track.alarm.state is State.LOW or not track.body.stature.is_known:
        return min(max(tiring, WATCHFUL_S), SETTLED_S)
    return WALKING_S if track.motion.speed_mps > human.STILL_MPS else SETTLED_S


def _one_view_wait_s(track: Track, camera: Camera) -> float:
    misses, stirs, life = track.missed_looks, track.time - track.body.stirred_at < 1.0, track.life
    tiring = min(_tiring(ONE_VIEW_S, misses - QUICK_TRIES), WATCHFUL_S if stirs else SETTLED_S)
    if not life.is_person:
        return SETTLED_S if track.existence.is_picture else 0.0 if misses < 2 else 2 * tiring
    if not misses:
        is_moving = stirs or track.alarm.is_undecided
        return 0.0 if track.posture.descent.drop > DROPPING else ONE_VIEW_S if is_moving else WATCHFUL_S
    if misses < QUICK_TRIES and life.is_reported and track.face_at < track.time:
        return 0.0
    if not (life.is_reported or track.is_low):
        return min(2 * tiring, WALKING_S)
    return min(tiring, WATCHFUL_S / 2) if camera.moving else tiring
