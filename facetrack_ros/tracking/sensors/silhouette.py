"""One fixed camera's outline. It tells whether a body stirs, and places it when joints are not found."""

import dataclasses
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.observations import Mask
from facetrack_ros.tracking.association import Scan
from facetrack_ros.tracking.descent import TOP_UP
from facetrack_ros.tracking.evidence import CROWN_M, Evidence, Place, Shape, Top
from facetrack_ros.tracking.sensors.foreign import Foreign
from facetrack_ros.tracking.sensors.ghosts import Ghosts
from facetrack_ros.tracking.sensors.outlines import Foreground, Outline, overlap
from facetrack_ros.tracking.track import MISSES_TO_BE_UNSEEN, MOMENT_S, OUTAGE_S, Track

REACH_M, CORE_M = 0.25, 0.08
LEAST_M2, WHOLE_M2 = 0.07, 0.12  # a smaller outline is a scrap, and says nothing of the body's height
FARTHEST_M = 8.0
JOINTS_LAST_S = 0.4
STIR_M = 0.1
TOWARD_MPS, AWAY_MPS, AWAY_M = 2.5, 1.0, 1.0  # how the range may change on the outline's word alone
ERROR_M, DEPTHS = 0.15, (0.15, 0.08)


@dataclass(frozen=True)
class Patch:
    camera: Camera  # at its own size, not the mask's
    outline: Outline
    owner: Track | None  # within whose reach it was cut out
    is_crowded: bool = False  # someone else is part of it


@dataclass
class _Memory:
    still_box: Array | None = None
    placed_at: float | None = None  # when the outline last gave the range
    range_m: float = 0.0
    foreign: Foreign = field(default_factory=Foreign)


