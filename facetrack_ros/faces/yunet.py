"""The YuNet face detector (Wu, Peng and Yu 2023). OpenCV 4.6's own class cannot read this version of it."""

import functools
import threading
from collections.abc import Sequence

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.networks.onnx_network import open_network
from facetrack_ros.networks.weights import load_weights
from facetrack_ros.observations import Face

STRIDES = (8, 16, 32)
OUTPUTS = tuple(f"{head}_{stride}" for stride in STRIDES for head in ("cls", "obj", "bbox", "kps"))
OVERLAP_LIMIT = 0.3
SIZES_KEPT = 10
LEAST_SIDE = 64  # newer OpenCV miscomputes a feature map that is one cell wide


class _Networks(threading.local):
    """A network lays out its buffers again whenever its input changes size, so each size has its own.

    The detectors of one thread share them, which keeps them in the processor's cache.
    """

    def __init__(self) -> None:
        self.of = functools.lru_cache(SIZES_KEPT)(open_network)


_networks = _Networks()


class YuNet:
    """Finds upright faces of about 10 to 300 px, with five landmarks."""

    def __init__(self, min_score: float = 0.6) -> None:
        self.min_score = min_score
        self._weights = load_weights("yunet")
        _networks.of(self._weights, OUTPUTS, LEAST_SIDE, LEAST_SIDE)  # so that no frame waits for the runtime

    def detect(self, image: Array) -> list[Face]:
        """The faces in an 8-bit BGR or grey picture, best first."""
        height, width = (-(-max(side, LEAST_SIDE) // STRIDES[-1]) * STRIDES[-1] for side in image.shape[:2])
        padded = np.zeros((height, width, 3), np.float32)
        padded[: image.shape[0], : image.shape[1]] = np.atleast_3d(image)
        outputs = _networks.of(self._weights, OUTPUTS, height, width)(padded)

        found = []
        for level, stride in enumerate(STRIDES):
            found += self._decode(outputs[4 * level : 4 * level + 4], stride, width // stride)
        if len(found) < 2:
            return found
        kept = cv2.dnn.NMSBoxes(
            [face.box for face in found], [face.score for face in found], 0, OVERLAP_LIMIT
        )
        return [found[index] for index in np.ravel(kept)]

    def _decode(self, heads: Sequence[Array], stride: int, columns: int) -> list[Face]:
        classes, objectness, boxes, points = heads
        squared_scores = (classes * objectness).ravel()
        cells = (squared_scores >= self.min_score**2).nonzero()[0]
        if not cells.size:
            return []
        corners = np.column_stack([cells % columns, cells // columns]).astype(float)
        boxes = boxes.reshape(-1, 4)[cells]
        sizes = np.exp(boxes[:, 2:]) * stride
        boxes = np.hstack([(corners + boxes[:, :2]) * stride - sizes / 2, sizes])
        landmarks = (corners[:, None] + points.reshape(-1, 5, 2)[cells]) * stride
        scores = np.sqrt(squared_scores[cells]).tolist()
        return [
            Face(tuple(box), score, landmarks=marks)
            for box, score, marks in zip(boxes.tolist(), scores, landmarks, strict=True)
        ]
