"""One camera's joints against the stock poses: sharp across the line of sight, and rough along it."""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from weakref import WeakKeyDictionary

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.foreground import labels
from facetrack_ros.geometry import human
from facetrack_ros.geometry.guesses import is_guessed
from facetrack_ros.geometry.room import Room
from facetrack_ros.observations import BodyView, Mask
from facetrack_ros.tracking import existence, orientation
from facetrack_ros.tracking.association import Answer, Scan
from facetrack_ros.tracking.evidence import CROWN_M, UP, Evidence, Place, Top
from facetrack_ros.tracking.ground_plane import FloorEstimate
from facetrack_ros.tracking.layout import Layout
from facetrack_ros.tracking.posture_evidence import Stance
from facetrack_ros.tracking.sensors import stock_poses as stock
from facetrack_ros.tracking.sensors.outlines import overlap
from facetrack_ros.tracking.sensors.pose_fit import (
    FOUND,
    GOOD_MISFIT,
    GUESS_SCORE,
    POOR_MISFIT,
    Fit,
    Prior,
    fit_pose,
    strength_of,
)
from facetrack_ros.tracking.track import MOMENT_S, Track

CHANCE_STRENGTH, LEADING_STRENGTH = 0.2, 0.3  # what cushions reach, and what starts a track
FIXTURE_STRENGTH = 0.33  # what the most lifelike of a whole room's towels and ornaments reaches
LYING_WORTH, STOOPING_WORTH = 0.6, 0.3  # bedding passes for someone lying, and a dog for someone on all fours
# The model marks an upright body a little small, and so too far off.
_prior = partial(Prior, upright_range=0.97)
ANYONE = _prior(human.USUAL_STATURE_M, 0.2)
ADULT_M = 1.4
ALIEN_MISFIT = 0.25
NEW = 5.5  # how much less likely a new body is than a known one just where it was expected
SAME_HEAD_M, SAME_HIPS_M, SAME_DEPTH = 0.15, 0.25, 0.2
RISEN_M, LEAP_M = 0.55, 0.4
ACROSS_M = 0.04
DEPTHS = (0.05, 0.07, 0.16)  # errors, as shares of the distance: of a whole body, a trunk and a bust
DEPTH_BIAS = 0.06
FACE_PX_PER_M = 70.0  # at which a face is large enough to be found
ON_FOREGROUND, OFF_FOREGROUND = 0.65, 0.4


@dataclass(frozen=True)
class Found:
    answers: list[Answer]  # several looks may find one body
    fit: Fit
    fitted_to: Track | None  # None: to anyone, anywhere


@dataclass
class _Memory:
    head: Array  # by the last fit
    child_odds: float = 0.0  # that this is a child who stands, and not a grown-up who sits


