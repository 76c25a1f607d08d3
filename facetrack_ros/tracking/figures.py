"""From the cameras' answers to whole figures, and which track each belongs to."""

import math
from collections.abc import Sequence

import numpy as np

from facetrack_ros import human
from facetrack_ros.arrays import Array
from facetrack_ros.bodies.figure import Figure
from facetrack_ros.bodies.joints import FACE, HIPS, SHOULDERS
from facetrack_ros.bodies.triangulation import triangulate
from facetrack_ros.observations import BodyView
from facetrack_ros.tracking.track import Track

LEAST_STRENGTH = 0.13
LEADING_STRENGTH = 0.22  # to place someone upright, or start a track, with no hull to back it
SAME_HEAD_M, SAME_TRUNK_M = 0.22, 0.35  # across the line of sight
GATE_M = 0.6
CANDIDATE_COST_M = 0.2
RISEN_M = 0.6
FOLLOWS_S, JUST_MISSING_S = 0.7, 6.0
SMALLER, TALLER = 0.65, 1.2
LEGS_STRAIGHT = 0.38  # of the stature. Folded legs come out short
GLIMPSE_SCORE, ECHO_SCORE = 0.4, 0.25


def figure_in(
    views: Sequence[BodyView], subject: Track | None, people: Sequence[Track], time: float
) -> Figure | None:
    """The body that the views agree on, as it is at `time`.

    Views of other known people are left out: two of those would cross where nobody stands.
    """
    views = [view for view in views if not shows_another(view, subject, people)]
    found = triangulate(views, subject.velocity) if subject else triangulate(views)
    if found is None:
        return None
    figure = Figure(time, *found)
    if figure.strength < LEAST_STRENGTH or not figure.is_whole:
        return None
    # Views of two different people meet too far off or too near, and so make a giant or sink into the floor.
    tallest_m = (
        TALLER * subject.stature.metres if subject and subject.stature.is_known else human.STATURES_M[1] + 0.1
    )
    if figure.head[2] > human.ABOVE_SEATS_M and (figure.stature_m or 0.0) > tallest_m:
        return None
    if subject is None:
        return figure
    return figure.shifted(subject.velocity * (time - float(np.mean([view.time for view in views]))), time)


def is_glimpsed(views: Sequence[BodyView], subject: Track, people: Sequence[Track]) -> bool:
    """Whether at least one camera is sure of a body that is nobody else's."""
    return any(
        view.scores.mean() > GLIMPSE_SCORE and not shows_another(view, subject, people) for view in views
    )


def echo_in(views: Sequence[BodyView], subject: Track, people: Sequence[Track]) -> Track | None:
    """The one other person whom every camera found where `subject` was looked for."""
    shown = [shows_another(view, subject, people) for view in views if view.scores.mean() > ECHO_SCORE]
    return shown[0] if len(shown) > 1 and len(set(shown)) == 1 else None


def shows_another(view: BodyView, subject: Track | None, people: Sequence[Track]) -> Track | None:
    eye = view.camera.pose.position
    head, trunk = view.camera.rays(
        np.array([view.pixels[part].mean(axis=0) for part in (FACE, SHOULDERS + HIPS)])
    )

    def misses_m(track: Track) -> tuple[float, float]:
        ahead = track.velocity * (view.time - track.time)
        middle = np.array([*(track.centre + track.head[:2]) / 2, 0.7 * track.head[2]])
        return _off_ray_m(track.head + ahead - eye, head), _off_ray_m(middle + ahead - eye, trunk)

    own_m = sum(misses_m(subject)) if subject is not None else math.inf
    misses = {other: misses_m(other) for other in people if other is not subject}
    fitting = (
        other
        for other, (head_m, trunk_m) in misses.items()
        if head_m < SAME_HEAD_M and trunk_m < SAME_TRUNK_M and head_m + trunk_m < own_m
    )
    return min(fitting, key=lambda other: sum(misses[other]), default=None)


