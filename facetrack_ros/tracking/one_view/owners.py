"""Whose joints, whose face and whose outline, in one camera's picture."""

import dataclasses
import math
from collections.abc import Sequence

import cv2
import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.bodies.outfit import PLAINLY_SAME
from facetrack_ros.foreground import labels
from facetrack_ros.observations import BodyView, Mask
from facetrack_ros.tracking.moving.fix import Fix
from facetrack_ros.tracking.one_view import stock_poses as stock
from facetrack_ros.tracking.one_view.fitting import GUESS_SCORE, Fit
from facetrack_ros.tracking.one_view.outlines import Foreground, Outline
from facetrack_ros.tracking.one_view.person import LonePerson

LEAST_OVERLAP = 0.2
SAME_HEAD_M = 0.25
NEW_FACE_DEPTH, KNOWN_FACE_DEPTH = 0.5, 0.27  # how far a face's size may put it from the head, as a log
RISEN_M, TOPPLED_M = 0.55, 1.8
SAME_SPOT_M, HIDDEN_S = 0.6, 1.0
REACH_M, CORE_M = 0.25, 0.08
ON_FOREGROUND, OFF_FOREGROUND = 0.65, 0.4


def checked_against(view: BodyView, mask: Mask | None) -> BodyView:
    """Where the foreground shows most of a body, a joint that lies off it is doubted."""
    if mask is None or not (view.scores > GUESS_SCORE).any():
        return view
    near = cv2.dilate((mask.labels >= labels.SHADED).view(np.uint8), np.ones((7, 7), np.uint8))
    height, width = near.shape
    scale = np.array([width / view.camera.lens.width, height / view.camera.lens.height])
    x, y = np.clip(view.pixels * scale, 0, (width - 1, height - 1)).astype(int).T
    on = near[y, x] > 0
    if on[5:][view.scores[5:] > 0].sum() < ON_FOREGROUND * np.count_nonzero(view.scores[5:]):
        return view
    doubtful = ~on & (view.scores < 0.55)
    return dataclasses.replace(view, scores=np.where(doubtful, OFF_FOREGROUND * view.scores, view.scores))


def owner_of_joints(
    view: BodyView, subject: LonePerson | None, people: Sequence[LonePerson], floor_error_m: float
) -> tuple[LonePerson, Fit] | None:
    pixels = view.pixels[view.scores > GUESS_SCORE]
    box = np.array([pixels.min(axis=0), pixels.max(axis=0)])
    claims = []
    for person in people:
        unseen_s = view.time - max(person.fit_at, person.face_at) if person.fit else 0.0
        walked_m = min(0.5 * unseen_s, 1.0) * (person.posture.posture == "standing" or person.head.is_mobile)
        walked_m += 1.5 * (person.is_low and person.missed_looks > 0 and person.outline is None)
        if overlap(box, person.body.box_in(view.camera, CORE_M + walked_m / 3)) < LEAST_OVERLAP:
            continue
        fit = person.body.explain(view, floor_error_m, min(walked_m, 0.6), person.is_low)
        if fit is not None and _may_own(person, fit):
            miss_m = off_ray_m(
                person.head.at(view.time, 0)[0], view.camera.pose.position, fit.rays.directions[stock.HEAD]
            )
            if not _is_within_reach(person, fit, miss_m, unseen_s):
                continue
            cost = min(miss_m, 1.0) / SAME_HEAD_M + fit.misfit + math.dist(fit.hips[:2], person.body.place)
            mismatch = person.outfit.mismatch(view.outfit)
            cost += PLAINLY_SAME if mismatch is None else mismatch
            claims.append((cost - 0.5 * (person is subject) - person.life.is_reported, person, fit))
    return min(claims, key=lambda claim: claim[0])[1:] if claims else None


