"""Everyone's joints in one camera's footage, with nothing known of where the camera is."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import cv2
import numpy as np

from facetrack_ros.bodies.crops import Crop
from facetrack_ros.bodies.joints import ANKLES, BONES, EARS, HIPS, KNEES, SHOULDERS
from facetrack_ros.bodies.movenet import SIDE_PX, PoseModel
from facetrack_ros.calibration.walk.footage import Footage
from facetrack_ros.common.arrays import Array
from facetrack_ros.foreground import labels
from facetrack_ros.foreground.stage import ForegroundSettings, ForegroundStage
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.observations import Frame, TargetArray
from facetrack_ros.tracking.pose_requests import aim_about

# The middle of each pair lies on the body's axis, and stays put if the model swaps left and right.
LANDMARKS = np.array([EARS, SHOULDERS, HIPS, KNEES, ANKLES])
HEAD, SHOULDER, HIP, KNEE, ANKLE = range(5)
SHARES = np.array([0.915, 0.815, 0.52, 0.287, 0.07])  # their heights in a walk, as shares of the stature
# Which way may be up in the optical frame: the usual, upside down, on either side, and from the ceiling.
UPS = np.array([(0, -1.0, -0.3), (0, 1, -0.3), (1, 0, -0.3), (-1, 0, -0.3), (0, -0.05, -1)])
UP_TRIALS = 16
LEAST_SCORE, LEAST_TRUNK_SCORE = 0.25, 0.35
MOST_TRIES = 7  # in one picture
SMALLEST_SHARE = 0.002  # of the picture
EDGE_SHARE = 0.01
GAP = np.ones((5, 5), np.uint8)


@dataclass(frozen=True, eq=False)
class Sighting:
    time: float
    rays: Array  # (5, 3) toward the landmarks, in the optical frame
    weights: Array  # (5,) from 0, for a landmark that was not seen, to 1


def find_sightings(footage: Footage, model: PoseModel) -> Iterator[list[Sighting]]:
    """One list for each picture."""
    stage = ForegroundStage(ForegroundSettings(absorb_after_s=60.0))
    stage.learn_empty([footage.empty_room()])
    masks = [stage.update(frame, TargetArray(frame.time)) for frame in footage]
    moving = [
        cv2.morphologyEx((mask.labels >= labels.FIRST_COLOUR).view(np.uint8), cv2.MORPH_CLOSE, GAP)
        * (mask.state == "ok")
        for mask in masks
    ]
    up = _which_way_up(footage, moving, model)
    for frame, foreground in zip(footage, moving, strict=True):
        yield _people(frame, foreground, up, model)


def _which_way_up(footage: Footage, moving: list[Array], model: PoseModel) -> Array:
    """The model is surest of people who are upright in its crop."""
    busy = [index for index, foreground in enumerate(moving) if _largest_patch(foreground) is not None]
    picks = set(busy[:: max(len(busy) // UP_TRIALS, 1)])
    votes = np.zeros(len(UPS))
    for index, frame in enumerate(islice(footage, max(picks, default=-1) + 1)):
        if index in picks and (patch := _largest_patch(moving[index])) is not None:
            rays = _rays_of(patch, frame.camera)
            votes += [_joints(frame, rays, up, model)[1].mean() for up in UPS]
    votes[0] *= 1.1  # people far from a ceiling camera look much the same either way
    return UPS[votes.argmax()]


def _people(frame: Frame, foreground: Array, up: Array, model: PoseModel) -> list[Sighting]:
    """The model marks one person at a time, so each is rubbed out of the foreground in turn."""
    left, found = foreground.copy(), list[Sighting]()
    scale = left.shape[1] / frame.camera.lens.width
    for _ in range(MOST_TRIES):
        if (patch := _largest_patch(left)) is None:
            break
        pixels, scores = _joints(frame, _rays_of(patch, frame.camera), up, model)
        if np.count_nonzero(scores > LEAST_SCORE) > 3:  # once more, now that the crop can fit the body
            pixels, scores = _joints(frame, frame.camera.rays(pixels[scores > 0.1]), up, model, margin=1.2)
        body = _body_shape(pixels * scale, scores, left.shape)
        sighting = _sighting(frame, pixels, scores)
        if sighting and (body & patch).sum() > 0.15 * body.sum() and not _is_among(sighting, found):
            found.append(sighting)
            left = cv2.morphologyEx(left & (1 - body), cv2.MORPH_OPEN, GAP[:3, :3])
        else:
            left &= 1 - patch
    return found


def _largest_patch(foreground: Array) -> Array | None:
    count, owners, stats, _ = cv2.connectedComponentsWithStats(foreground)
    areas = stats[1:, cv2.CC_STAT_AREA]
    if count < 2 or areas.max() < SMALLEST_SHARE * foreground.size:
        return None
    return (owners == 1 + areas.argmax()).view(np.uint8)


def _rays_of(patch: Array, camera: Camera) -> Array:
    outline = cv2.convexHull(cv2.findNonZero(patch))[:, 0]
    return camera.rays((outline + 0.5) * camera.lens.width / patch.shape[1] - 0.5)


def _joints(
    frame: Frame, rays: Array, up: Array, model: PoseModel, margin: float = 1.1
) -> tuple[Array, Array]:
    """Pixels and scores from a crop that holds the rays. A joint at the picture's edge is a guess."""
    aim = aim_about(100 * rays, up, frame.camera, 1.0)
    crop = Crop.about(frame.camera, aim.centre, aim.up, margin * aim.radius_m, SIDE_PX)
    marks, scores = model.find(crop.cut(frame.image))
    pixels, is_seen = crop.to_picture(marks)
    size = np.array(frame.image.shape[1::-1])
    return pixels, scores * is_seen * (np.abs(pixels / size - 0.5) < 0.5 - EDGE_SHARE).all(axis=1)


def _sighting(frame: Frame, pixels: Array, scores: Array) -> Sighting | None:
    pairs = scores[LANDMARKS]
    weights = pairs.mean(axis=1) * (pairs.min(axis=1) > 0.1) * (pairs.mean(axis=1) > LEAST_SCORE)
    if min(weights[[SHOULDER, HIP]]) == 0 or weights[: HIP + 1].mean() < LEAST_TRUNK_SCORE:
        return None
    rays = frame.camera.rays(pixels)[LANDMARKS].sum(axis=1)
    return Sighting(frame.time, rays / np.linalg.norm(rays, axis=1, keepdims=True), weights)


def _body_shape(pixels: Array, scores: Array, shape: tuple[int, ...]) -> Array:
    body = np.zeros(shape, np.uint8)
    trunk_px = np.linalg.norm(pixels[SHOULDERS].mean(axis=0) - pixels[HIPS].mean(axis=0))
    bones = np.clip(pixels[BONES[(scores[BONES] > 0.1).all(axis=1)]], -5000, 5000).astype(np.int32)
    return cv2.polylines(body, list(bones), False, 1, int(np.clip(0.6 * trunk_px, 2, 100)))


def _is_among(sighting: Sighting, others: list[Sighting]) -> bool:
    trunk = np.linalg.norm(sighting.rays[SHOULDER] - sighting.rays[HIP])
    return any(
        np.linalg.norm(sighting.rays - other.rays, axis=1)[: HIP + 1].mean() < 0.3 * trunk for other in others
    )
