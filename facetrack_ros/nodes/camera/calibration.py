"""A live camera's lens and pose: from CameraInfo and TF, or failing those from the room file."""

import time
from typing import Any

import numpy as np

from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.camera import Camera, Pose
from facetrack_ros.geometry.coverage import blindness
from facetrack_ros.geometry.guesses import FIRST_POSE, guessed_lens
from facetrack_ros.geometry.lens import Lens
from facetrack_ros.geometry.room import CameraEntry, Room
from facetrack_ros.nodes.camera.transforms import Transforms
from facetrack_ros.recordings.ros_images import lens_for
from facetrack_ros.recordings.topics import is_rectified
from facetrack_ros.recordings.transforms import TransformMissing

FIXED_POSE_LASTS_S = 0.5
SAME_POSE = 1e-3  # metres, and parts of a quaternion
NOT_YET = "not calibrated"


class Calibration:
    def __init__(self, entry: CameraEntry, room: Room, transforms: Transforms) -> None:
        self._entry, self._room, self._transforms = entry, room, transforms
        self._camera: Camera | None = None
        self._blindness: str | None = None
        self._fixed: tuple[str, float, Pose] | None = None  # frame, until when, pose
        self._lens_from = self._pose_from = ""
        self.info: Any = None
        self.info_topic = ""

    @property
    def state(self) -> str:
        if not (self._lens_from and self._pose_from) or self._blindness:
            return NOT_YET
        return f"lens from {self._lens_from}, pose from {self._pose_from}"

    def pose(self, frame: str, stamp: float) -> Pose:
        """A fixed camera takes TF's newest word, so it never waits."""
        if self._entry.moving:
            return self._look_up(frame, stamp)
        now = time.monotonic()
        if self._fixed and self._fixed[0] == frame and now < self._fixed[1]:
            return self._fixed[2]
        pose = self._look_up(frame, None)
        if self._fixed and _is_same(pose, self._fixed[2]):
            pose = self._fixed[2]  # jitter must not make the voxel stage project its grid again
        self._fixed = (frame, now + FIXED_POSE_LASTS_S, pose)
        return pose

    def camera(self, width: int, height: int, pose: Pose) -> Camera:
        lens = self._lens(width, height)
        if self._camera and self._camera.lens == lens:
            lens = self._camera.lens  # with the tables that it has worked out
        camera = Camera(self._entry.name, lens, pose, self._entry.moving)
        if self._camera is None or camera != self._camera:
            self._camera = camera
            self._blindness = (
                None if camera.moving or self._room.is_rough else blindness(camera, self._room.bounds)
            )
        if self._blindness:
            raise InputError(self._blindness)
        return self._camera

    def _look_up(self, frame: str, stamp: float | None) -> Pose:
        self._pose_from = ""
        try:
            if not frame.strip("/"):
                raise TransformMissing(
                    "Its images have no frame_id. Set one in the driver, or give its 'pose'."
                )
            pose, self._pose_from = self._transforms.lookup(self._room.frame, frame, stamp), "TF"
        except TransformMissing:
            if self._entry.pose is None and not self._room.is_rough:
                raise
            pose = self._entry.pose or FIRST_POSE
            self._pose_from = "the room file" if self._entry.pose else "the people in view"
        return pose

    def _lens(self, width: int, height: int) -> Lens:
        topic, self._lens_from = self._entry.topic or "", ""
        try:
            if self.info is None:
                raise InputError(
                    f"No CameraInfo has come on {self.info_topic}. Calibrate the camera, or give its "
                    "'camera_info' in the room file."
                )
            lens, self._lens_from = lens_for(self.info, width, height, is_rectified(topic)), "CameraInfo"
        except InputError:
            if self._entry.lens is None and not self._room.is_rough:
                raise
            lens = (self._entry.lens or guessed_lens(width, height)).fitted_to(width, height)
            self._lens_from = "the room file" if self._entry.lens else "a guess"
        return lens


def _is_same(first: Pose, second: Pose) -> bool:
    numbers = [(*pose.translation, *pose.rotation) for pose in (first, second)]
    return bool(np.abs(np.diff(numbers, axis=0)).max() < SAME_POSE)