class MonocularSensor:
    def __init__(self, room: Room, floor: FloorEstimate | None, layout: Layout) -> None:
        self._room, self._floor, self._layout = room, floor, layout
        self._memories: WeakKeyDictionary[Track, _Memory] = WeakKeyDictionary()

    def measure(self, scan: Scan) -> Iterable[Sequence[Found]]:
        masks = {mask.camera.name: mask for mask in scan.occupancy.masks} if scan.occupancy else {}
        for camera in scan.coverage.monocular:
            group: list[Found] = []
            answers = [each for each in scan.answers if each.look.cameras == (camera.name,)]
            for answer in sorted(answers, key=lambda each: (not each.subject, -strength_of(each.views[0]))):
                view = _checked_against(answer.views[0], masks.get(camera.name))
                if strength_of(view) <= FOUND:
                    continue
                own = self._own_fit(answer.subject, view) if answer.subject else None
                free = None if own and own.misfit < GOOD_MISFIT - ALIEN_MISFIT else fit_pose(view, ANYONE)
                if own and free and free.misfit < own.misfit - ALIEN_MISFIT:
                    own = None  # it would take another size or place, so it may be someone else
                if not (fit := own or free):
                    continue
                if twin := next((each for each in group if _is_same(fit, each.fit)), None):
                    twin.answers.append(answer)
                elif fit.misfit < POOR_MISFIT:
                    group.append(Found([answer], fit, answer.subject if own else None))
            yield group

    def log_likelihoods(self, scan: Scan, track: Track, group: Sequence[Found]) -> Array:
        return np.array([_log_likelihood(track, each) for each in group])

    def evidence(self, scan: Scan, track: Track, found: Found) -> Evidence:
        for answer in found.answers:
            answer.found = track
        is_asked = found.fit.view.camera.moving or any(each.subject is track for each in found.answers)
        if track.camera is None and scan.coverage.is_stereo(track.centre) and not is_asked:
            return Evidence(seen=0.0)  # a stray glimpse of someone whom several cameras hold
        own = found.fit if track is found.fitted_to else self._own_fit(track, found.fit.view)
        fit = own or found.fit
        view, trust, eye = fit.view, max(fit.trust, 0.0) * (1 if own else 0.5), fit.view.camera.pose.position
        memory = self._memory(track)
        before, memory.head = memory.head, fit.head
        if track.alarm.is_down and min(math.dist(fit.head, each) for each in (before, track.head)) > LEAP_M:
            return Evidence(view.camera, lasts_s=MOMENT_S)  # lying bodies are often misread, so ask again
        if self._floor and not track.is_low and track.existence.is_promising:
            # Under a wrong guess at the tilt, anyone who walks nearer seems to sink.
            is_misjudged = is_guessed(view.camera.pose) and fit.stance is Stance.STANDING
            if is_misjudged or track.posture.descent.drop < 0.2:
                self._floor.observe(view)
        doubt = 1 / max(trust, 0.25)
        hidden = 0 if fit.shows_legs or fit.is_lying else 1 if fit.rays.weights[stock.HIPS].min() > 0.4 else 2
        depth = DEPTHS[hidden] * math.sqrt(doubt * max(2 * fit.misfit, 1.0))
        depth *= (
            1.0 if fit.stance is Stance.STANDING else 1.4
        )  # a bent body fits more poses, at more distances
        head = fit.head + track.velocity * (scan.time - view.time)
        highest = np.vstack([fit.head, fit.points[stock.SHOULDERS + stock.HIPS]])
        is_stooping = fit.head[2] < 0.8 or fit.stance is Stance.BENDING
        worth = LYING_WORTH if fit.is_lying else STOOPING_WORTH if is_stooping else 1.0
        has_outline = scan.time - track.shape_at < MOMENT_S
        is_faceless = scan.settings.use_faces and scan.time - track.face_at > MOMENT_S and not fit.is_lying
        is_faceless &= bool(view.camera.pixels_per_metre(head) > FACE_PX_PER_M)
        is_fixture = track.shape_at == -math.inf and not (view.camera.moving or fit.is_lying)
        chance = FIXTURE_STRENGTH if is_fixture and not track.life.is_person else CHANCE_STRENGTH
        return Evidence(
            view.camera,
            lasts_s=3 * MOMENT_S,
            place=Place.on_ray(eye, head, ACROSS_M * doubt, (depth, DEPTH_BIAS), trust),
            headings=orientation.without_a_face(fit.headings, math.atan2(*(eye - head)[1::-1]))
            if is_faceless
            else fit.headings,
            centre=fit.hips,
            top=Top.of(highest[highest[:, 2].argmax()] + CROWN_M * UP, view.camera, track.stature_m)
            if trust > (0.05 if has_outline else 0.25)
            else None,
            skeleton=dataclasses.replace(fit.skeleton, time=scan.time),
            stature_m=_stature_in(fit) if fit.shows_stature else None,
            stances=fit.chances + 0.01 + 0.15 * (1 - trust) ** 2,
            weight=trust,
            person=existence.PER_STRENGTH * worth * trust * max(fit.strength - chance, 0.0) + 1e-3,
            solid=existence.GROUNDED * (fit.shows_legs or (has_outline and not view.scores[-2:].any())),
            outfit=view.outfit,
        )

    def birthplace(self, scan: Scan, found: Found) -> Evidence | None:
        camera = found.fit.view.camera
        fit = fit_pose(found.fit.view, ANYONE) if found.fitted_to else found.fit
        if not fit or fit.strength <= LEADING_STRENGTH or not scan.coverage.holds(camera, fit.hips):
            return None
        return Evidence(
            camera, place=Place.on_ray(camera.pose.position, fit.head, ACROSS_M, (SAME_DEPTH, DEPTH_BIAS), 1)
        )

    def detection_probability(self, scan: Scan, track: Track) -> float:
        """Whoever is on their feet may walk off while a camera looks away. Someone on the floor will not."""
        coverage = scan.coverage
        if track.camera and not (track.alarm.is_on_floor or track.posture.descent.collapse):
            return float(coverage.is_watching(track.camera) or track.camera.moving)
        able = (
            each for each in coverage.monocular if coverage.is_watching(each) and track.is_in_view_of(each)
        )
        return float((track.camera is not None or not coverage.joined) and any(able))

    def _memory(self, track: Track) -> _Memory:
        return self._memories.get(track) or self._memories.setdefault(track, _Memory(track.head.copy()))

    def _own_fit(self, track: Track, view: BodyView) -> Fit | None:
        """Given this person's size, and where they last stood."""
        body, memory, eye = track.body, self._memory(track), view.camera.pose.position
        prior = _prior(
            track.stature_m,
            0.05 if body.stature.samples else 0.09,
            self._floor.error_m(math.dist(track.centre, eye[:2])) if self._floor else 0.0,
            room=None if self._room.is_rough else self._room,
            floor_share=partial(self._layout.floor_share, camera=view.camera),
        )
        if body.stood is not None:
            range_m, unseen_s = math.dist(body.stood, eye[:2]), view.time - track.recognised_at
            may_walk = track.alarm.posture == "standing" or track.motion.speed_mps > human.WALKING_MPS
            is_astray = track.is_low and track.missed_looks > 0 and view.time - track.shape_at > MOMENT_S
            walked_m = min(0.5 * unseen_s * may_walk + is_astray, 0.6)
            prior = dataclasses.replace(prior, range_m=range_m, range_error_m=DEPTH_BIAS * range_m + walked_m)
        fit = fit_pose(view, prior)
        is_grown_up = fit is not None and fit.shows_stature and fit.stature_m > ADULT_M + 0.15
        is_open = track.stature_m < ADULT_M or (body.stature.samples < 5 and not is_grown_up)
        if is_open and not track.is_low and view.scores[-2:].min() > 0.3:
            # From the front, a grown-up on a seat is much like a child who stands. So each look votes.
            adult = fit_pose(view, _prior(human.USUAL_STATURE_M, 0.09)) if track.stature_m < ADULT_M else fit
            child = fit_pose(view, _prior(track.stature_m, 0.3))
            seated = adult.misfit if adult and adult.chance(Stance.SITTING) > 0.5 else math.inf
            is_small = child is not None and child.shows_stature and child.stature_m < ADULT_M
            vote = (
                min(seated - child.misfit - 0.15, 0.4)
                if child and is_small
                else -0.2 * (seated < GOOD_MISFIT)
            )
            memory.child_odds = min(max(memory.child_odds + vote, -1.5), 1.5)
            if is_small and memory.child_odds > 0:
                return child
            if seated < GOOD_MISFIT and memory.child_odds < 0:
                return adult
        return fit if fit and fit.misfit < POOR_MISFIT else None


