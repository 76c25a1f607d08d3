"""Run a recording through the pipeline, as it is or made worse, and score it."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from facetrack_ros.common.arrays import Array
from facetrack_ros.evaluation.clear_mot import match
from facetrack_ros.evaluation.truth import TRANSITION, Truth
from facetrack_ros.geometry.camera import Pose
from facetrack_ros.geometry.room import Room
from facetrack_ros.observations import Frame, Step
from facetrack_ros.parameter_file import Settings
from facetrack_ros.particles import wrap_angle
from facetrack_ros.pipeline import Pipeline
from facetrack_ros.recordings.results import Results
from facetrack_ros.recordings.room_frames import room_frames

CHI_SQUARE_95 = 7.815  # three degrees of freedom
CHI_SQUARE_95_ANGLE = 3.841
NOISE_MARGIN_PX = 32
FACING_HEADER = ("facing error, upright (deg)", "within its 95 %", "lying (deg)")
INSIDE_HEADER = ("in 95 % region, upright", "and lying")


@dataclass
class Run:
    results: Results = dataclasses.field(default_factory=Results)
    covariances: dict[tuple[int, int], Array] = dataclasses.field(default_factory=dict)  # by frame and id
    yaw_variances: dict[tuple[int, int], float] = dataclasses.field(default_factory=dict)  # likewise

    def facing(self, truth: Truth) -> list[tuple[bool, float, bool]]:
        """For each settled match: whether it lies, its error, and whether the variance allows for that."""
        found = []
        for person, target in match(truth, self.results.targets).matches:
            error = abs(float(wrap_angle(person.yaw - target.yaw)))
            if person.posture != TRANSITION:
                is_inside = error**2 < CHI_SQUARE_95_ANGLE * self.yaw_variances[target.frame, target.id]
                found.append((person.posture in ("lying", "fallen"), math.degrees(error), is_inside))
        return found

    def inside(self, truth: Truth) -> tuple[list[bool], list[bool]]:
        """Whether each true head is in the 95 % region, for people who are upright and for those who lie."""
        upright, lying = list[bool](), list[bool]()
        for person, target in match(truth, self.results.targets).matches:
            error = np.subtract((person.x, person.y, person.z), (target.x, target.y, target.z))
            (lying if person.posture in ("lying", "fallen") else upright).append(
                error @ np.linalg.solve(self.covariances[target.frame, target.id], error) < CHI_SQUARE_95
            )
        return upright, lying

    def coverage(self, truth: Truth) -> float:
        return float(np.mean(np.concatenate(self.inside(truth))))


def shares_inside(runs: Iterable[tuple[list[bool], list[bool]]]) -> list[float | None]:
    """Pools what `Run.inside` gave."""
    pooled = (np.concatenate(each) for each in zip(*runs, strict=True))
    return [float(each.mean()) if len(each) else None for each in pooled]


def facing_figures(runs: Iterable[list[tuple[bool, float, bool]]]) -> list[float | None]:
    """Pools what `Run.facing` gave."""
    table = np.reshape([row for run in runs for row in run], (-1, 3))
    upright, lying = (table[table[:, 0] == lies] for lies in (0, 1))
    return [float(each.mean()) if len(each) else None for each in (upright[:, 1], upright[:, 2], lying[:, 1])]


def run_room(
    room: Room,
    settings: Settings | None = None,
    instants: Iterable[list[Frame]] | None = None,
    gallery: Path | None = None,
    seed: int = 0,
    watch: Callable[[Pipeline, Step], object] | None = None,
) -> Run:
    """It ends early if `watch` gives something true."""
    pipeline, run = Pipeline(room, settings, gallery, seed), Run()
    for index, frames in enumerate(pipeline.realigned(room_frames(room) if instants is None else instants)):
        step = pipeline.update(frames)
        run.results.add(index, step.targets, step.events)
        run.covariances.update({(index, target.id): target.covariance for target in step.targets.targets})
        run.yaw_variances.update({(index, target.id): target.yaw_variance for target in step.targets.targets})
        if watch and watch(pipeline, step):
            break
    return run


def with_noise(room: Room, grey_levels: float, rng: np.random.Generator) -> Iterator[list[Frame]]:
    """The room's frames with Gaussian noise, cut at random from one sheet because drawing it is slow."""
    sheets: dict[tuple[int, ...], Array] = {}
    for frames in room_frames(room):
        noisy = []
        for frame in frames:
            height, width, _ = shape = frame.image.shape
            if shape not in sheets:
                size = (height + NOISE_MARGIN_PX, width + NOISE_MARGIN_PX, 3)
                sheets[shape] = np.rint(rng.normal(0, grey_levels, size)).astype(np.int8)
            top, left = rng.integers(NOISE_MARGIN_PX, size=2)
            noise = sheets[shape][top : top + height, left : left + width]
            noisy.append(dataclasses.replace(frame, image=cv2.add(frame.image, noise, dtype=cv2.CV_8U)))
        yield noisy


def miscalibrated(room: Room, degrees: float, metres: float, rng: np.random.Generator) -> Room:
    """Every camera turned and moved by exactly so much, each in a random direction."""
    cameras = []
    for entry in room.cameras:
        assert entry.pose is not None
        axis, shift = Rotation.random(2, rng).apply([1, 0, 0])
        rotation = Rotation.from_rotvec(np.radians(degrees) * axis) * Rotation.from_quat(entry.pose.rotation)
        pose = Pose.of(entry.pose.position + metres * shift, rotation.as_quat())
        cameras.append(dataclasses.replace(entry, pose=pose))
    return dataclasses.replace(room, cameras=tuple(cameras))


def without_camera(room: Room, index: int) -> Room:
    return dataclasses.replace(room, cameras=room.cameras[:index] + room.cameras[index + 1 :])
