"""A depth camera's range at each joint, which settles what one view leaves open."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from facetrack_ros.bodies.joints import FACE, HIPS, SHOULDERS
from facetrack_ros.bodies.skeleton import Skeleton3D
from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry import human
from facetrack_ros.tracking import existence, posture_evidence
from facetrack_ros.tracking.association import Answer, Scan
from facetrack_ros.tracking.evidence import CROWN_M, UP, Evidence, Place, Top
from facetrack_ros.tracking.track import Track

UNDER_THE_SKIN_M = 0.08
SURE_SCORE = 0.25
NECK_M, LIMBS_M = 0.6, 1.2  # a reading farther than this from the trunk's is of something behind or in front
ACROSS_M, DEPTHS = 0.03, (0.015, 0.012)
STANCE_ERROR = 0.02


class DepthSensor:
    """The joints' own sensor has already said whose body each look shows."""

    def measure(self, scan: Scan) -> Iterable[Sequence[tuple[Answer, Skeleton3D]]]:
        answers = (each for each in scan.answers if each.found and len(each.look.cameras) == 1)
        yield [(each, skeleton) for each in answers if (skeleton := _skeleton_in(each, scan.time))]

    def log_likelihoods(self, scan: Scan, track: Track, group: Sequence[tuple[Answer, Skeleton3D]]) -> Array:
        return np.array([skeleton.strength * (answer.found is track) for answer, skeleton in group])

    def evidence(self, scan: Scan, track: Track, measurement: tuple[Answer, Skeleton3D]) -> Evidence:
        view, skeleton = measurement[0].views[0], measurement[1]
        head = skeleton.head + track.velocity * (scan.time - view.time)
        held = posture_evidence.from_joints(skeleton, track.context(scan.settings))
        trust = min(2 * skeleton.strength, 1.0)
        return Evidence(
            view.camera,
            is_ranged=True,
            place=Place.on_ray(view.camera.pose.position, head, ACROSS_M, DEPTHS, trust),
            centre=skeleton.centre,
            top=Top.of(head + CROWN_M * UP, view.camera, track.stature_m) if held else None,
            skeleton=skeleton,
            stature_m=head[2] / human.HEAD_STANDING if held is posture_evidence.Stance.STANDING else None,
            stances=posture_evidence.likelihoods(held, STANCE_ERROR),
            weight=trust,
            person=existence.PER_STRENGTH / 2 * skeleton.strength * (skeleton.hips is not None),
        )

    def birthplace(self, scan: Scan, measurement: tuple[Answer, Skeleton3D]) -> Evidence | None:
        return None

    def detection_probability(self, scan: Scan, track: Track) -> float:
        """Depth is read only where joints are."""
        return 0.0


def _skeleton_in(answer: Answer, time: float) -> Skeleton3D | None:
    """None unless both the trunk and the head have a range."""
    view = answer.views[0]
    if view.ranges_m is None:
        return None
    ranges_m = np.where(view.scores > SURE_SCORE, view.ranges_m, math.nan) + UNDER_THE_SKIN_M
    trunk_m = ranges_m[SHOULDERS + HIPS + FACE]
    if np.isfinite(trunk_m).sum() < 3:
        return None
    off_m = np.abs(ranges_m - np.nanmedian(trunk_m))
    is_read = off_m < LIMBS_M
    if not (face_m := ranges_m[FACE][off_m[FACE] < NECK_M]).size:
        return None
    ranges_m[FACE], is_read[FACE] = np.median(face_m), True
    ranges_m[~is_read] = np.nanmedian(trunk_m)
    joints = view.camera.pose.position + view.camera.rays(view.pixels) * ranges_m[:, None]
    skeleton = Skeleton3D(time, joints, view.scores * is_read)
    return skeleton if skeleton.is_whole else None
