"""The visual hull of two or more fixed cameras: place, height and clothes (Breton ch. 9)."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry import human
from facetrack_ros.observations import Blob, Occupancy
from facetrack_ros.tracking import neighbours, posture_evidence
from facetrack_ros.tracking.association import Scan
from facetrack_ros.tracking.evidence import CROWN_M, UP, Evidence, Place, Shape, Top
from facetrack_ros.tracking.particle_filter import SIZE
from facetrack_ros.tracking.posture_evidence import Stance
from facetrack_ros.tracking.sensors.hull_head import HeadFinder
from facetrack_ros.tracking.sensors.likelihoods import foreground_likelihood
from facetrack_ros.tracking.track import MOMENT_S, Track

CLOSEST_M = 0.16  # how well a body is predicted at best
NEW = 7.0  # how much less likely a new body is than a known one just where it was expected
COLOUR_WEIGHT = 6.0
SUDDEN_DROP_M, SUDDEN_RISE_M = 0.65, 0.35
STRETCHED_OUT_M, OWN_PLACE_M, ON_A_LIMB_M = 0.85, 0.55, 0.2
STRAYED_S = 1.2
FAINTEST_SUPPORT, FULL_SUPPORT, CLEAR_SUPPORT = 0.02, 0.15, 0.65
ASTRAY_M = 0.2  # how far off a hull may be that has no foreground of its own
LEAST_VOLUME_M3 = 0.012
HEAD_REGION_M = 0.35
HAIR_M = 0.04  # hair that is like the wall behind it is carved away
STANCE_ERROR, SLUMPED_AS_CROUCHED = 0.03, 0.3
WALKED_M = 0.7  # farther than a door swings
ABOVE_LOADS_M = 1.45  # what is carried or pushed is lower


@dataclass
class _Memory:
    finder: HeadFinder = field(default_factory=HeadFinder)
    witnesses: set[str] = field(default_factory=set)  # the cameras that saw it


class HullSensor:
    def __init__(self) -> None:
        self._memories: WeakKeyDictionary[Track, _Memory] = WeakKeyDictionary()

    def measure(self, scan: Scan) -> Iterable[Sequence[Blob]]:
        yield scan.occupancy.blobs if scan.occupancy else ()
        for track in scan.tracks:
            if track.shape is None and track.triangulated:
                self._memory(track).finder.checked = None

    def log_likelihoods(self, scan: Scan, track: Track, group: Sequence[Blob]) -> Array:
        assert scan.occupancy is not None
        # Where one camera is alone, a hull is a part of a body at best.
        if scan.time - track.joints_at < 2 * MOMENT_S and not scan.coverage.is_stereo(track.centre):
            return np.full(len(group), -np.inf)
        heads, centres = np.array([each.head for each in group]), np.array([each.centre for each in group])
        lengths = np.array([each.length_m for each in group])
        gap_s = max(scan.time - track.sensed_at, track.elapsed_s)
        unplaced_s = max(gap_s, scan.time - track.placed_at)  # a hull too faint to place them narrows nothing
        spread_m = CLOSEST_M + 0.35 * min(unplaced_s, 0.5 if track.resting else 2.5)
        apart = np.minimum(
            np.square(centres[:, :2] - track.centre).sum(axis=1),
            np.square(heads[:, :2] - track.head[:2]).sum(axis=1),
        )
        rises = heads[:, 2] - track.head[2]
        odds = NEW - 0.5 * apart / spread_m**2 - np.log(spread_m / CLOSEST_M) - np.log1p((rises / 0.25) ** 2)
        odds -= 3.0 * (-rises > human.farthest_drop_m(0.0, gap_s)) + 2.0 * (not track.life.is_person)
        # Nobody turns into a bag or a chair: only a stretched-out body explains a sudden drop.
        ruled_out = (-rises > SUDDEN_DROP_M) & (lengths < STRETCHED_OUT_M)
        if track.life.is_person and track.resting and scan.time - track.shape_at > MOMENT_S + track.elapsed_s:
            # Someone hidden and at rest shows again where they are. Anything else must prove to be them.
            ruled_out |= (apart > OWN_PLACE_M**2) | (rises > SUDDEN_RISE_M)
        strayed = gap_s > STRAYED_S and not track.resting
        if strayed:
            is_body = np.array([_looks_upright(each) or _looks_lying(each) for each in group])
            ruled_out |= ~is_body & (apart > (2 * CLOSEST_M) ** 2)
        odds[ruled_out] = -np.inf
        if scan.settings.use_colour and (near := odds > 0).any():
            colours = np.stack([each.colours for each, is_near in zip(group, near, strict=True) if is_near])
            mismatch = track.appearance.clothing.mismatch(scan.occupancy.cameras, colours)
            # Light changes everyone's colours, so they never cost a track its best blob unless it strayed.
            odds[near] -= COLOUR_WEIGHT * (mismatch - (0 if strayed else max(mismatch.min(), 0)))
        return odds

    def evidence(self, scan: Scan, track: Track, blob: Blob) -> Evidence:
        occupancy, memory = scan.occupancy, self._memory(track)
        assert occupancy is not None
        voxels = occupancy.voxels.compress(occupancy.owners == occupancy.blobs.index(blob), axis=0)
        points = occupancy.origin + (voxels + 0.5) * occupancy.voxel_m
        head, is_doubtful = memory.finder.find(track, blob, points, neighbours.is_crowded(track, scan.tracks))
        seen_by = blob.colours[..., 3].sum(axis=1)
        memory.witnesses = {name for name, m3 in zip(occupancy.cameras, seen_by, strict=True) if m3}
        place, weigh = None, None
        if head is blob.head:
            place, weigh = _place_of(blob, scan), partial(_by_voxels, blob, voxels, scan, occupancy)
        elif head is not None:
            place = Place.round(head, 0.04, 0.04)
        head, is_plain = track.head if place is None else place.head, blob.support > 2 * FAINTEST_SUPPORT
        # Joints are easily found on someone standing, so a faint hull with none is a ghost.
        is_refuted = track.missed_looks >= 2 and track.alarm.posture == "standing"
        least = FULL_SUPPORT if is_refuted else FAINTEST_SUPPORT
        return Evidence(
            seen=min(blob.support / FULL_SUPPORT, 1.0) * (blob.support > least),
            place=place,
            log_likelihood=weigh,
            is_doubtful=is_doubtful,
            centre=blob.centre if weigh else None,
            top=Top.of(head + CROWN_M * UP, None, track.stature_m) if is_plain else None,
            shape=_shape_of(blob),
            stances=_stances(posture_evidence.from_hull(head, blob, track.context(scan.settings)))
            if is_plain
            else None,
            person_like=_likeness(blob, track.walked_m > WALKED_M, scan.coverage.can_triangulate),
            solid=2 * NEW * (track.walked_m > WALKED_M / 2) + (not scan.coverage.can_triangulate) * NEW / 2,
            colours=(occupancy.cameras, blob.colours) if place or track.joints_at == scan.time else None,
        )

    def birthplace(self, scan: Scan, blob: Blob) -> Evidence | None:
        skeletons = (
            each.body.skeleton_at(scan.time, each.head)
            for each in scan.people
            if each.resting or scan.time - each.joints_at < 0.7
        )
        if blob.volume_m3 < LEAST_VOLUME_M3 or blob.support < 0.1:
            return None
        if any(
            each and max(map(each.distance_m, (blob.centre, blob.head))) < ON_A_LIMB_M for each in skeletons
        ):
            return None
        return Evidence(place=Place.round(blob.head, 0.04, 0.03))

    def detection_probability(self, scan: Scan, track: Track) -> float:
        """Not being seen means nothing while the cameras that could see this person are out."""
        working = set(scan.occupancy.cameras if scan.occupancy else ())
        witnesses = self._memory(track).witnesses
        lost_sight = track.resting and len(witnesses & working) < 2 <= len(witnesses)
        return float(len(working) >= 2 and not lost_sight and track.camera is None)

    def _memory(self, track: Track) -> _Memory:
        return self._memories.get(track) or self._memories.setdefault(track, _Memory())


def _place_of(blob: Blob, scan: Scan) -> Place:
    """A head is placed less well on a hull that is wide at the top, or mostly hidden behind others."""
    error_m = min(
        max(0.11 * blob.crown_m**1.3 / math.sqrt(max(blob.support, 0.1) / CLEAR_SUPPORT), 0.022), 0.2
    )
    if scan.settings.use_head_shape:
        trust = min(blob.support / CLEAR_SUPPORT, 1.0)
        noise, bias = error_m**2 + (ASTRAY_M * (1 - trust)) ** 2, (0.4 * error_m) ** 2
        return Place(blob.head, noise * np.eye(3), np.diag([bias, bias, bias + HAIR_M**2]), trust)
    return Place.round(np.array([*blob.centre[:2], blob.top_m - CROWN_M]), 0.15, 0.4 * error_m)


def _by_voxels(blob: Blob, voxels: Array, scan: Scan, occupancy: Occupancy, states: Array) -> Array:
    voxel_m = occupancy.voxel_m
    if scan.settings.use_head_shape:
        offsets = voxels - ((blob.head - occupancy.origin) / voxel_m - 0.5)
        voxels = voxels.compress(np.square(offsets) @ np.ones(3) < (HEAD_REGION_M / voxel_m) ** 2, axis=0)
    if not len(voxels):
        return np.zeros(len(states))
    places = (states[:, :2] - occupancy.origin[:2]) / voxel_m - 0.5
    likelihood = foreground_likelihood(voxels, places, states[:, SIZE] / voxel_m)
    return np.log(likelihood + 0.05 * likelihood.max() + 1e-12)


def _stances(verdict: Stance) -> Array:
    """A hull does not show whether the limbs bear the weight, so a slumped body often passes for a crouch."""
    errors = {Stance.SLUMPED: SLUMPED_AS_CROUCHED} if verdict is Stance.CROUCHED else {}
    return np.array(
        [1.0 if each is verdict else errors.get(each, STANCE_ERROR) for each in posture_evidence.HELD]
    )


def _shape_of(blob: Blob) -> Shape:
    axis = np.array([math.cos(blob.heading), math.sin(blob.heading), 0.0])
    ends = blob.centre + np.outer((0.5, -0.5), axis * blob.length_m)
    points = np.vstack([ends, (*blob.head[:2], blob.top_m), blob.centre * (1, 1, 0)])
    return Shape(points, axis, blob.length_m, blob.support)


def _likeness(blob: Blob, has_walked: bool, has_model: bool) -> tuple[float, float] | None:
    """With a pose model, a shape that shows no joints is a thing, however like a person it is."""
    is_upright = _looks_upright(blob)
    is_slender = is_upright and blob.crown_m < 0.55
    if has_model:
        is_tall = blob.top_m > ABOVE_LOADS_M
        if is_tall and blob.support <= FULL_SUPPORT:
            return None  # hidden behind others
        return is_tall * (4.2 if is_upright and has_walked else 2.0 * is_slender), 0.15
    if is_upright and has_walked:
        return 5.5, 0.17
    return 5.5 * (is_slender or _looks_lying(blob)), 1.2


def _looks_upright(blob: Blob) -> bool:
    """Tall, with a body under its top: no chair or TV."""
    return bool(
        1.12 < blob.top_m < human.STATURES_M[1]
        and blob.top_m - blob.centre[2] > 0.35
        and blob.support > FULL_SUPPORT
    )


def _looks_lying(blob: Blob) -> bool:
    """As long and slender as a body, and thicker than a patch of light."""
    return bool(
        1.05 < blob.length_m < 2.3
        and blob.width_m < min(0.6 * blob.length_m, 0.95)
        and 0.15 < blob.top_m < 1.0
        and blob.top_m - blob.centre[2] < 0.35
        and blob.support > 0.4
    )
