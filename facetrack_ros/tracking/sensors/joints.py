"""Joints that several cameras agree on: a whole skeleton in the room."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from facetrack_ros.bodies.joints import ANKLES, FACE, HIPS, SHOULDERS
from facetrack_ros.bodies.skeleton import Skeleton3D
from facetrack_ros.bodies.triangulation import triangulate
from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry import human
from facetrack_ros.observations import BodyView
from facetrack_ros.tracking import existence, orientation, posture_evidence
from facetrack_ros.tracking.association import Answer, Scan
from facetrack_ros.tracking.evidence import CROWN_M, UP, Evidence, Place, Top
from facetrack_ros.tracking.track import MOMENT_S, Track

LEAST_STRENGTH, CHANCE_STRENGTH = 0.13, 0.15  # dogs and cushions often reach that
LEADING_STRENGTH = 0.22  # to start a track with no hull to back it
STRONG_FIGURE = 0.38
UPRIGHT_WORTH = 3.5  # few things but people make an upright skeleton with foreground of its own
SAME_HEAD_M, SAME_TRUNK_M = 0.22, 0.35  # across the line of sight
GATE_M, RISEN_M = 0.6, 0.6
LEGS_BELOW_M = 0.75  # what a screen shows has no joint this low
GLIMPSE_SCORE = 0.4
DOG_M = 1.1  # the stature of the skeleton that the model finds in one
HIPS_UP, ANKLES_M = 0.55, 0.1  # of someone standing: a share of the head's height, and a height
NOISE_M, BIAS_M, FACING_RAD = 0.04, 0.04, math.radians(28)
STANCE_ERROR = 0.001


@dataclass(frozen=True)
class Found:
    answers: list[Answer]  # several looks may find one body
    skeleton: Skeleton3D | None  # None if no two views agree
    views: Sequence[BodyView]  # that show nobody else


class JointSensor:
    def measure(self, scan: Scan) -> Iterable[Sequence[Found]]:
        people = [track for track in scan.tracks if track.life.is_reported]
        group: list[Found] = []
        for answer in (each for each in scan.answers if len(each.look.cameras) > 1):
            # Views of other known people are left out: two of those would cross where nobody stands.
            shown = [shows_another(view, answer.subject, people) for view in answer.views]
            views = [view for view, other in zip(answer.views, shown, strict=True) if other is None]
            others = [
                each for view, each in zip(answer.views, shown, strict=True) if view.scores.mean() > 0.25
            ]
            answer.found = others[0] if len(others) > 1 and len(set(others)) == 1 else None
            skeleton = _skeleton_in(views, answer.subject, scan.time)
            same = (
                each for each in group if skeleton and each.skeleton and _is_same(skeleton, each.skeleton)
            )
            if twin := next(same, None):
                twin.answers.append(answer)
            elif skeleton or any(view.scores.mean() > GLIMPSE_SCORE for view in views):
                group.append(Found([answer], skeleton, views))
        return [group]

    def log_likelihoods(self, scan: Scan, track: Track, group: Sequence[Found]) -> Array:
        """In proportion to how far within the gate it is. A known person has the first claim."""
        return np.array([1 - _miss_m(track, each) / GATE_M for each in group])

    def evidence(self, scan: Scan, track: Track, found: Found) -> Evidence:
        skeleton = found.skeleton
        if skeleton is None:
            return _against_the_body(track, found.views)
        for answer in found.answers:
            answer.found = track
        head, has_hull = skeleton.head, _has_hull(track)
        worth = existence.PER_STRENGTH * max(skeleton.strength - CHANCE_STRENGTH, 1e-3)
        is_upright = head[2] > max(LEGS_BELOW_M, skeleton.centre[2] + 0.1)
        if not is_upright and (skeleton.stature_m or math.inf) < DOG_M:
            worth /= 2
        parts = (head, skeleton.hips, skeleton.knees, skeleton.ankles)
        # The hull places an upright head better than joints do.
        is_second = (
            has_hull
            and min(head[2], track.head[2]) > human.ABOVE_SEATS_M
            and track.placed_at > track.time - MOMENT_S
        )
        return Evidence(
            lasts_s=3 * MOMENT_S if track.resting else MOMENT_S,
            place=Place.round(head, NOISE_M * (3 if is_second else 1), BIAS_M),
            facing=None if skeleton.facing is None else (skeleton.facing, FACING_RAD),
            headings=orientation.headings_in(skeleton),
            centre=skeleton.centre,
            top=Top.of(head + CROWN_M * UP, None, track.stature_m),
            skeleton=skeleton,
            stances=posture_evidence.likelihoods(
                posture_evidence.from_joints(skeleton, track.context(scan.settings)), STANCE_ERROR
            ),
            person=worth * (UPRIGHT_WORTH if is_upright else 1) if has_hull else min(worth, -existence.PRIOR),
            solid=existence.GROUNDED * any(part is not None and part[2] < LEGS_BELOW_M for part in parts),
        )

    def birthplace(self, scan: Scan, found: Found) -> Evidence | None:
        if found.skeleton is None or found.skeleton.strength <= LEADING_STRENGTH:
            return None
        return Evidence(place=Place.round(found.skeleton.head, NOISE_M, BIAS_M))

    def detection_probability(self, scan: Scan, track: Track) -> float:
        """Looks are too rare to watch anyone by."""
        return 0.0


def _against_the_body(track: Track, views: Sequence[BodyView]) -> Evidence:
    """In a crowd two views seldom agree. One is enough, if its body has a hull's place and size."""
    upright = np.array([track.head, (*track.centre, HIPS_UP * track.head[2]), (*track.centre, ANKLES_M)])
    fitting = []
    for view in views if _has_hull(track) and track.head[2] > human.ABOVE_SEATS_M else ():
        rays = view.camera.rays(np.array([view.pixels[part].mean(axis=0) for part in (FACE, HIPS, ANKLES)]))
        misses_m = _off_rays_m(upright + track.velocity * (view.time - track.time), view, rays)
        misses_m[2] *= view.scores[ANKLES].mean() > GLIMPSE_SCORE / 2
        if view.scores.mean() > GLIMPSE_SCORE and misses_m.max() < SAME_TRUNK_M:
            fitting.append((view, rays[0]))
    if not fitting:
        return Evidence(seen=0.0, person=0.5 * (not track.life.is_person))

    def on_the_rays(states: Array) -> Array:
        heads = states[:, :3]
        misses_m = np.array([_off_rays_m(heads, *each) for each in fitting])
        return -np.log1p((misses_m / SAME_HEAD_M) ** 2).sum(axis=0)

    support = track.body.shape.support if track.body.shape else 0.0
    strength = sum(view.scores.mean() - CHANCE_STRENGTH for view, _ in fitting)
    return Evidence(
        seen=1.0, log_likelihood=on_the_rays, person=existence.PER_STRENGTH * strength * min(support / 0.4, 1)
    )


