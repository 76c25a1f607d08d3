"""Spend the pose model's budget: often on what is new, doubtful or going down, rarely on someone settled."""

import itertools
import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from facetrack_ros import human
from facetrack_ros.arrays import Array
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.room import Room
from facetrack_ros.observations import BodyView, Look
from facetrack_ros.tracking.aiming import Aim, aim_at, best_cameras
from facetrack_ros.tracking.posture import State
from facetrack_ros.tracking.sweep import Sweep, along_rest_zones, lead_from
from facetrack_ros.tracking.track import Track

URGENT_S, WATCHFUL_S, WALKING_S, SETTLED_S = 0.2, 0.7, 1.5, 4.0
# A hull of many views has few ghosts for a walker to slip onto, so it needs less checking.
MANY_CAMERAS, WALKING_AMONG_MANY_S = 5, 3.0
STIRRED_S = 1.5  # for something that is no person yet, and has moved
BURST_S = 2.5  # of unused budget that is saved
KEPT_FOR_URGENT, KEPT_FROM_WATCHFUL = 0.5, 0.15  # of what can be saved
VIEWS = 3
SETTLING_LOOKS, SETTLING_S = 2, 0.4
EAGER_LOOKS = 8  # at something that leaves no foreground, before they grow rarer
ANSWER_WITHIN_S = 0.7
SILENT_LOOKS = 5  # unanswered in a row, before tracking goes on without joints
CHANGED_HEIGHT_M, CHANGED_PLACE_M = 0.15, 0.6
SWEEP_EVERY_S, FIRST_SWEEPS = 1.5, 2
CLEAR_OF_PEOPLE_M = 0.7


@dataclass(eq=False)
class Answer:
    track: Track | None  # None for the sweep
    look: Look
    views: list[BodyView] = field(default_factory=list)
    twin: "Answer | None" = None  # a look in the same pictures, at the person whom this track may be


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