def _stature_in(fit: Fit) -> float:
    """Of a grown-up, the usual stature says as much as a measurement from far off."""
    share = 1.0 if fit.stature_m < ADULT_M else 0.65
    return human.USUAL_STATURE_M * (fit.stature_m / human.USUAL_STATURE_M) ** share


def _log_likelihood(track: Track, found: Found) -> float:
    fit, view = found.fit, found.fit.view
    eye, top = view.camera.pose.position, track.posture.top
    is_flat = track.alarm.is_fallen or (track.alarm.is_down and track.head[2] < 0.45 * track.stature_m)
    if is_flat and top and not fit.is_lying and fit.head[2] - top.height * top.stature_m > RISEN_M:
        return -math.inf  # someone standing over them
    # Whoever has been gone for long could be anywhere, and must prove to be themselves.
    is_placed = track.alarm.is_fallen or (track.motion.is_settled and not track.missed_looks)
    is_placed |= track.life.unseen_s > 3 * MOMENT_S and not track.is_low
    stray_m2 = (0.6 * min(track.time - track.placed_at, 0.2 if is_placed else 1.2)) ** 2
    spread = track.spread + SAME_DEPTH**2 * np.outer(fit.head - eye, fit.head - eye) + stray_m2 * np.eye(3)
    odds = NEW - 0.5 * math.log1p(stray_m2 / SAME_HEAD_M**2)
    for miss, error_m in ((fit.head - track.head, SAME_HEAD_M), (fit.hips - track.body.centre, SAME_HIPS_M)):
        odds -= 3 * math.log1p(miss @ np.linalg.solve(spread + error_m**2 * np.eye(3), miss) / 6)
    if track.time - track.shape_at < MOMENT_S or track.is_low:  # the picture tells more than the head does
        pixels = view.pixels[view.scores > GUESS_SCORE]
        box = np.array([pixels.min(axis=0), pixels.max(axis=0)])
        odds = max(odds, NEW * overlap(box, track.body.box_in(view.camera, 0.08)) - 1.5)
    mismatch = track.appearance.outfit.mismatch(view.outfit)
    is_subject = any(answer.subject is track for answer in found.answers)
    odds += 1.5 * math.log(max(fit.trust, 0) * 0.9 + 0.1)  # faint joints are often of nothing
    return odds + (0.0 if mismatch is None else 1.5 - mismatch) + 0.5 * is_subject + track.life.is_reported


def _is_same(one: Fit, other: Fit) -> bool:
    """In one picture."""
    angles = np.linalg.norm(one.rays.directions - other.rays.directions, axis=1)
    least = min(angles[stock.HEAD], angles[[stock.HEAD, *stock.HIPS]].mean())
    if one.is_lying and other.is_lying and one.shows_legs and other.shows_legs:  # whose head is often misread
        least = min(least, angles[[stock.KNEES, stock.ANKLES]].mean())
    return bool(least * math.dist(one.head, one.view.camera.pose.position) < SAME_HEAD_M)


def _checked_against(view: BodyView, mask: Mask | None) -> BodyView:
    """Where the foreground shows most of a body, a joint that lies off it is doubted."""
    if mask is None or not (view.scores > GUESS_SCORE).any():
        return view
    near = cv2.dilate((mask.labels >= labels.SHADED).view(np.uint8), np.ones((7, 7), np.uint8))
    height, width = near.shape
    scale = np.array([width / view.camera.lens.width, height / view.camera.lens.height])
    x, y = np.clip(view.pixels * scale, 0, (width - 1, height - 1)).astype(int).T
    on = near[y, x] > 0
    weights = np.square(view.scores[5:])
    if weights @ on[5:] < ON_FOREGROUND * weights.sum():
        return view
    doubtful = ~on & (view.scores < 0.55)
    return dataclasses.replace(view, scores=np.where(doubtful, OFF_FOREGROUND * view.scores, view.scores))
