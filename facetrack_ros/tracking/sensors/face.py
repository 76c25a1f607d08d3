"""Faces: direction and facing (Breton eq. 10.3), and from a camera on its own a rough distance too."""

import math
import statistics
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry import human
from facetrack_ros.geometry.room import Room
from facetrack_ros.tracking import existence, posture_evidence
from facetrack_ros.tracking.association import Scan
from facetrack_ros.tracking.evidence import CROWN_M, UP, Evidence, Place, Top
from facetrack_ros.tracking.sensors.face_size import SIZES, FaceSize
from facetrack_ros.tracking.sensors.likelihoods import face_likelihood
from facetrack_ros.tracking.sensors.portraits import FaceExistence
from facetrack_ros.tracking.sensors.sighting import Sighting
from facetrack_ros.tracking.sensors.still_heads import StillHeads
from facetrack_ros.tracking.track import MOMENT_S, Track

CLUTTER = 0.03  # lets the particles shrug off a face that is someone else's
PLAIN_SCORE = 0.85
YAW_RAD, MEASURED_YAW_RAD = math.radians(22), math.radians(12)
NEW = 6.0  # how much less likely a new face is than a known one just where it was expected
SAME_HEAD_M, SAME_SPOT_M = 0.08, 0.45
WALKS_ON_S = 2.0
RANGED = 0.11  # a distance that is known to this share teaches a face its size
BIAS_LASTS_S = 0.3  # so many frames share one error of size, and must not outvote the joints
DEPTH_BIAS = 0.03  # the part of a box's error that goes with the pose


@dataclass
class _Memory:
    existence: FaceExistence
    size: FaceSize = field(default_factory=FaceSize)  # from parallax
    ratios: deque[float] = field(default_factory=lambda: deque(maxlen=25))  # and from the body's distance
    is_person: bool = False

    @property
    def ratio(self) -> float:
        share = len(self.ratios) / (len(self.ratios) + 5)
        return self.size.ratio + share * (statistics.median(self.ratios or [0.0]) - self.size.ratio)


@dataclass(frozen=True)
class Seen:
    sighting: Sighting
    solid_head: Array | None = None  # where another fixed camera's face confirms it