class SilhouetteSensor:
    def __init__(self) -> None:
        self._ghosts: dict[str, Ghosts] = defaultdict(Ghosts)
        self._memories: WeakKeyDictionary[Track, _Memory] = WeakKeyDictionary()

    def measure(self, scan: Scan) -> Iterable[Sequence[Patch]]:
        cameras = {each.name: each for each in scan.coverage.monocular}
        for mask in scan.occupancy.masks if scan.occupancy else ():
            if mask.camera.name in cameras:
                yield self._share(scan, cameras[mask.camera.name], mask)

    def log_likelihoods(self, scan: Scan, track: Track, group: Sequence[Patch]) -> Array:
        return np.array([1.0 if each.owner is track else -1.0 for each in group])

    def evidence(self, scan: Scan, track: Track, patch: Patch) -> Evidence:
        outline, eye = patch.outline, patch.camera.pose.position
        body, memory = track.body, self._memory(track)
        range_m = math.dist(track.centre, eye[:2])
        stood_m = range_m if body.stood is None else math.dist(body.stood, eye[:2])
        step_px = STIR_M * outline.camera.lens.fx / max(range_m, 1.0)
        stirs = memory.still_box is None or bool(np.abs(outline.box - memory.still_box).max() > step_px)
        memory.still_box = outline.box if stirs else memory.still_box
        reaches_floor = patch.is_crowded or outline.heights_m(min(range_m, stood_m) + 0.3)[0] < 0.12
        shape = Shape(outline.points_at(range_m), outline.axis, 0.0, 1.0, stirs, reaches_floor)
        is_plain = outline.area_m2(range_m) > LEAST_M2 or track.is_low or not track.life.is_person
        shown = Evidence(patch.camera, seen=float(is_plain), shape=shape)
        if patch.is_crowded or (body.skeleton and not self._must_place(track, outline, range_m, stirs)):
            return shown

        # Its lowest point is taken to touch the floor, if that place is within the body's reach.
        if memory.placed_at == track.placed_at:  # a prediction must not pass for a measurement
            range_m = memory.range_m
        wanted_m = min(outline.floor_range_m + 0.2, FARTHEST_M)
        within_reach = body.stood is None or wanted_m < stood_m + AWAY_M
        if wanted_m < range_m or (within_reach and not outline.is_cut_below):
            elapsed_s = min(track.elapsed_s, OUTAGE_S)
            range_m += float(np.clip(wanted_m - range_m, -TOWARD_MPS * elapsed_s, AWAY_MPS * elapsed_s))
        memory.placed_at, memory.range_m = scan.time, range_m
        points = outline.points_at(range_m)
        centre = points.mean(axis=0)
        centre[:2] = eye[:2] + (centre - eye)[:2] * range_m / max(math.dist(centre[:2], eye[:2]), 0.05)
        # After a fall toward the lens, the top of the outline is the feet, back where they stood.
        top_range_m = max(range_m, stood_m if track.is_low else 0.05)
        top_m = outline.heights_m(top_range_m)[1]
        # The model finds nearly everyone upright. Where it does not, a door or a patch of light stands.
        if track.posture.descent.collapse and track.missed_looks and top_m > TOP_UP * track.stature_m:
            return Evidence(patch.camera, seen=0.0)
        return dataclasses.replace(
            shown,
            place=Place.on_ray(eye, _head_among(points, top_m, track.head), ERROR_M, DEPTHS, 0.5),
            centre=centre,
            top=Top(float(eye[2]), (top_m - eye[2]) / top_range_m, top_range_m, track.stature_m),
            shape=dataclasses.replace(shape, points=points),
        )

    def birthplace(self, scan: Scan, patch: Patch) -> Evidence | None:
        outline, camera = patch.outline, patch.camera
        range_m = min(outline.floor_range_m, 0.75 * FARTHEST_M)
        points = outline.points_at(range_m)
        if outline.area_m2(range_m) < LEAST_M2 or not scan.coverage.holds(camera, points.mean(axis=0)):
            return None
        head = np.array([*points.mean(axis=0)[:2], points[:, 2].max() - CROWN_M])
        return Evidence(camera, place=Place.on_ray(camera.pose.position, head, ERROR_M, (0.3, DEPTHS[1]), 1))

    def detection_probability(self, scan: Scan, track: Track) -> float:
        """The joints' says as much."""
        return 0.0

    def _memory(self, track: Track) -> _Memory:
        return self._memories.get(track) or self._memories.setdefault(track, _Memory())

    def _must_place(self, track: Track, outline: Outline, range_m: float, stirs: bool) -> bool:
        """Whether the joints are out of date, and the outline is a whole body."""
        stirred_at = track.time if stirs else track.body.stirred_at
        is_stale = track.missed_looks or track.time - track.joints_at > JOINTS_LAST_S
        if not is_stale or stirred_at <= track.joints_at:
            return False
        # Whoever walks out of the picture leaves a leg behind, but not for long.
        is_leaving = outline.is_cut_aside and not track.is_low and track.time - stirred_at < MOMENT_S
        return outline.area_m2(range_m) > WHOLE_M2 and not is_leaving

    def _share(self, scan: Scan, camera: Camera, mask: Mask) -> list[Patch]:
        """Each one's outline, and the patches that are nobody's."""
        ghosts, time = self._ghosts[camera.name], scan.time
        ghosts.note_newcomers(scan.tracks, mask)
        is_alone = sum(each.life.is_person for each in scan.tracks) == 1  # else it takes another's outline
        wider_m = {each: _strayed_m(each) * is_alone for each in scan.tracks}
        boxes = {each: each.body.box_in(mask.camera, REACH_M + wider_m[each]) for each in scan.tracks}
        foreground = Foreground(mask, ghosts.update(mask, list(boxes.values())))
        sought = [e for e in scan.tracks if e.is_low or e.life.unseen_s < OUTAGE_S or e.joints_at == time]
        cores = {each: each.body.box_in(mask.camera, CORE_M + wider_m[each]) for each in sought}
        patches: list[Patch] = []
        for track in sorted(sought, key=lambda each: (not each.life.is_person, each.born_at)):
            if track.camera is None or track.camera.name != camera.name:
                continue
            foreign = self._memory(track).foreign.update(track, mask, foreground, cores[track])
            parts = [e for e in foreground.patches(boxes[track], foreign) if e.share_in(cores[track]) > 0.2]
            if not track.life.is_person and track.joints_at < time:
                taken = [boxes[each.owner] for each in patches if each.owner]
                parts = [each for each in parts if all(each.share_in(box) < 0.5 for box in taken)]
            is_crowded = any(
                other is not track
                and other.life.is_person
                and (other.missed_looks < MISSES_TO_BE_UNSEEN or other.is_low)
                and overlap(cores[track], boxes[other]) > 0.1
                and (track.is_low or track.life.is_person or not other.is_low)
                for other in sought
            )
            if parts:
                outline = Outline.joined([each for each in parts if each.area_px > 0.1 * parts[0].area_px])
                patches.append(Patch(camera, outline, track, is_crowded))
        # Someone who passes behind another makes one outline with them.
        free = foreground.patches(without=foreground.within([boxes[track] for track in sought]))
        return patches + [Patch(camera, each, None) for each in free[:8]]


def _strayed_m(track: Track) -> float:
    """How far someone may have got since they were placed, if the model has only now lost them."""
    since_s = track.time - track.placed_at - track.elapsed_s
    is_just_lost = track.missed_looks and since_s < JOINTS_LAST_S and not track.is_low
    return TOWARD_MPS * max(since_s, 0.0) if is_just_lost and track.life.is_person else 0.0


def _head_among(points: Array, top_m: float, expected: Array) -> Array:
    """The part near the top that is nearest to where the head was going."""
    high = points[points[:, 2] > top_m - 2.5 * CROWN_M] if top_m > 0.7 else points
    high = high if len(high) else points
    nearest = high[np.square(high - expected).sum(axis=1).argmin()]
    x, y, _ = (nearest + high.mean(axis=0)) / 2 if top_m > 0.7 else nearest
    return np.array([x, y, max(top_m - 1.5 * CROWN_M, CROWN_M)])
