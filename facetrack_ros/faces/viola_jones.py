"""Viola-Jones detection of frontal and profile faces, grouped as in Breton et al. §10.2."""

import sys
from pathlib import Path
from typing import Any

import cv2
import numpy as np
from scipy.sparse.csgraph import connected_components

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.observations import Face

PROFILE_YAW_DEG = 60.0  # the middle of the range that the profile cascade answers to
HALF_SCORE_MULTIPLICITY = 2.5  # so that the usual least score, 0.6, asks for four boxes


class ViolaJones:
    """Finds upright faces from 20 px. `yaw` is coarse: the mean over the cascades that answered."""

    def __init__(
        self, min_score: float = 0.6, min_common_area: float = 0.4, scale_step: float = 1.15
    ) -> None:
        self.min_score = min_score
        self.min_common_area = min_common_area
        self.scale_step = scale_step
        self._frontal = _load_cascade("haarcascade_frontalface_alt2.xml")
        self._profile = _load_cascade("haarcascade_profileface.xml")

    def detect(self, image: Array) -> list[Face]:
        """The faces in an 8-bit BGR or grey picture, best first."""
        grey = cv2.cvtColor(image, cv2.COLOR_BGR2GRAY) if image.ndim == 3 else image
        frontal = self._raw_boxes(self._frontal, grey)
        facing_left = self._raw_boxes(self._profile, grey)
        facing_right = self._raw_boxes(self._profile, cv2.flip(grey, 1))
        facing_right[:, 0] = grey.shape[1] - facing_right[:, 0] - facing_right[:, 2]
        boxes = np.vstack([frontal, facing_left, facing_right])
        yaws = np.repeat(
            [0, PROFILE_YAW_DEG, -PROFILE_YAW_DEG], [len(frontal), len(facing_left), len(facing_right)]
        )
        faces = [
            Face(
                box=tuple(np.median(boxes[group], axis=0).tolist()),
                score=len(group) / (len(group) + HALF_SCORE_MULTIPLICITY),
                multiplicity=len(group),
                yaw=float(yaws[group].mean()),
            )
            for group in group_boxes(boxes, self.min_common_area)
        ]
        return [face for face in faces if face.score >= self.min_score]

    def _raw_boxes(self, cascade: Any, grey: Array) -> Array:
        boxes = np.array(cascade.detectMultiScale(grey, self.scale_step, minNeighbors=0), float).reshape(
            -1, 4
        )
        return boxes[np.lexsort(boxes.T)]  # OpenCV's threads report in no fixed order


def common_area_ratios(boxes: Array) -> Array:
    """Eq. 10.2 for every pair: the area that two boxes share, over the area of the smaller."""
    low, high = boxes[:, :2], boxes[:, :2] + boxes[:, 2:]
    overlap = np.clip(np.minimum(high[:, None], high) - np.maximum(low[:, None], low), 0, None)
    areas = boxes[:, 2:].prod(axis=1)
    return overlap.prod(axis=2) / np.minimum(areas[:, None], areas)


def group_boxes(boxes: Array, min_common_area: float) -> list[Array]:
    """The indices of the boxes in each group, the largest group first.

    Boxes of very different size are not linked: one large false box would join all the faces under it.
    """
    if not len(boxes):
        return []
    widths = boxes[:, 2]
    alike = np.maximum(widths[:, None], widths) <= 2 * np.minimum(widths[:, None], widths)
    count, labels = connected_components(
        alike & (common_area_ratios(boxes) > min_common_area), directed=False
    )
    return sorted((np.flatnonzero(labels == label) for label in range(count)), key=len, reverse=True)


def _load_cascade(filename: str) -> Any:
    folders = [Path(prefix) / "share/opencv4/haarcascades" for prefix in (sys.prefix, "/usr", "/usr/local")]
    if hasattr(cv2, "data"):
        folders.insert(0, Path(cv2.data.haarcascades))
    for folder in folders:
        if (folder / filename).is_file():
            # From memory, since a path that is not UTF-8 crashes OpenCV.
            stored = cv2.FileStorage((folder / filename).read_text("utf-8"), cv2.FILE_STORAGE_MEMORY)
            if (cascade := cv2.CascadeClassifier()).read(stored.getFirstTopLevelNode()):
                return cascade
    raise InputError(
        f"OpenCV's {filename} is missing. Install the package opencv-data, and stay on OpenCV 4."
    )