def _is_within_reach(person: LonePerson, fit: Fit, miss_m: float, unseen_s: float) -> bool:
    """With no outline to follow the body by, joints far from where it was need more to speak for them."""
    if person.fit is None or person.outline is not None:
        return True
    origin = fit.view.camera.pose.position
    if person.is_low and fit.is_lying and not person.head.has_settled:
        return math.dist(fit.head, person.head.position) < 0.6 + TOPPLED_M * min(2 * fit.trust, 1.0)
    if person.posture.is_down:  # faint joints would drag a body that lies still all over the floor
        doubted = person.outfit.differs_from(fit.view.outfit) and not fit.is_lying
        return math.dist(fit.head, person.head.position) < 0.3 + (0.5 if doubted else 2.0) * fit.trust
    if person.is_low:
        return fit.trust > 0.4 or math.dist(fit.hips[:2], person.body.place) < 0.6 + fit.trust
    if fit.is_lying:
        return True
    distance_m = math.dist(person.head.position, origin)
    along_m = abs(math.dist(fit.head, origin) - distance_m)
    in_place = miss_m < SAME_HEAD_M / 2 and along_m < 0.15 * distance_m
    if person.outfit.differs_from(fit.view.outfit) and person.bearing.drop < 0.6:
        return in_place
    across_m = miss_m - abs(fit.head[2] - person.head.position[2])
    walked_m = 1.2 * unseen_s
    return across_m < 1.5 * SAME_HEAD_M + walked_m and (
        along_m < (0.2 + 0.2 * fit.trust) * distance_m + walked_m * fit.trust
    )


def _may_own(person: LonePerson, fit: Fit) -> bool:
    if not person.life.is_person:
        return True
    if person.posture.is_fallen or (person.posture.is_down and person.fit and person.fit.is_lying):
        return bool(fit.head[2] - person.body.top.height * person.body.stature_m < RISEN_M)  # else a helper
    return (
        person.is_low
        or person.life.unseen_s < HIDDEN_S
        or math.dist(fit.hips[:2], person.body.place) < SAME_SPOT_M
    )


def owner_of_face(face: Fix, people: Sequence[LonePerson]) -> LonePerson | None:
    """Nobody, if it fits two heads alike."""
    misses = sorted(
        (off_ray_m(head, face.origin, face.ray) - 0.1 * (person.id == face.sighting.face.target_id), index)
        for index, person in enumerate(people)
        for head in [person.head.at(face.sighting.time, 0)[0]]
        if person.fit is not None
        and person.life.unseen_s < HIDDEN_S
        and abs(math.log(math.dist(person.head.place_of(face), face.origin) / math.dist(head, face.origin)))
        < (
            KNOWN_FACE_DEPTH
            if person.face_at > -math.inf or face.sighting.face.solidity < 0
            else NEW_FACE_DEPTH
        )
    )
    if not misses or misses[0][0] > SAME_HEAD_M or (len(misses) > 1 and misses[1][0] - misses[0][0] < CORE_M):
        return None
    return people[misses[0][1]]


def share_foreground(
    foreground: Foreground, people: Sequence[LonePerson], fits: dict[LonePerson, Fit]
) -> tuple[dict[LonePerson, Outline], set[LonePerson], list[Outline]]:
    """Each one's outline, those whose outline holds someone else too, and the patches that are nobody's."""
    camera = foreground.camera
    sought = [each for each in people if each.is_low or each.life.unseen_s < HIDDEN_S or each in fits]
    boxes = {each: each.body.box_in(camera, REACH_M, fits.get(each)) for each in sought}
    cores = {each: each.body.box_in(camera, CORE_M, fits.get(each)) for each in sought}
    owned: dict[LonePerson, Outline] = {}
    for person in sorted(sought, key=lambda each: (not each.life.is_person, each.born_at)):
        parts = [each for each in foreground.patches(boxes[person]) if each.share_in(cores[person]) > 0.2]
        if not person.life.is_person and person not in fits:
            parts = [each for each in parts if all(each.share_in(boxes[other]) < 0.5 for other in owned)]
        if parts:
            owned[person] = Outline.joined([each for each in parts if each.area_px > 0.1 * parts[0].area_px])
    crowded = {
        person
        for person in owned
        for other in sought
        if other is not person
        and other.life.is_person
        and (other in fits or other.missed_looks < 3 or other.is_low)
        and overlap(cores[person], boxes[other]) > 0.1
        and not (other.is_low and not person.is_low and not person.life.is_person)
    }
    free = [each for each in foreground.patches() if all(each.share_in(box) < 0.3 for box in boxes.values())]
    return owned, crowded, free


def overlap(one: Array, other: Array) -> float:
    """Of two boxes, from 0 to 1."""
    shared = np.maximum(np.minimum(one[1], other[1]) - np.maximum(one[0], other[0]), 0).prod()
    return float(shared / max(np.sqrt(np.ptp(one, axis=0).prod() * np.ptp(other, axis=0).prod()), 1.0))


def off_ray_m(point: Array, origin: Array, ray: Array) -> float:
    return math.dist(point - origin, max(float((point - origin) @ ray), 0.0) * ray)