def owner_of(figure: Figure, subject: Track | None, tracks: Sequence[Track]) -> Track | None:
    """The nearest track, whichever one the look was aimed at."""
    costs = {track: _cost_m(figure, track) for track in tracks}
    nearest = min((track for track in tracks if costs[track] < GATE_M), key=costs.__getitem__, default=None)
    if not (nearest and nearest.life.is_person) and (missing := _fallen_away(figure, tracks, nearest)):
        return missing
    if nearest or subject is None or costs.get(subject, math.inf) == math.inf or not subject.missed_looks:
        return nearest
    # The model has stopped finding this person where they were thought to be, and finds a body close by:
    # at the far end of their hull, or on the floor beside their bed.
    blob = subject.blob if subject.has_blob else None
    in_hull = blob is not None and math.dist(figure.centre[:2], blob.centre[:2]) < blob.length_m / 2 + 0.2
    beside = subject.is_low and math.dist(figure.centre[:2], subject.centre) < 2 * GATE_M
    return subject if figure.strength > LEADING_STRENGTH and (in_hull or beside) else None


def _fallen_away(figure: Figure, tracks: Sequence[Track], candidate: Track | None) -> Track | None:
    """Whoever has just gone missing within a body's length of a new figure on the floor.

    Their track has stayed with what they left behind, such as a wheelchair.
    """
    missing = [
        track
        for track in tracks
        if track.life.is_person
        and track.missed_looks >= 2
        and figure.time - track.figure_at < JUST_MISSING_S
        and track.head[2] < human.ABOVE_SEATS_M
        and figure.head[2] < human.HEAD_FLAT * track.stature.metres
        and math.dist(figure.centre[:2], track.head[:2]) < 2 * GATE_M
        and (candidate is None or candidate.born_at > track.figure_at - 1)
    ]
    return (
        max(missing, key=lambda track: track.figure_at, default=None)
        if figure.strength > LEADING_STRENGTH
        else None
    )


def _cost_m(figure: Figure, track: Track) -> float:
    if track.life.is_person and _follows_on(figure, track):
        return math.dist(figure.head, track.head) / 10
    step = track.velocity * (figure.time - track.time)
    head_m = math.dist(figure.head, track.head + step)
    if track.posture.is_down and figure.head[2] - track.head[2] > RISEN_M:
        risen_hull = (
            track.blob is not None and track.has_blob and math.dist(track.blob.head, figure.head) < 0.3
        )
        # Until a fall is raised, the hull may just have lost the trunk of someone who never went down.
        last = track.figure if figure.time - track.figure_at < JUST_MISSING_S else None
        was_there = last is not None and math.dist(last.head, figure.head) < 0.3
        if not (risen_hull or (was_there and not track.posture.is_fallen)):
            return math.inf  # someone standing over them
    if track.is_low and head_m > GATE_M and figure.strength < LEADING_STRENGTH and track.missed_looks < 2:
        return math.inf  # a faint figure is often upside down
    if _is_too_small(figure, track):
        return math.inf
    # The hull may have had the head at the wrong end, so a head that is far off does not count for more.
    cost_m = (min(head_m, 0.7) + math.dist(figure.centre[:2], track.centre + step[:2])) / 2
    if min(track.head[2], figure.head[2]) > human.ABOVE_SEATS_M:
        if track.has_blob and abs(track.head[2] - figure.head[2]) < 0.2:
            cost_m *= 1.7  # the hull places someone upright well, so a figure beside them is another's
        elif not track.has_blob and figure.strength < LEADING_STRENGTH:
            return math.inf
    if not track.life.is_person:
        return cost_m + CANDIDATE_COST_M
    if track.has_blob or track.resting:
        return cost_m
    return cost_m / (1 + min(figure.time - track.sensed_at, 1.0))


def _follows_on(figure: Figure, track: Track) -> bool:
    """Whether these are the joints found a moment ago. If so, it is the hull that has strayed."""
    last = track.figure
    if last is None or figure.time - track.figure_at > FOLLOWS_S or figure.strength < LEADING_STRENGTH:
        return False
    return max(math.dist(figure.head, last.head), math.dist(figure.centre, last.centre)) < SAME_HEAD_M


def _is_too_small(figure: Figure, track: Track) -> bool:
    """A child, or two unrelated views that cross by chance. Only a whole upright body's size is sure."""
    if not track.stature.is_known or figure.ankles is None or figure.stature_m is None:
        return False
    assert figure.hips is not None
    upright = figure.hips[2] - figure.ankles[2] > LEGS_STRAIGHT * figure.stature_m
    return bool(upright and figure.stature_m < SMALLER * track.stature.metres)


def _off_ray_m(offset: Array, ray: Array) -> float:
    along = max(float(offset @ ray), 0.0)
    return float(np.linalg.norm(offset - along * ray))