def _off_rays_m(points: Array, view: BodyView, rays: Array) -> Array:
    offsets = points - view.camera.pose.position
    return np.linalg.norm(offsets - np.maximum((offsets * rays).sum(axis=1), 0)[:, None] * rays, axis=1)


def shows_another(view: BodyView, subject: Track | None, people: Sequence[Track]) -> Track | None:
    rays = view.camera.rays(np.array([view.pixels[part].mean(axis=0) for part in (FACE, SHOULDERS + HIPS)]))

    def misses_m(track: Track) -> Array:
        middle = np.array([*(track.centre + track.head[:2]) / 2, 0.7 * track.head[2]])
        return _off_rays_m(
            np.array([track.head, middle]) + track.velocity * (view.time - track.time), view, rays
        )

    own_m = misses_m(subject).sum() if subject is not None else math.inf
    misses = {other: misses_m(other) for other in people if other is not subject}
    fitting = (
        other
        for other, each in misses.items()
        if (each < (SAME_HEAD_M, SAME_TRUNK_M)).all() and each.sum() < own_m
    )
    return min(fitting, key=lambda other: misses[other].sum(), default=None)


def _skeleton_in(views: Sequence[BodyView], subject: Track | None, time: float) -> Skeleton3D | None:
    """The body that the views agree on, as it is at `time`."""
    velocity = subject.velocity if subject else np.zeros(3)
    found = triangulate(views, velocity)
    if found is None:
        return None
    skeleton = Skeleton3D(time, *found)
    if skeleton.strength < LEAST_STRENGTH or not skeleton.is_whole:
        return None
    # Views of two different people meet too far off or too near, and so make a giant or sink into the floor.
    is_known = subject is not None and subject.body.stature.is_known
    tallest_m = 1.2 * subject.stature_m if subject and is_known else human.STATURES_M[1] + 0.1
    if skeleton.head[2] > human.ABOVE_SEATS_M and (skeleton.stature_m or 0.0) > tallest_m:
        return None
    return skeleton.shifted(velocity * (time - float(np.mean([view.time for view in views]))), time)


def _is_same(one: Skeleton3D, other: Skeleton3D) -> bool:
    return max(math.dist(one.head, other.head), math.dist(one.centre, other.centre)) < SAME_HEAD_M


def _has_hull(track: Track) -> bool:
    return track.time - track.shape_at < 1.5 * track.elapsed_s


def _miss_m(track: Track, found: Found) -> float:
    skeleton = found.skeleton
    if skeleton is None:
        return 0.99 * GATE_M if any(answer.subject is track for answer in found.answers) else math.inf
    rise_m = skeleton.head[2] - track.head[2]
    if track.alarm.is_down and rise_m > RISEN_M:
        return math.inf  # someone standing over them
    # A faint skeleton is often upside down, or made of the one leg that still shows in a doorway.
    drop_m = max(human.farthest_drop_m(track.velocity[2], track.time - track.placed_at), GATE_M)
    if -rise_m > drop_m and skeleton.strength < STRONG_FIGURE and track.missed_looks < 2:
        return math.inf
    # The hull may have had the head at the wrong end, so a head that is far off does not count for more.
    miss_m = (
        min(math.dist(skeleton.head, track.head), 0.7) + math.dist(skeleton.centre[:2], track.centre)
    ) / 2
    miss_m /= 1 + min(track.time - track.sensed_at, 1.0) * (not track.resting)
    return miss_m + 0.15 * (not track.life.is_person)
