"""Follow every face in a picture that has no background model, and say whose each one is."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from facetrack_ros.detection.heads_in_view import HeadInView, with_owner
from facetrack_ros.detection.portrait_check import solidity
from facetrack_ros.detection.settings import DetectorSettings
from facetrack_ros.faces.detectors import Detector
from facetrack_ros.faces.head_pose import locate_head
from facetrack_ros.following.boxes import centre_of
from facetrack_ros.following.face_followers import REMEMBERED_S, FaceFollowers
from facetrack_ros.observations import Box, Face, Frame, TargetArray

SURROUNDINGS_EVERY_S, KNOWN_SURROUNDINGS_EVERY_S = 0.25, 1.5
AWAY_S = 0.4  # a gap in which the tracker may drop a target, and time enough for it to bring one back
JUMP_LOG_SIZE = 0.3  # a box that changes this much at once has slipped onto another face
ASTRAY_M = 0.5  # a target this far from its face is no longer that face's


@dataclass
class _Acquaintance:
    target_id: int = 0
    seen_at: float = -math.inf
    height_px: float = 1.0
    back_at: float = -math.inf
    solidity: float = 0.0
    judged_at: float = -math.inf


class MovingView:
    """The followers know a face again when it comes back, and it then names the target that it had."""

    def __init__(
        self, settings: DetectorSettings, detector: Detector, rng: np.random.Generator, gallery: Path | None
    ) -> None:
        self._followers = FaceFollowers(settings.follower, detector, rng, gallery, settings.follower_settings)
        self._known: dict[int, _Acquaintance] = {}

    def search(
        self, frame: Frame, heads: Sequence[HeadInView], expected: TargetArray
    ) -> tuple[list[Face], list[Box]]:
        """The faces followed, and the regions searched."""
        followed = dict(self._followers.update(frame.image, frame.time))
        self._known = {
            key: each for key, each in self._known.items() if frame.time - each.seen_at < REMEMBERED_S
        }
        in_view = {head.target.id: head for head in heads}
        for key, face in followed.items():
            known = self._known.setdefault(key, _Acquaintance())
            if frame.time - known.seen_at > AWAY_S:
                known.back_at = frame.time
            elif abs(math.log(face.box[3] / known.height_px)) > JUMP_LOG_SIZE:
                known = self._known[key] = _Acquaintance()
            known.seen_at, known.height_px = frame.time, face.box[3]
            head = in_view.get(known.target_id)
            if _is_astray(face, head) if head else _is_elsewhere(known.target_id, face, frame, expected):
                known.target_id = 0
            self._judge(frame, face, known, bool(head and head.target.reliable))
        for key, face in followed.items():
            known = self._known[key]
            awaiting_its_own = known.target_id and frame.time - known.back_at < AWAY_S
            if known.target_id not in in_view and not awaiting_its_own:
                self._adopt(known, face, heads, followed)
        faces = [
            dataclasses.replace(
                face, target_id=self._known[key].target_id, solidity=self._known[key].solidity
            )
            for key, face in followed.items()
        ]
        return faces, list(self._followers.regions)

    def _adopt(
        self, known: _Acquaintance, face: Face, heads: Sequence[HeadInView], followed: dict[int, Face]
    ) -> None:
        """Give a face the target that lies on it, unless another face in the picture holds that one."""
        held = {self._known[key].target_id for key in followed}
        free = [
            head
            for head in heads
            if head.target.id not in held and not (known.solidity == -1 and head.target.reliable)
        ]
        if target_id := with_owner(face, free).target_id:
            for other in self._known.values():
                if other.target_id == target_id:
                    other.target_id = 0
            known.target_id = target_id

    @staticmethod
    def _judge(frame: Frame, face: Face, known: _Acquaintance, is_person: bool) -> None:
        wait_s = KNOWN_SURROUNDINGS_EVERY_S if is_person and known.solidity >= 0 else SURROUNDINGS_EVERY_S
        if face.score > 0 and frame.time - known.judged_at >= wait_s:
            known.solidity, known.judged_at = solidity(frame, face), frame.time


def _is_astray(face: Face, head: HeadInView) -> bool:
    found = locate_head(face)
    return math.dist(head.pixel, (found.x, found.y)) / head.pixels_per_metre > ASTRAY_M + head.spread_m


def _is_elsewhere(target_id: int, face: Face, frame: Frame, expected: TargetArray) -> bool:
    """Whether other cameras hold the target well away from this face, outside the picture."""
    ray = frame.camera.rays(centre_of(face.box))
    offsets = (
        each.position - frame.camera.pose.position for each in expected.targets if each.id == target_id
    )
    return any(offset @ ray < 0 or np.linalg.norm(np.cross(offset, ray)) > 2 * ASTRAY_M for offset in offsets)