class FaceSensor:
    def __init__(self, room: Room) -> None:
        self._room = room
        self._still_heads = StillHeads(room.bounds)
        self._memories: dict[int, _Memory] = {}  # by id, so that it outlasts a change of track
        self._departed = np.ones(len(SIZES))  # what those who have gone said of everyone's size

    def measure(self, scan: Scan) -> Iterable[Sequence[Seen]]:
        for id in self._memories.keys() - {track.id for track in scan.tracks}:
            if (memory := self._memories.pop(id)).is_person:
                # The same few people come and go in a home, so old testimony fades instead of piling up.
                testimony = np.sqrt(self._departed) * memory.size.testimony()
                self._departed = testimony / testimony.max()
        claimed = {track.id for track in scan.people}
        for found in scan.faces if scan.settings.use_faces else ():
            if found.camera.name in scan.coverage.distrusted:
                continue
            sightings = [Sighting(found.camera, found.time, face) for face in found.faces]
            unclaimed = [each for each in sightings if each.face.target_id not in claimed]
            is_alone = self._room.has_faces_only(found.camera.moving)
            heads = self._still_heads.add(found.camera.name, unclaimed) if unclaimed and not is_alone else {}
            yield [Seen(each, heads.get(each)) for each in sightings]

    def log_likelihoods(self, scan: Scan, track: Track, group: Sequence[Seen]) -> Array:
        return np.array([self._log_likelihood(track, each) for each in group])

    def evidence(self, scan: Scan, track: Track, seen: Seen) -> Evidence:
        sighting, lag = seen.sighting, track.velocity * (seen.sighting.time - scan.time)
        yaw = sighting.facing(track.head)
        facing = None if yaw is None else (yaw, MEASURED_YAW_RAD if sighting.attitude else YAW_RAD)
        tilt = sighting.attitude[1:] if sighting.attitude else None
        if not self._room.has_faces_only(sighting.camera.moving):
            # The faces of two people, or of a person and a portrait, can cross where nobody is.
            proves = seen.solid_head is not None and bool(
                track.body.skeleton or not scan.coverage.can_triangulate
            )
            variance = scan.settings.face_variance
            return Evidence(
                lasts_s=3 * MOMENT_S if track.resting or not track.life.is_person else MOMENT_S / 2,
                is_face=True,
                log_likelihood=lambda states: np.log(
                    face_likelihood(states[:, :3] + lag, [sighting], variance) + CLUTTER
                ),
                facing=facing,
                tilt=tilt,
                top=None
                if track.shape or track.camera
                else Top.of(track.head + CROWN_M * UP, None, track.stature_m),
                person=existence.SURE if proves else 0.2,
                solid=existence.GROUNDED * proves,
            )
        memory = self._memory(track)
        if memory.existence.is_picture and sighting.face.solidity > 0 and sighting.face.target_id != track.id:
            return Evidence(seen=0.0)  # someone passing before a picture swells its box and lends it a body
        place = self._place(scan, track, sighting, memory)
        memory.existence.observe(sighting, place.head, memory.size.ratio)
        has_body = scan.time - max(track.joints_at, track.shape_at) < 3 * MOMENT_S
        is_picture = memory.existence.is_picture and not (track.life.is_person and track.body.skeleton)
        # A pattern can pass for a faint face. Before a fixed camera, a person shows some more of themselves.
        is_alone = not sighting.camera.moving and max(track.joints_at, track.shape_at) == -math.inf
        proves = memory.existence.is_person and (sighting.face.score > PLAIN_SCORE or not is_alone)
        is_framed = sighting.face.solidity == -1 and not track.life.is_person
        # With no calibration, a face alone says too little of its height.
        tells = not has_body and not (
            self._room.is_rough and place.head[2] < human.HEAD_SEATED * track.stature_m
        )
        by_head = (
            posture_evidence.from_head(place.head, track.context(scan.settings))
            if not track.body.skeleton
            else None
        )
        return Evidence(
            sighting.camera,
            is_face=True,
            place=None
            if track.is_low and track.body.skeleton
            else place,  # the floor gives a better distance
            facing=facing,
            tilt=tilt,
            top=Top.of(place.head + CROWN_M * UP, sighting.camera, track.stature_m) if tells else None,
            stances=posture_evidence.likelihoods(by_head, 0.1) if tells else None,
            person=existence.SURE * proves,
            solid=existence.SURE * (-1 if is_picture or is_framed else memory.existence.is_person),
        )

    def birthplace(self, scan: Scan, seen: Seen) -> Evidence | None:
        sighting = seen.sighting
        if seen.solid_head is not None:
            return Evidence(place=Place.round(seen.solid_head, 0.04, 0.03))
        if not (self._room.has_faces_only(sighting.camera.moving) and sighting.face.score > 0):
            return None
        size = FaceSize()
        size.believe(self._testimony(None))
        head, depths = (
            sighting.position(size.ratio),
            (sighting.size_noise, math.hypot(size.spread, DEPTH_BIAS)),
        )
        return Evidence(
            sighting.camera, place=Place.on_ray(sighting.origin, head, sighting.across_m, depths, 1)
        )

    def detection_probability(self, scan: Scan, track: Track) -> float:
        """A face that turns away is not gone."""
        return 0.0

    def _memory(self, track: Track) -> _Memory:
        if track.id not in self._memories:
            self._memories[track.id] = _Memory(FaceExistence(self._room.bounds))
        return self._memories[track.id]

    def _testimony(self, without: _Memory | None) -> Array:
        others = (each for each in self._memories.values() if each.is_person and each is not without)
        return np.prod([self._departed, *(each.size.testimony() for each in others)], axis=0)

    def _place(self, scan: Scan, track: Track, sighting: Sighting, memory: _Memory) -> Place:
        """While the body gives the distance, the face learns its own size from that."""
        memory.is_person = track.life.is_person
        ranged = min(
            (each.place for each in track.evidence if each.place),
            key=lambda each: each.noise.trace(),
            default=None,
        )
        if ranged and sighting.measures_size and ranged.noise.trace() < (RANGED * sighting.distance_m) ** 2:
            ratio = math.dist(ranged.head, sighting.origin) / sighting.distance_m
            memory.ratios.append(min(max(ratio, 0.6), 1.6))
        memory.size.observe(sighting)
        memory.size.believe(self._testimony(memory))
        bias = 2 * DEPTH_BIAS if memory.ratios else math.hypot(memory.size.spread, DEPTH_BIAS)
        depths = (
            math.hypot(
                sighting.size_noise,
                bias * math.sqrt(BIAS_LASTS_S / track.elapsed_s) * bool(track.body.skeleton),
            ),
            bias,
        )
        head = sighting.position(memory.ratio) + track.velocity * (scan.time - sighting.time)
        return Place.on_ray(
            sighting.origin, head, sighting.across_m, depths, 0.9 if track.life.unseen_s else 0.5
        )

    def _log_likelihood(self, track: Track, seen: Seen) -> float:
        sighting, face = seen.sighting, seen.sighting.face
        is_named = face.target_id == track.id
        if not self._room.has_faces_only(sighting.camera.moving):
            is_near = seen.solid_head is not None and math.dist(seen.solid_head, track.head) < 0.6
            return 2.0 if is_named else 1.0 if is_near else -1.0
        offset = track.head - sighting.origin
        along_m = float(offset @ sighting.ray)
        if along_m < 0.1 or (face.score == 0 and not is_named and track.life.unseen_s):
            return -1.0
        across = offset - along_m * sighting.ray
        if track.existence.is_picture and not track.life.is_person:  # its direction holds, whatever its size
            return 1.0 + 5 * (face.solidity < 0) if math.hypot(*across) < 3 * SAME_HEAD_M else -1.0
        if face.solidity < 0 and track.life.is_person and track.life.unseen_s > MOMENT_S:
            return -1.0  # a resident looks just like their portrait
        memory = self._memories.get(track.id)
        depth = math.log(sighting.distance_m * (memory.ratio if memory else 1.0) / along_m)
        depth_error = math.hypot(sighting.size_noise, 0.1 if memory or face.solidity < 0 else 0.2)
        away_s = 0.0 if track.is_low else track.time - track.placed_at
        if is_named and track.life.is_person and face.solidity >= 0 and away_s > MOMENT_S:
            # The follower knows them again, wherever they could have got to.
            moved_m = math.dist(sighting.position(1.0), track.head)
            return 2.0 if moved_m < SAME_SPOT_M + human.FASTEST_MPS * away_s + 0.2 * along_m else -1.0
        stray_m = 0.6 * away_s if away_s <= WALKS_ON_S else SAME_SPOT_M / 4
        spread = track.filter.covariance[:3, :3] * (away_s <= WALKS_ON_S) + (
            SAME_HEAD_M**2 + stray_m**2
        ) * np.eye(3)
        squared = across @ np.linalg.solve(spread, across) + depth**2 / (
            depth_error**2 + (stray_m / along_m) ** 2
        )
        return NEW - squared / 2 - math.log1p(stray_m / SAME_HEAD_M) + 2 * is_named + track.life.is_person
