"""What someone's clothes look like, kept for each camera, since cameras disagree about colour."""

from collections.abc import Sequence

import numpy as np

from facetrack_ros.arrays import Array

SPREAD = np.array([0.045, 0.014, 0.014], np.float32)  # of one person's band: brightness and two hues
WELL_SEEN_M3 = 0.004
MEMORY_S = 15.0
PLAINLY_OTHER, PLAINLY_SAME = 0.5, -0.3
SAME_COST = 1.0  # the cost per band at which a match is as likely as not


class Clothing:
    def __init__(self) -> None:
        self._by_camera: dict[str, Array] = {}  # (bands, 4): the colour, and the seconds it was seen for

    def learn(self, cameras: Sequence[str], colours: Array, elapsed_s: float) -> None:
        known = self._table(cameras, colours.shape[-2])
        seen_s = _trust(colours) * elapsed_s
        known[..., 3] = np.minimum(known[..., 3] + seen_s, MEMORY_S)
        known[..., :3] += (colours[..., :3] - known[..., :3]) * (seen_s / np.maximum(known[..., 3], 1e-6))[
            ..., None
        ]
        self._by_camera.update(zip(cameras, known, strict=True))

    def mismatch(self, cameras: Sequence[str], colours: Array) -> Array:
        """For a stack of blobs' colours: negative where they are this person's, positive where not."""
        known = self._table(cameras, colours.shape[-2])
        weights = _trust(colours) * np.minimum(known[..., 3], 1)
        squared = np.square((colours[..., :3] - known[..., :3]) / SPREAD).sum(axis=-1)
        costs = np.log1p(squared / 2) - SAME_COST
        return (weights * costs).sum(axis=(-2, -1)) / (weights.sum(axis=(-2, -1)) + 2)

    def differs_from(self, other: "Clothing") -> bool:
        return self._mismatch_of(other) > PLAINLY_OTHER

    def matches(self, other: "Clothing") -> bool:
        """Not the opposite of `differs_from`: with too little seen, neither holds."""
        return self._mismatch_of(other) < PLAINLY_SAME

    def _mismatch_of(self, other: "Clothing") -> float:
        cameras = list(other._by_camera)
        return float(self.mismatch(cameras, np.stack(list(other._by_camera.values())))) if cameras else 0.0

    def _table(self, cameras: Sequence[str], bands: int) -> Array:
        blank = np.zeros((bands, 4), np.float32)
        return np.stack([self._by_camera.get(camera, blank) for camera in cameras])


def _trust(colours: Array) -> Array:
    return np.minimum(colours[..., 3] / WELL_SEEN_M3, 1)
