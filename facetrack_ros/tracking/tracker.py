"""The tracker stage: hulls, joints, outlines and faces in, people and events out (Breton ch. 8)."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.compiled import load_kernels
from facetrack_ros.common.time_jumps import JumpWatch
from facetrack_ros.foreground.stillness import Doze
from facetrack_ros.geometry.guesses import is_guessed
from facetrack_ros.geometry.room import Room
from facetrack_ros.health.view_health import FROM_ABOVE, NO_WAY_UP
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
from facetrack_ros.tracking import absence, fall_alarm, lifecycle, neighbours, report
from facetrack_ros.tracking.association import Scan, Sensor, assign
from facetrack_ros.tracking.coverage import Coverage
from facetrack_ros.tracking.evidence import Place
from facetrack_ros.tracking.ground_plane import FloorEstimate
from facetrack_ros.tracking.layout import Layout
from facetrack_ros.tracking.pose_scheduler import PoseScheduler
from facetrack_ros.tracking.reidentification import Reidentifier
from facetrack_ros.tracking.roll import RollEstimate
from facetrack_ros.tracking.sensors.depth import DepthSensor
from facetrack_ros.tracking.sensors.face import FaceSensor
from facetrack_ros.tracking.sensors.hull import HullSensor
from facetrack_ros.tracking.sensors.joints import JointSensor
from facetrack_ros.tracking.sensors.monocular import MonocularSensor
from facetrack_ros.tracking.sensors.silhouette import SilhouetteSensor
from facetrack_ros.tracking.settings import TrackerSettings
from facetrack_ros.tracking.track import OUTAGE_S, Surroundings, Track

MOST_TRACKS = 60
ROBOT_M = 0.45
STEEPEST = math.radians(70)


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
        self._result = TrackerResult(TargetArray(-math.inf), TargetArray(-math.inf))
        self._doze = Doze()
        self._voxels: Array | None = None
        self.layout = Layout(room)
        self._start_afresh()

    def _start_afresh(self) -> None:
        room = self._room
        self._tracks: list[Track] = []
        self._names: dict[int, IdentityPosterior] = {}
        self._coverage = Coverage(room)
        self._floor = FloorEstimate() if room.is_rough else None
        self._roll = RollEstimate() if room.is_rough else None
        self._scheduler = PoseScheduler(room, self._coverage, self._rng)
        self._reidentifier = Reidentifier(room)
        # Joints come first, since they tell the others which end of a body is the head.
        self._sensors: list[Sensor[Any]] = [
            JointSensor(),
            MonocularSensor(room, self._floor, self.layout),
            DepthSensor(),
            HullSensor(),
            SilhouetteSensor(),
            FaceSensor(room),
        ]

    @property
    def faults(self) -> dict[str, str]:
        """By camera, why it may miss falls though its pictures are good."""
        faults = {
            each.name: FROM_ABOVE
            for each in self._coverage.monocular
            if self._room.fixed_cameras == 1
            and not each.moving
            and -each.pose.matrix[2, 2] > math.sin(STEEPEST)
        }
        if self._roll and self._roll.is_puzzled:
            faults.setdefault(self._room.cameras[0].name, NO_WAY_UP)
        return faults

    def resume_fallen(self, id: int, time: float, head: Array, centre: Array) -> None:
        """Take back someone whom a tracker before this one knew to be on the floor."""
        track = self._start(id, time, Place.round(head, 0.05, 0.05))
        track.body.lay(head, centre)
        track.alarm, track.is_concealed = fall_alarm.FallAlarm(fall_alarm.State.FALLEN), True
        track.life.admit()

    def update(
        self,
        time: float,
        occupancy: Occupancy | None,
        faces: Sequence[FaceDetections],
        identities: Sequence[IdentityPosterior] = (),
        bodies: Sequence[BodyView] = (),
    ) -> TrackerResult:
        """`bodies` are the answers to the `looks` of earlier results."""
        happened: list[tuple[EventKind, Target]] = []
        if self._clock.jumped(time):
            self._start_afresh()
            happened, bodies = [("lost", each) for each in self._result.targets.targets], ()
        self._names.update({identity.target_id: identity for identity in identities})
        last, voxels, self._voxels = self._result, self._voxels, occupancy.voxels if occupancy else None
        has_news = bodies or any(each.faces or each.camera.moving for each in faces)
        if (
            self._doze.may_skip(time, last.expected)
            and occupancy
            and occupancy.voxels is voxels
            and not has_news
        ):
            targets, expected = (replace(each, time=time) for each in (last.targets, last.expected))
            return replace(last, targets=targets, expected=expected, events=(), looks=())
        coverage, tracks = self._coverage, self._tracks
        coverage.update(time, faces, occupancy)
        answers = self._scheduler.collect(time, bodies)
        scan = Scan(time, self.settings, coverage, tracks, occupancy, faces, answers)

        for track in tracks:
            track.predict(time, coverage.cameras.get(track.camera.name) if track.camera else None)
        for sensor in self._sensors:
            for group in sensor.measure(scan):
                self._associate(scan, sensor, group)
        self._scheduler.note_misses(scan)
        self._find_way_up(scan)
        events = [
            (kind, track)
            for track, around in [(track, self._surroundings(scan, track)) for track in tracks]
            for kind in self._conclude(track, around)
            if kind
        ]
        events += self._reidentifier.update(scan)
        self.layout.learn(tracks, events)
        happened += [(kind, self._target(track)) for kind, track in events]
        tracks[:] = [track for track in tracks if track.life.state is not lifecycle.State.ENDED]
        self._names = {track.id: self._names[track.id] for track in tracks if track.id in self._names}
        self._result = self._report(scan, happened)
        return self._result

    def _report(self, scan: Scan, happened: Sequence[tuple[EventKind, Target]]) -> TrackerResult:
        time = scan.time
        # What one view has lost would mislead the detector, and an outline alone may be anything.
        shown = [
            track
            for track in scan.tracks
            if track.camera is None or track.life.is_reported or time - track.recognised_at < 0.5
        ]
        expected = tuple(map(self._target, shown))
        return TrackerResult(
            TargetArray(time, tuple(target for target in expected if target.reliable)),
            TargetArray(time, expected),
            tuple(
                PersonEvent(time, each.id, kind, each.identity, *each.position[:2].tolist())
                for kind, each in happened
            ),
            {track.id: track.filter.particles.states[:, :3].copy() for track in shown},
            skeletons=tuple(filter(None, map(report.skeleton_of, shown))),
            bodies=tuple(report.body_of(track) for track in shown if track.life.is_reported),
            looks=tuple(self._scheduler.plan(scan, self._reidentifier.contested, self._roll)),
            estimated_pose=self._floor.pose if self._floor else None,
        )

    def _associate(self, scan: Scan, sensor: Sensor[Any], group: Sequence[Any]) -> None:
        if not group:
            return
        tracks = list(self._tracks)
        table = np.array([sensor.log_likelihoods(scan, track, group) for track in tracks])
        owners = assign(table.reshape(len(tracks), len(group)))
        for column, row in owners.items():
            tracks[row].absorb(sensor.evidence(scan, tracks[row], group[column]))
        for measurement in (each for column, each in enumerate(group) if column not in owners):
            first = sensor.birthplace(scan, measurement)
            if first and first.place and self._has_room_at(first.place.head):
                track = self._start(next(self._ids), scan.time, first.place)
                track.camera = first.camera
                track.absorb(sensor.evidence(scan, track, measurement))

    def _conclude(self, track: Track, around: Surroundings) -> tuple[EventKind | None, ...]:
        change = track.conclude(around, self.settings)
        signs = absence.signs_of(track, self._room, around.detection_probability > 0)
        patience = absence.patience_with(track, self._room, self.settings)
        return change, track.life.update(min(track.elapsed_s, OUTAGE_S), signs, patience)

    def _find_way_up(self, scan: Scan) -> None:
        if self._roll and self._floor:
            for answer in scan.answers:
                self._roll.observe(answer.views[0], answer.subject and (answer.found or answer.subject))
            self._floor.turn_to(self._roll.roll)

    def _has_room_at(self, head: Array) -> bool:
        robots = (each.pose.position for each in self._coverage.cameras.values() if each.moving)
        is_robot = any(math.dist(head[:2], robot[:2]) < ROBOT_M for robot in robots)
        return len(self._tracks) < MOST_TRACKS and not is_robot

    def _start(self, id: int, time: float, place: Place) -> Track:
        self._tracks.append(Track(id, time, place, self._room, self.settings.particles, self._rng))
        return self._tracks[-1]

    def _surroundings(self, scan: Scan, track: Track) -> Surroundings:
        return Surroundings(
            max(sensor.detection_probability(scan, track) for sensor in self._sensors),
            not (self._floor and track.camera and is_guessed(track.camera.pose)),
            track.placed_at == scan.time
            or (track.camera is None and track.posture.was_seen_to_sink)
            or self._coverage.would_show_upright(track.head),
            neighbours.is_crowded(track, scan.tracks),
        )

    def _target(self, track: Track) -> Target:
        return report.target_of(track, self._names.get(track.id))
