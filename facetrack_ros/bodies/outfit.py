"""The colours of a shirt and of trousers, read between the joints in one picture."""

import numpy as np

from facetrack_ros.bodies.joints import HIPS, KNEES, SHOULDERS
from facetrack_ros.common.arrays import Array
from facetrack_ros.common.planes import Pixels

GARMENTS = ((SHOULDERS, HIPS), (HIPS, KNEES))
ALONG = np.array([0.3, 0.45, 0.6, 0.75])[:, None, None]
ACROSS = (np.array([[0.7, 0.3], [0.5, 0.5], [0.3, 0.7]]), np.eye(2))  # over the trunk, and down each thigh
LEAST_SCORE, DARK_LEVEL = 0.25, 12.0
SPREAD = np.array([0.35, 0.13, 0.13])  # of one garment from look to look, as logs: brightness and two hues
PLAINLY_OTHER, PLAINLY_SAME, MOST = 2.6, 1.0, 5.0
LEARNING = 0.25


def read_outfit(image: Pixels, pixels: Array, scores: Array) -> Array:
    """(2, 3): each garment's brightness and two hues, against the whole picture's. NaN where not seen."""
    height, width = image.shape[:2]
    light = np.log(image[:: height // 24 + 1, :: width // 32 + 1].mean(axis=(0, 1)) + DARK_LEVEL).mean()
    outfit = np.full((2, 3), np.nan)
    for garment, ((upper, lower), across) in enumerate(zip(GARMENTS, ACROSS, strict=True)):
        if scores[upper + lower].min() > 0 and scores[upper + lower].mean() > LEAST_SCORE:
            points = across @ (pixels[upper] + ALONG * (pixels[lower] - pixels[upper]))
            x, y = np.clip(points.reshape(-1, 2), 0, (width - 1, height - 1)).astype(int).T
            blue, green, red = np.log(np.median(image[y, x], axis=0) + DARK_LEVEL)
            outfit[garment] = (blue + green + red) / 3 - light, red - green, blue - green
    return outfit


class Outfit:
    def __init__(self) -> None:
        self.colours: Array = np.full((2, 3), np.nan)

    def learn(self, seen: Array | None, trust: float) -> None:
        if seen is not None:
            mixed = self.colours + LEARNING * trust * np.nan_to_num(seen - self.colours)
            self.colours = np.where(np.isnan(self.colours), seen, mixed)

    def mismatch(self, seen: Array | None) -> float | None:
        """In standard deviations. None if no garment has been seen in both."""
        if seen is None:
            return None
        distances = np.linalg.norm((seen - self.colours) / SPREAD, axis=1)
        distances = np.minimum(distances[np.isfinite(distances)], MOST)
        return float(distances.mean()) if len(distances) else None

    def differs_from(self, seen: Array | None) -> bool:
        return (self.mismatch(seen) or 0.0) > PLAINLY_OTHER

    def matches(self, seen: Array) -> bool:
        """Both garments agree."""
        whole = np.isfinite(seen - self.colours).all()
        return bool(whole and (self.mismatch(seen) or 0.0) < PLAINLY_SAME)
