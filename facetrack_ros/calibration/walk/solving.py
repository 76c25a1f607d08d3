"""From each camera's paths to every camera's pose and delay, or to a message that says where to walk."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from facetrack_ros.calibration.walk import advice
from facetrack_ros.calibration.walk.bundle import UNKNOWNS, Adjustment, Rig, adjust, plumbed
from facetrack_ros.calibration.walk.frames import Move, differences, laid_on
from facetrack_ros.calibration.walk.levelling import floor_places, level
from facetrack_ros.calibration.walk.matching import Matches, match
from facetrack_ros.calibration.walk.pairing import DELAYS_S, Link, Track, best_link
from facetrack_ros.calibration.walk.paths import Paths, Views
from facetrack_ros.calibration.walk.sightings import HIP, SHARES, SHOULDER
from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.camera import Pose

LEAST_VIEWS = 24  # three seconds' worth
LEAST_SPAN_M = 1.5
LEAST_VOTES, LEAST_SHARE = 8.0, 0.35
MATCHING_WITHIN_M = (0.45, 0.3, 0.2, 0.15, 0.15)
MOST_MATCHES = 800
FOLDS, FOLD_S = 6, 2.0
MOST_MISS_M, MOST_DOUBT = 0.05, (0.15, 1.5)  # the second in metres and degrees
Placement = tuple[Pose, float]  # with the delay


@dataclass(frozen=True)
class Found:
    pose: Pose
    delay_s: float
    views: int  # of people, that it shares with another camera
    miss_m: float  # of the joints from its rays: the median
    doubt_m: float  # standard errors, from leaving parts of the walk out
    doubt_deg: float


@dataclass(frozen=True, eq=False)
class Glances:
    """All that one camera saw, upright or not."""

    times: Array
    rays: Array  # (n, 3) toward the hips, in the optical frame
    pose: Pose


@dataclass(frozen=True, eq=False)
class Solution:
    cameras: dict[str, Found]
    times: Array  # (n,) of each view of someone upright, in any camera
    places: Array  # (n, 2) where they stood
    is_sure: Array  # (n,) whether two cameras agreed on it
    glances: tuple[Glances, ...] = ()


def solve(
    paths: Mapping[str, Paths], times: Array, stature_m: float, held: Mapping[str, Placement]
) -> Solution:
    """Cameras that are `held` stay as they are, and set the frame. Without any, it is one camera's."""
    counts = {name: len(each.at(times)) for name, each in paths.items()}
    if blind := [name for name in paths if counts[name] < LEAST_VIEWS and name not in held]:
        raise InputError(advice.saw_nobody(blind, counts))
    known = {name: held[name] for name in held if counts[name] >= LEAST_VIEWS}
    if held and not known:
        raise InputError(advice.saw_nobody(list(held), counts))
    levels = {name: level(each.at(times), stature_m) for name, each in paths.items() if name not in held}
    placed = _place(paths, times, stature_m, levels, known)
    names, rig = list(placed), Rig(*zip(*placed.values(), strict=True))
    ordered = [paths[name] for name in names]
    if len(names) == 1:
        return _alone(names[0], ordered[0], times, rig.poses[0], stature_m)
    free = np.array([[name not in known] * UNKNOWNS for name in names])
    if not known:
        free[0, [2, 3, 4, 6]] = False
    for within_m in MATCHING_WITHIN_M:
        views = [each.at(times + delay_s) for each, delay_s in zip(ordered, rig.delays_s, strict=True)]
        matches = match(views, rig.poses, stature_m, within_m)
        _check_shared(names, matches, known)
        some = matches[:: len(matches) // MOST_MATCHES + 1]
        read_at, result = rig, adjust(some, rig, free, stature_m)
        rig = result.rig
        if len(known) > 1:  # then the scale is known, and says how tall the walkers really are
            stature_m = float(np.median(result.points[:, SHOULDER, 2]) / SHARES[SHOULDER])
    folds = times[some.instants] // FOLD_S % FOLDS
    trials = [adjust(some[folds != fold], read_at, free, stature_m, 8).rig.poses for fold in np.unique(folds)]
    doubts = _doubts([each if known else laid_on(each, rig.poses) for each in trials], rig.poses)
    result = result if known else plumbed(result, some)
    rig = result.rig
    cameras = {
        name: Found(rig.poses[index], rig.delays_s[index], int(count), _miss_m(result, some, index), *doubt)
        for index, (name, count, doubt) in enumerate(
            zip(names, matches.seen.sum(axis=0), doubts, strict=True)
        )
        if name not in known
    }
    _check_errors(cameras)
    steps = [(times[some.instants], result.points[:, HIP, :2], np.ones(len(some), bool))]
    for each, pose in zip(views, rig.poses, strict=True):
        places, is_upright = floor_places(each, pose, stature_m)
        steps.append((times[each.instants[is_upright]], places[is_upright], np.zeros(is_upright.sum(), bool)))
    glances = tuple(_glances(each, times, pose) for each, pose in zip(views, rig.poses, strict=True))
    when, where, is_sure = map(np.concatenate, zip(*steps, strict=True))
    return Solution(cameras, when, where, is_sure, glances)


def _glances(views: Views, times: Array, pose: Pose) -> Glances:
    return Glances(times[views.instants], views.rays[:, HIP], pose)


def _place(
    paths: Mapping[str, Paths],
    times: Array,
    stature_m: float,
    levels: Mapping[str, Pose],
    known: Mapping[str, Placement],
) -> dict[str, Placement]:
    """Roughly: each camera is joined to those before it by the strongest link there is."""
    tracks = {
        name: [Track.of(paths[name], times + delay_s, pose, stature_m) for delay_s in DELAYS_S]
        for name, pose in levels.items()
    }
    on_time = {name: each[len(DELAYS_S) // 2] for name, each in tracks.items()}
    if still := [name for name, track in on_time.items() if _span_m(track.places) < LEAST_SPAN_M]:
        raise InputError(advice.saw_no_walk(still))
    first = max(on_time, key=lambda name: on_time[name].worth.sum())
    placed = dict(known) or {first: (levels[first], 0.0)}
    links: dict[str, Link] = {}
    newest = list(placed)
    while waiting := [name for name in levels if name not in placed]:
        for anchor in newest:
            pose, delay_s = placed[anchor]
            track = Track.of(paths[anchor], times + delay_s, pose, stature_m)
            for name in waiting:
                link = best_link(track, tracks[name])
                is_sound = link.share >= LEAST_SHARE and link.span_m >= LEAST_SPAN_M
                if is_sound and link.votes > (links[name].votes if name in links else LEAST_VOTES):
                    links[name] = link
        if not links:
            raise InputError(advice.share_no_floor(list(placed), waiting))
        newest = [max(links, key=lambda name: links[name].votes)]
        link = links.pop(newest[0])
        placed[newest[0]] = Move(link.turn, link.shift).pose(levels[newest[0]]), link.delay_s
    return placed


def _alone(name: str, paths: Paths, times: Array, pose: Pose, stature_m: float) -> Solution:
    views = paths.at(times)
    folds = times[views.instants] // FOLD_S % FOLDS
    trials = [laid_on([level(views[folds != fold], stature_m)], [pose]) for fold in np.unique(folds)]
    cameras = {name: Found(pose, 0.0, 0, 0.0, *_doubts(trials, [pose])[0])}
    _check_errors(cameras)
    places, is_upright = floor_places(views, pose, stature_m)
    when, glances = times[views.instants[is_upright]], (_glances(views, times, pose),)
    return Solution(cameras, when, places[is_upright], np.ones(len(when), bool), glances)


def _doubts(trials: Sequence[Sequence[Pose]], poses: Sequence[Pose]) -> list[list[float]]:
    """The jackknife's standard errors."""
    squares = np.square([differences(trial, poses) for trial in trials])
    return np.sqrt(squares.mean(axis=0) * (len(trials) - 1)).tolist()


def _miss_m(result: Adjustment, matches: Matches, camera: int) -> float:
    misses_m = result.misses_m[..., camera][matches.weights[..., camera] > 0]
    return float(np.median(misses_m)) if len(misses_m) else np.inf


def _span_m(places: Array) -> float:
    """The length of a straight walk that would be as spread out."""
    return float(np.sqrt(12) * np.std(places)) if len(places) else 0.0


def _check_shared(names: list[str], matches: Matches, known: Mapping[str, Placement]) -> None:
    counts = matches.seen.sum(axis=0)
    if apart := [
        name for name, count in zip(names, counts, strict=True) if count < LEAST_VIEWS and name not in known
    ]:
        raise InputError(advice.share_no_floor([name for name in names if name not in apart], apart))


def _check_errors(cameras: Mapping[str, Found]) -> None:
    if poor := {name: each.miss_m for name, each in cameras.items() if each.miss_m > MOST_MISS_M}:
        raise InputError(advice.do_not_agree(poor))
    doubts = {name: (each.doubt_m, each.doubt_deg) for name, each in cameras.items()}
    if unsure := {name: doubt for name, doubt in doubts.items() if np.greater(doubt, MOST_DOUBT).any()}:
        raise InputError(advice.too_little_walk(unsure))
