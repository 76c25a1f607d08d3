"""A tracker fed with made-up evidence: each instant says who is where, and which cues show them."""

import math
from dataclasses import dataclass, replace

import cv2
import numpy as np

from facetrack_ros.bodies.joints import BONES, EARS
from facetrack_ros.foreground.labels import FIRST_COLOUR
from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.room import CameraEntry, Room, Zone
from facetrack_ros.observations import Blob, BodyView, FaceDetections, IdentityPosterior, Mask, Occupancy
from facetrack_ros.rendering.viewpoint import looking_at, pinhole
from facetrack_ros.tracking.sensors.depth import UNDER_THE_SKIN_M
from facetrack_ros.tracking.settings import TrackerSettings
from facetrack_ros.tracking.tracker import Tracker

from mannequin import CAMERAS, joints_of

DOOR, BED = Zone((0, 1.4), (0.8, 2.6)), Zone((2, 3), (4.2, 4))
ROOM = Room(Zone((0, 0, 0), (5, 4, 2.2)), (), (DOOR,), (BED,))
ROBOT = Camera("robot", pinhole(640, 480, 100), looking_at((4.4, 0.6, 1.2), (2, 2, 0.8)), moving=True)
STEP_S, VOXEL_M = 0.1, 0.05
RED, BLUE = (0.4, 0.3, 0.1), (0.2, -0.1, -0.2)


@dataclass(frozen=True)
class Body:
    pose: str
    at: tuple[float, float]
    colour: tuple[float, float, float] = RED
    raised_m: float = 0.0
    has_hull: bool = True
    has_joints: bool = True
    score: float = 0.6  # the pose model's, for each joint

    @property
    def joints(self):
        return joints_of(self.pose, self.at, raised_m=self.raised_m)

    @property
    def voxels(self):
        spread = np.random.default_rng(0).normal(0, 0.05, (20, 1, 3))
        return np.unique(((self.joints + spread).reshape(-1, 3) / VOXEL_M).astype(np.int16), axis=0)

    @property
    def blob(self):
        joints = self.joints
        head = joints[EARS].mean(axis=0)
        length_m = max(float(np.ptp(joints[:, 0])) + 0.15, 0.45)
        colours = np.tile(np.float32([*self.colour, 0.01]), (len(CAMERAS), 5, 1))
        return Blob(joints[5:].mean(axis=0), head, head[2] + 0.11, length_m, 0, 0.4, 0.25, 0.1, 0.9, colours)


class Play:
    def __init__(self, has_model=True, cameras=CAMERAS, modelless=(), has_depth=False):
        entries = tuple(CameraEntry(each.name, topic=f"/{each.name}", moving=each.moving) for each in cameras)
        self.cameras, self._modelless, self._has_depth = cameras, modelless, has_depth
        self.tracker = Tracker(
            replace(ROOM, cameras=entries), TrackerSettings(particles=50), np.random.default_rng(0)
        )
        self.time, self.events, self.result = 0.0, [], None
        self._has_model, self._identities = has_model, []

    @property
    def kinds(self):
        return [(event.kind, event.id) for event in self.events]

    @property
    def people(self):
        return {target.id: target for target in self.result.targets.targets}

    def name(self, id, name):
        self._identities = [IdentityPosterior(self.time, id, (name,), (1.0,), 0.0, 5, True, name, 1.0)]

    def hold(self, seconds, *bodies, dark=False, step_s=STEP_S):
        for _ in range(round(seconds / step_s)):
            self._step(step_s, () if dark else bodies, () if dark else self.cameras)

    def walk(self, start, end, *others, colour=RED):
        for place in np.linspace(start, end, math.ceil(math.dist(start, end) / STEP_S)):
            self.hold(STEP_S, Body("standing", tuple(place), colour), *others)

    def fall(self, at):
        for pose in ("bending", "all fours"):
            self.hold(2 * STEP_S, Body(pose, at))
        self.hold(3, Body("flat", at))

    def _step(self, step_s, bodies, cameras):
        self.time += step_s
        fixed = [camera.name for camera in cameras if not camera.moving]
        hulls = [body for body in bodies if body.has_hull and len(fixed) > 1]
        voxels = [body.voxels for body in hulls]
        occupancy = Occupancy(
            self.time,
            np.zeros(3),
            VOXEL_M,
            (100, 80, 44),
            np.concatenate([np.zeros((0, 3), np.int16), *voxels]),
            np.repeat(np.arange(len(hulls)), [len(each) for each in voxels]).astype(np.int16),
            tuple(replace(body.blob, colours=body.blob.colours[: len(fixed)]) for body in hulls),
            tuple(fixed),
            masks=tuple(self._mask(each, bodies) for each in cameras if fixed == [each.name]),
        )
        views = [
            self._answer(look, camera, bodies)
            for look in (self.result.looks if self.result else ())
            for camera in self.cameras
            if camera.name in look.cameras
        ]
        faces = [FaceDetections(camera, self.time) for camera in cameras]
        self.result = self.tracker.update(self.time, occupancy, faces, self._identities, views)
        self._identities = []
        self.events += self.result.events

    def _mask(self, camera, bodies):
        small = replace(camera, lens=camera.lens.fitted_to(camera.lens.width // 4, camera.lens.height // 4))
        labels = np.zeros((small.lens.height, small.lens.width), np.uint8)
        for joints in (body.joints for body in bodies if body.has_hull):
            bones = small.lens.project(small.to_optical(joints))[0][BONES].astype(np.int32)
            cv2.polylines(labels, list(bones), False, FIRST_COLOUR, 8)
        return Mask(small, self.time, labels, "ok")

    def _answer(self, look, camera, bodies):
        """Like the model, it marks whoever is nearest to the middle of the crop."""

        eye, has_model = camera.pose.position, self._has_model and camera.name not in self._modelless

        def off_m(joints):
            offset = joints[5:].mean(axis=0) - eye
            if len(look.cameras) == 1:  # a crop holds all that lies along its line of sight
                offset *= math.dist(look.centre, eye) / np.linalg.norm(offset)
            return math.dist(eye + offset, look.centre)

        body = min((each for each in bodies if each.has_joints), key=lambda e: off_m(e.joints), default=None)
        found = body.joints if body else None
        pixels, scores = np.zeros((17, 2)), np.zeros(17)
        if has_model and found is not None and off_m(found) < look.radius_m:
            pixels, seen = camera.project(found)
            pixels, scores = np.nan_to_num(pixels), body.score * seen
        ranges_m = None
        if self._has_depth and scores.any():
            ranges_m = np.linalg.norm(found - eye, axis=1) - UNDER_THE_SKIN_M
        return BodyView(camera, self.time, look.number, pixels, scores, has_model, None, ranges_m)