class LookPlanner:
    """All the cameras of one look take it at the same instant, so that their joints can be triangulated."""

    def __init__(self, room: Room) -> None:
        self._room = room
        self._numbers = itertools.count(1)
        self._cameras: dict[str, Camera] = {}
        self._modelless: set[str] = set()
        self._open: dict[int, Answer] = {}
        self._histories: dict[Track, _History] = {}
        self._sweep, self._leads = Sweep(room.bounds), list[Aim]()
        self._swept_at = self._time = -math.inf
        self._saved = math.inf  # crops
        self._unanswered = self._beds_due_in = 0
        self._has_budget = True

    @property
    def has_model(self) -> bool:
        able = self._room.fixed_cameras - len(self._modelless)
        return able >= 2 and self._has_budget and self._unanswered < SILENT_LOOKS

    def meet(self, camera: Camera) -> None:
        if not camera.moving:
            self._cameras[camera.name] = camera

    def leave_out(self, names: Collection[str]) -> None:
        """Until they are met again."""
        for name in names:
            self._cameras.pop(name, None)

    def sees_twice(self, point: Array) -> bool:
        return sum(bool(camera.project(point)[1]) for camera in self._cameras.values()) >= 2

    def collect(self, time: float, views: Sequence[BodyView]) -> list[Answer]:
        """The looks that are now answered. A probe of the sweep only leads to another look."""
        for view in views:
            (self._modelless.discard if view.has_model else self._modelless.add)(view.camera.name)
            self._unanswered = 0
            if view.look in self._open:
                self._open[view.look].views.append(view)
        done = [
            answer
            for answer in self._open.values()
            if len(answer.views) == len(answer.look.cameras) or time - answer.look.time > ANSWER_WITHIN_S
        ]
        early = [
            answer
            for answer in self._open.values()
            if answer.twin and (answer in done) != (answer.twin in done)
        ]
        done = [answer for answer in done if not any(answer in (each, each.twin) for each in early)]
        for answer in done:
            del self._open[answer.look.number]
            answer.views.sort(key=lambda view: view.camera.name)
            self._unanswered += not answer.views
            if answer.track in self._histories:
                self._note_luck(answer)
        return [answer for answer in done if answer.views]

    def follow_up(self, view: BodyView) -> None:
        lead = lead_from(view)
        if lead is not None and self._room.bounds.inset_m(*lead.centre[:2]) > -0.5:
            self._leads.insert(0, lead)

    def plan(
        self,
        time: float,
        tracks: Sequence[Track],
        contested: Collection[Track],
        twins: Mapping[Track, Track],
        crops_per_s: float,
    ) -> list[Look]:
        """`contested` people may have become a new candidate. `twins` are looked at in pairs."""
        elapsed_s, self._time = min(max(time - self._time, 0.0), 1.0), time
        most = max(BURST_S * crops_per_s, 2.0 * (VIEWS + 1)) if crops_per_s else 0.0
        self._saved, self._has_budget = min(self._saved + elapsed_s * crops_per_s, most), crops_per_s > 0
        self._histories = {track: self._histories.get(track) or _History() for track in tracks}
        if self._room.fixed_cameras < 2:
            return []
        # Spending a burst over several frames keeps each of them on time.
        floor = self._saved - max(VIEWS + 1, 2 * crops_per_s * min(elapsed_s, 0.35))
        people = [track for track in tracks if track.life.is_reported]
        looks: list[Look | None] = []
        for wait_s, track in (
            self._due(time, tracks, [*contested, *(each for each in twins if each.life.is_person)])
            if self.has_model
            else ()
        ):
            count = VIEWS + (track.missed_looks > 0 and track not in twins)
            affordable = self._saved - count >= max(floor, _reserve(track, wait_s) * most)
            if affordable and self._histories[track].time < time:
                looks += self._look_at(track, twins.get(track), people, count)
        while self._saved - 1 >= max(floor, KEPT_FOR_URGENT * most) and self._is_sweep_due(time):
            looks.append(self._sweep_on(time, people))
        return [look for look in looks if look is not None]

    def can_spare(self, camera: str) -> bool:
        """Whether the budget has a crop left for a camera that is on its own."""
        return self._saved >= 1 and camera not in self._modelless

    def ask_one(self, aim: Aim, camera: str) -> Look:
        """A look whose answer the caller collects."""
        self._saved -= 1
        return Look(next(self._numbers), self._time, aim.centre, np.zeros(3), aim.up, aim.radius_m, (camera,))

    def _due(
        self, time: float, tracks: Sequence[Track], contested: Collection[Track]
    ) -> list[tuple[float, Track]]:
        awaited = {answer.track for answer in self._open.values()}
        walking_s = WALKING_AMONG_MANY_S if len(self._cameras) >= MANY_CAMERAS else WALKING_S
        waits = [
            (URGENT_S / 2 if track in contested else _wait_s(track, self._histories[track], walking_s), track)
            for track in tracks
            if track not in awaited
        ]
        due = [
            (wait_s, track) for wait_s, track in waits if time - self._histories[track].time >= wait_s - 0.01
        ]
        return sorted(
            due,
            key=lambda pair: (
                pair[0] > URGENT_S,
                not pair[1].life.is_person and pair[0] > 0,
                self._histories[pair[1]].time,
            ),
        )

    def _is_sweep_due(self, time: float) -> bool:
        # With no picture of the empty room, whoever was there at the start is part of the background.
        unchecked = any(entry.background is None and not entry.moving for entry in self._room.cameras)
        hurried = self.has_model and (bool(self._leads) or (unchecked and self._sweep.round < FIRST_SWEEPS))
        return hurried or time - self._swept_at >= SWEEP_EVERY_S

    def _sweep_on(self, time: float, people: Sequence[Track]) -> Look | None:
        self._swept_at = time
        if self._sweep.round >= self._beds_due_in and self.has_model:
            self._beds_due_in = self._sweep.round + 1
            self._leads += [aim for aim in along_rest_zones(self._room.rest_zones) if _is_free(aim, people)]
        if self._leads and self.has_model:
            return self._look(None, self._leads.pop(0), people, {}, VIEWS + 1)
        probe = self._sweep.next_probe(list(self._cameras.values()))
        if probe is None or not _is_free(probe[0], people):
            self._saved -= 0.25  # planning is not free either, and this bounds the loop
            return None
        return self._ask(None, probe[0], (probe[1],))

    def _look_at(self, track: Track, twin: Track | None, people: Sequence[Track], count: int) -> list[Look]:
        for each in filter(None, (track, twin)):
            self._histories[each].note_look(self._time, each.head)
        others = [other for other in people if other is not track]
        look = self._look(track, aim_at(track), others, self._histories[track].luck, count)
        if look is None or twin is None:
            return [look] if look else []
        second = self._ask(twin, aim_at(twin), look.cameras)
        self._open[look.number].twin = self._open[second.number]
        return [look, second]

    def _look(
        self, track: Track | None, aim: Aim, others: Sequence[Track], luck: dict[str, float], count: int
    ) -> Look | None:
        able = [camera for name, camera in self._cameras.items() if name not in self._modelless]
        names = best_cameras(aim, able, others, luck, count)
        return self._ask(track, aim, names) if len(names) >= 2 else None

    def _ask(self, track: Track | None, aim: Aim, names: tuple[str, ...]) -> Look:
        velocity = track.velocity * (1, 1, 0) if track else np.zeros(3)
        look = Look(next(self._numbers), self._time, aim.centre, velocity, aim.up, aim.radius_m, names)
        self._open[look.number] = Answer(track, look)
        self._saved -= len(names)
        return look

    def _note_luck(self, answer: Answer) -> None:
        """Furniture is not on any map, so only trying tells which cameras it blocks."""
        assert answer.track is not None
        luck = self._histories[answer.track].luck
        luck.update({name: value + 0.15 * (1 - value) for name, value in luck.items()})
        scores = {view.camera.name: float(view.scores.mean()) for view in answer.views}
        for name in answer.look.cameras:
            luck[name] = (luck.get(name, 1.0) + min(scores.get(name, 0.0) / 0.45, 1.0)) / 2


