"""A body-wide column of the hull, and how much of each view it alone accounts for."""

import math
from dataclasses import dataclass, field

import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.compiled import kernel
from facetrack_ros.foreground.labels import FIRST_COLOUR
from facetrack_ros.volume.carving import Hull, Views

LEAST_SURE_SHARE = 0.4
_WORTH = np.array([-0.1, 0.1, 0.5, 1.0])  # of covering a pixel of each label, from background to foreground
NOTHING = 1 << 30


@dataclass(frozen=True, eq=False)
class Silhouettes:
    """The convex outline of some voxels in each view that sees any."""

    runs: Array  # (n, 3): which of those views, and a row's first pixel and the one past its last
    pixel_m2: Array  # for each of those views

    @classmethod
    def of(cls, voxels: Array, cell: int, hull: Hull, views: Views) -> "Silhouettes":
        """`cell` is where the voxels are, roughly."""
        heights = views.shapes[:, 0].tolist()
        runs, seeing = np.empty((sum(heights), 3), np.int32), np.zeros(len(heights), bool)
        scratch = np.empty((3, max(heights)), np.int64)
        count = _outline(voxels, hull.pixels, views.starts, views.shapes, scratch, runs, seeing)
        return cls(runs[:count], np.square(views.projections.metres_per_pixel[:, cell][views.rows[seeing]]))


NO_SILHOUETTES = Silhouettes(np.zeros((0, 3), np.int32), np.zeros(0))


@dataclass(eq=False)
class Column:
    place: Array  # x, y in voxel indices
    labels: Array  # of all views, as in `Views`
    cover: Array  # likewise: how many columns lie on each pixel
    target_id: int = 0  # the expected target that it started from
    confirmed: bool = False
    members: Array = field(default_factory=lambda: np.zeros(0, int))  # positions in the hull
    silhouettes: Silhouettes = NO_SILHOUETTES

    def own_areas_m2(self) -> Array:
        """The foreground that no other column covers, in each view that sees this one."""
        counts = np.zeros((len(self.silhouettes.pixel_m2), len(_WORTH)), np.int64)
        _count_own(self.silhouettes.runs, self.labels, self.cover, counts)
        areas = counts @ _WORTH * self.silhouettes.pixel_m2
        if self.confirmed:
            return areas
        # Shadows on a wall have a person's shape. A person also shows something that cannot be shadow.
        sure = counts[:, FIRST_COLOUR] @ self.silhouettes.pixel_m2
        return areas * min(sure / max(LEAST_SURE_SHARE * areas.sum(), 1e-9), 1)

    def own_area_m2(self) -> float:
        # Two views cross by chance far more often than three.
        areas = self.own_areas_m2().tolist()
        return sum(areas) / max(len(areas), 3)

    def corroborated_area_m2(self) -> float:
        """The same without the best view: clutter in one camera and people in the others make a ghost."""
        areas = sorted(self.own_areas_m2().tolist())[:-1]
        return sum(areas) / max(len(areas), 2)

    def draw(self) -> None:
        _add(self.silhouettes.runs, 1, self.cover)

    def erase(self) -> None:
        _add(self.silhouettes.runs, -1, self.cover)


@kernel("i4[][] i8 +u1[]")
def _add(runs: Array, amount: int, cover: Array) -> None:
    for run in range(len(runs)):
        for pixel in range(np.uint64(runs[run, 1]), np.uint64(runs[run, 2])):
            cover[pixel] += amount


@kernel("i4[][] u1[] u1[] +i8[][]")
def _count_own(runs: Array, labels: Array, cover: Array, counts: Array) -> None:
    for run in range(len(runs)):
        for pixel in range(np.uint64(runs[run, 1]), np.uint64(runs[run, 2])):
            counts[runs[run, 0], min(labels[pixel], FIRST_COLOUR)] += cover[pixel] == 1


@kernel("i8[] i4[][] i8[] i8[][] +i8[][] +i4[][] +b1[]")
def _outline(
    voxels: Array, pixels: Array, starts: Array, shapes: Array, scratch: Array, runs: Array, seeing: Array
) -> int:
    lefts, negated_rights, corners = scratch[0], scratch[1], scratch[2]
    count = number = 0
    for view in range(len(seeing)):
        height, width = shapes[view, 0], shapes[view, 1]
        top, bottom, per_pixel = height, -1, 1 / width
        for row in range(height):
            lefts[row] = negated_rights[row] = NOTHING
        for voxel in voxels:
            pixel = pixels[voxel, view] - starts[view]
            if pixel >= 0:
                row = int((pixel + 0.5) * per_pixel)
                lefts[row] = min(lefts[row], pixel - row * width)
                negated_rights[row] = min(negated_rights[row], row * width - pixel)
                top, bottom = min(top, row), max(bottom, row)
        if bottom < 0:
            continue
        _make_convex(lefts, top, bottom, corners)
        _make_convex(negated_rights, top, bottom, corners)
        for row in range(top, bottom + 1):
            start = starts[view] + row * width
            runs[count, 0], runs[count, 1] = number, start + lefts[row]
            runs[count, 2] = start - negated_rights[row] + 1
            count += 1
        seeing[view], number = True, number + 1
    return count


@kernel()
def _make_convex(edge: Array, top: int, bottom: int, corners: Array) -> None:
    """Lowers each row's value to the convex chain under all of them (Andrew's method)."""
    count = 0
    for row in range(top, bottom + 1):
        if edge[row] == NOTHING:
            continue
        while count > 1:
            first, second = corners[count - 2], corners[count - 1]
            if (edge[second] - edge[first]) * (row - first) < (edge[row] - edge[first]) * (second - first):
                break
            count -= 1
        corners[count], count = row, count + 1
    begins = edge[top]
    for corner in range(count - 1):
        first, second = corners[corner], corners[corner + 1]
        ends = edge[second]
        slope = (ends - begins) / (second - first)
        overhang = max(abs(slope) - 1, 0.0) / 2  # a shallow line lies along each row for a while
        for row in range(first, second + 1):
            drawn = math.floor(begins + slope * (row - first) - overhang + 0.5)
            edge[row] = min(edge[row], max(drawn, min(begins, ends)))
        begins = ends
