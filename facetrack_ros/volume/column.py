"""A body-wide column of the hull, and how much of each view it alone accounts for."""

from dataclasses import dataclass, field

import cv2
import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.foreground import labels
from facetrack_ros.volume.carving import View

LEAST_SURE_SHARE = 0.4
_WORTH = np.array([-0.1, 0.1, 0.5, 1.0])  # of covering a pixel of each label, from background to foreground


@dataclass(frozen=True)
class Patch:
    """A column's silhouette in one view, with that window of the view's cover and of its labels."""

    silhouette: Array
    cover: Array
    labels: Array
    pixel_m2: float

    def own_pixels_m2(self) -> Array:
        """The area under this silhouette alone: of background, undecided, shaded and foreground pixels."""
        own = self.silhouette & (self.cover == 1)
        return cv2.calcHist([self.labels], [0], own, [len(_WORTH)], [0, len(_WORTH)]).ravel() * self.pixel_m2


@dataclass(eq=False)
class Column:
    place: Array  # x, y in voxel indices
    target_id: int = 0  # the expected target that it started from
    confirmed: bool = False
    members: Array = field(default_factory=lambda: np.zeros(0, int))  # positions in the hull
    patches: list[Patch] = field(default_factory=list)

    def own_areas_m2(self) -> Array:
        """The foreground that no other column covers, in each view that sees this one."""
        counts = np.array([patch.own_pixels_m2() for patch in self.patches]).reshape(-1, len(_WORTH))
        areas = counts @ _WORTH
        if self.confirmed:
            return areas
        # Shadows on a wall have a person's shape. A person also shows something that cannot be shadow.
        sure = counts[:, labels.FIRST_COLOUR].sum()
        return areas * min(sure / max(LEAST_SURE_SHARE * areas.sum(), 1e-9), 1)

    def own_area_m2(self) -> float:
        # Two views cross by chance far more often than three.
        return float(self.own_areas_m2().sum()) / max(len(self.patches), 3)

    def corroborated_area_m2(self) -> float:
        """The same without the best view: clutter in one camera and people in the others make a ghost."""
        return float(np.sort(self.own_areas_m2())[:-1].sum()) / max(len(self.patches) - 1, 2)

    def draw(self, operation: np.ufunc) -> None:
        for patch in self.patches:
            operation(patch.cover, patch.silhouette, out=patch.cover)


def patch_around(view: View, cover: Array, pixels: Array, metres_per_pixel: float) -> Patch:
    """The convex outline of some flat pixels."""
    points = np.empty((len(pixels), 2), np.int32)
    np.divmod(pixels, cover.shape[1], out=(points[:, 1], points[:, 0]))
    outline = cv2.convexHull(points)
    left, top, width, height = cv2.boundingRect(outline)
    window = np.s_[top : top + height, left : left + width]
    silhouette = cv2.fillConvexPoly(
        np.zeros((height, width), np.uint8), outline - np.array([left, top], np.int32), 1
    )
    return Patch(
        silhouette,
        cover[window],
        np.minimum(view.labels[1:].reshape(view.shape)[window], labels.FIRST_COLOUR),
        metres_per_pixel**2,
    )