def _reserve(track: Track, wait_s: float) -> float:
    """The share of the savings that a look must leave for more pressing ones."""
    if wait_s <= URGENT_S and track.life.is_person:
        return 0.0
    return KEPT_FROM_WATCHFUL if wait_s <= WATCHFUL_S else KEPT_FOR_URGENT


def _is_free(aim: Aim, people: Sequence[Track]) -> bool:
    return all(math.dist(aim.centre[:2], each.centre) > CLEAR_OF_PEOPLE_M for each in people)


def _wait_s(track: Track, history: _History, walking_s: float) -> float:
    """How long after the last look the next is due."""
    if history.head is None:
        promising = track.personhood.plain_s > 0 or track.figure or track.face_at > -math.inf
        return 0.0 if track.life.is_person or promising else math.inf
    moved = track.head - history.head
    changed = abs(moved[2]) > CHANGED_HEIGHT_M
    tiring = URGENT_S * 1.5 ** min(max(track.missed_looks - 3, 0), 9)  # the first four try each way up
    if not track.life.is_person:
        if not track.has_blob and math.dist(track.head, track.birthplace) < CHANGED_PLACE_M:
            # A poster shows joints at every look, and never becomes a person.
            tiring = max(tiring, URGENT_S * 1.5 ** min(max(history.looks - EAGER_LOOKS, 0), 9))
        return min(tiring, STIRRED_S if changed or np.linalg.norm(moved) > CHANGED_PLACE_M else math.inf)
    if (
        track.posture.is_undecided
        or changed
        or ((track.is_low or track.echoes) and 0 < track.missed_looks < 4)
    ):
        return URGENT_S
    if history.settling:
        return SETTLING_S
    if not track.has_blob or track.head_fix.is_doubtful or (track.is_low and track.missed_looks):
        return min(max(tiring, WATCHFUL_S if track.resting and track.present_figure else 0.0), SETTLED_S)
    if track.posture.state is State.LOW or not track.stature.is_known:
        return min(max(tiring, WATCHFUL_S), SETTLED_S)
    return walking_s if track.speed_mps > human.STILL_MPS else SETTLED_S
