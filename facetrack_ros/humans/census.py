"""Gives each target a body, a face while one shows, and a person, with ids as REP-155 wants them."""

import hashlib
import math
import secrets
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from facetrack_ros.bodies.joints import HIPS, SHOULDERS
from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.observations import STRANGER, BodyState, FaceDetections, Skeleton, Target, TargetArray

FACE_LASTS_S = 2.5  # a fixed camera looks at a face only now and then
OPENPOSE = [
    0,
    0,
    6,
    8,
    10,
    5,
    7,
    9,
    12,
    14,
    16,
    11,
    13,
    15,
    2,
    1,
    4,
    3,
]  # COCO's joint for each, but the neck
NECK = 1


@dataclass(frozen=True, eq=False)
class Region:
    camera: Camera
    corners: Array  # left, top, right and bottom, from 0 to 1
    confidence: float


@dataclass(frozen=True, eq=False)
class Human:
    target: Target
    state: BodyState
    person_id: str
    body_id: str
    face_id: str  # empty while none shows
    name: str  # empty for someone anonymous
    hips: Array
    face: Region | None
    body: Region | None
    points: Array | None  # (18, 3): x and y from 0 to 1 in the picture of `body`, and the confidence


def letters(text: str, count: int) -> str:
    """A part of a topic's name cannot begin with a digit."""
    return "".join(chr(ord("a") + byte % 26) for byte in hashlib.sha256(text.encode()).digest()[:count])


def person_id(name: str) -> str:
    """The same in every run."""
    return letters(f"person {name.lower()}", 8)


class Census:
    def __init__(self) -> None:
        self._run = secrets.token_hex()
        self._cameras: dict[str, Camera] = {}
        self._faces: dict[int, tuple[float, Region]] = {}  # by target, with when it was seen

    def hear_faces(self, found: FaceDetections) -> None:
        camera = self._cameras[found.camera.name] = found.camera
        for face in (each for each in found.faces if each.target_id):
            seen_at, last = self._faces.get(face.target_id, (-math.inf, None))
            if last is None or last.camera.name == camera.name or camera.moving or found.time - seen_at > 1:
                corners = np.array([face.box[:2], np.add(face.box[:2], face.box[2:])])
                self._faces[face.target_id] = (
                    found.time,
                    Region(camera, _shares(corners, camera).ravel(), face.score),
                )

    def update(
        self, targets: TargetArray, states: Sequence[BodyState], skeletons: Sequence[Skeleton]
    ) -> list[Human]:
        self._faces = {
            id: each for id, each in self._faces.items() if abs(targets.time - each[0]) < FACE_LASTS_S
        }
        bodies = {each.target_id: each for each in states}
        joints = {each.target_id: each for each in skeletons}
        return [
            self._human(each, bodies[each.id], joints.get(each.id))
            for each in targets.targets
            if each.id in bodies
        ]

    def _human(self, target: Target, state: BodyState, skeleton: Skeleton | None) -> Human:
        name = "" if target.identity == STRANGER else target.identity
        body_id, face_id = (letters(f"{self._run} {kind} {target.id}", 5) for kind in ("body", "face"))
        face = self._faces[target.id][1] if target.id in self._faces else None
        is_lying = target.posture in ("lying", "fallen")
        hips = np.array([*target.body_centre, target.position[2] * (1.0 if is_lying else 0.5)])
        if skeleton and skeleton.confidence[HIPS].all():
            hips = skeleton.joints[HIPS].mean(axis=0)
        person = person_id(name) if name else f"anonymous_person_{body_id}"
        return Human(
            target,
            state,
            person,
            body_id,
            face_id if face else "",
            name,
            hips,
            face,
            *self._in_picture(skeleton),
        )

    def _in_picture(self, skeleton: Skeleton | None) -> tuple[Region | None, Array | None]:
        """Of the robot's own camera if that shows most of the body, or else of the first that does."""
        for camera in (
            sorted(self._cameras.values(), key=lambda each: (not each.moving, each.name)) if skeleton else ()
        ):
            assert skeleton is not None
            pixels, is_shown = camera.project(skeleton.joints)
            confidence = skeleton.confidence * is_shown
            if confidence.sum() > skeleton.confidence.sum() / 2:
                joints = np.column_stack([_shares(pixels, camera), confidence]) * (confidence > 0)[:, None]
                points, shown = joints[OPENPOSE], joints[confidence > 0, :2]
                points[NECK] = joints[SHOULDERS].mean(axis=0) * confidence[SHOULDERS].all()
                corners = np.concatenate([shown.min(axis=0), shown.max(axis=0)])
                return Region(camera, corners, float(confidence.mean())), points
        return None, None


def _shares(pixels: Array, camera: Camera) -> Array:
    return np.clip(np.nan_to_num(pixels) / (camera.lens.width, camera.lens.height), 0, 1)
