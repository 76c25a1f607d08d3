"""Whether what surrounds a face is a picture's frame, a screen's edge, or a body.

The surroundings are first redrawn upright and to scale, as a level camera aimed at the head would see them.
"""

import math
from dataclasses import dataclass

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.faces.head_pose import locate_head
from facetrack_ros.observations import Face, Frame

# The upright view has a pixel for each centimetre, given a face of average size.
WIDTH, HEIGHT = 241, 161
HEAD_COLUMN, HEAD_ROW = 120, 60
FACE_HALF_WIDTH, FACE_ABOVE, FACE_BELOW = 9, 9, 13
EDGE_LEVELS = 10.0
SLOPES = np.linspace(-0.42, 0.42, 25)  # of a level line on a wall that is seen at a slant
CORNER_GAP, CORNER_OVERSHOOT = 3, 6
# Patches as left, top, right and bottom, in centimetres from the head.
CHEST_PATCHES = ((-11, 30, 0, 50), (0, 30, 11, 50))
WALL_PATCHES = ((-48, 30, -34, 50), (34, 30, 48, 50), (-40, -10, -26, 10), (26, -10, 40, 10))
CLOTHES_CONTRAST = 20.0


@dataclass(frozen=True)
class _Lines:
    """Unbroken edges that cross the head's row or column, in pixels from the head."""

    offset: Array
    slope: Array
    start: Array
    end: Array
    darkens: Array  # 1 if the grey level falls as the offset grows

    @property
    def darker_inside(self) -> Array:
        return (self.darkens == 1) == (self.offset < 0)


def solidity(frame: Frame, face: Face) -> float:
    """-1 if a closed frame surrounds the head, else 1 if a body is below it, -0.5 for half a frame, or 0."""
    camera, found = frame.camera, locate_head(face)
    ray = camera.rays(np.array([found.x, found.y]))
    distance_m = camera.pixels_per_metre(camera.pose.position + ray) / found.pixels_per_metre
    view, seen = _upright_view(frame, camera.pose.position + distance_m * ray)
    corners = _frame_corners(view, seen)
    if corners < 4 and _has_body(view, seen):
        return 1.0
    return -corners / 4


def _upright_view(frame: Frame, head: Array) -> tuple[Array, Array]:
    """The vertical plane through `head` that faces the camera, and which of its pixels the camera sees."""
    x, y, _ = head - frame.camera.pose.position
    right = np.array([y, -x, 0.0]) / max(np.hypot(x, y), 1e-9)
    knots_x, knots_y = np.meshgrid(np.arange(0, WIDTH, 10), np.arange(0, HEIGHT, 10))
    plane = head + 0.01 * (
        (knots_x - HEAD_COLUMN)[..., None] * right - (knots_y - HEAD_ROW)[..., None] * [0, 0, 1]
    )
    pixels, valid = frame.camera.lens.project(frame.camera.to_optical(plane))
    pixels[~valid] = -1e4
    # Sampled twice as finely and then averaged, or a near face's thin frame would alias away.
    to_knots = np.array([[0.05, 0, -0.025], [0, 0.05, -0.025]])
    flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
    fine = cv2.warpAffine(
        pixels.astype(np.float32),
        to_knots,
        (2 * WIDTH, 2 * HEIGHT),
        flags=flags,
        borderMode=cv2.BORDER_REPLICATE,
    )
    view = cv2.remap(frame.image, fine, None, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    return cv2.resize(view, (WIDTH, HEIGHT), interpolation=cv2.INTER_AREA), frame.camera.lens.contains(
        fine[::2, ::2]
    )


def _frame_corners(view: Array, seen: Array) -> int:
    """4 for a closed frame, 2 for one side, or 0. A body breaks the lower edge of what hangs behind it."""
    grey = cv2.cvtColor(view, cv2.COLOR_BGR2GRAY)
    across, down = (cv2.Sobel(grey, cv2.CV_32F, *order, scale=0.25) * seen for order in ((1, 0), (0, 1)))
    sides = _lines(across.T, down.T, (HEAD_ROW, HEAD_COLUMN), np.array([-0.04, 0.0, 0.04]), FACE_ABOVE)
    levels = _lines(down, across, (HEAD_COLUMN, HEAD_ROW), SLOPES, FACE_HALF_WIDTH)
    row = levels.offset[:, None] + levels.slope[:, None] * sides.offset
    column = sides.offset + sides.slope * row
    # Both edges have to stop at a corner: a skirting board or a stripe in the wallpaper runs on.
    level_excess = np.where(sides.offset < 0, column - levels.start[:, None], levels.end[:, None] - column)
    side_excess = np.where(levels.offset[:, None] < 0, row - sides.start, sides.end - row)
    corners = (
        (np.minimum(level_excess, side_excess) > -CORNER_GAP)
        & (np.maximum(level_excess, side_excess) < CORNER_OVERSHOOT)
        & (levels.darker_inside[:, None] == sides.darker_inside)
    ).astype(np.float32)
    tops, bottoms = corners[levels.offset < -FACE_ABOVE], corners[levels.offset > FACE_BELOW]
    lefts, rights = (
        tops[:, side] @ bottoms[:, side].T
        for side in (sides.offset < -FACE_HALF_WIDTH, sides.offset > FACE_HALF_WIDTH)
    )
    return 4 if (lefts * rights).any() else 2 if (lefts + rights).any() else 0


def _lines(step: Array, crosswise: Array, head: tuple[int, int], slopes: Array, least_reach: int) -> _Lines:
    """Edges of one polarity that run along the rows, at each slope. `step` is the gradient across them."""
    column, row = head
    strong = (np.abs(step) > EDGE_LEVELS) & (np.abs(step) > 1.3 * np.abs(crosswise))
    edges = np.dstack([strong & (step > 0), strong & (step < 0)]).astype(np.uint8)
    found = []
    for slope in slopes:
        shear = np.array([[1, 0, 0], [slope, 1, -slope * column]])
        sheared = cv2.warpAffine(
            edges, shear, edges.shape[1::-1], flags=cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
        )
        gaps = cv2.morphologyEx(sheared, cv2.MORPH_CLOSE, np.ones((1, 3), np.uint8)) == 0
        gaps[:, [0, -1]] = True
        before, after = gaps[:, column::-1].argmax(axis=1), gaps[:, column:].argmax(axis=1)
        long = np.minimum(before, after) >= least_reach
        rows, darkens = np.nonzero(long)
        found.append([rows - row, np.full(len(rows), slope), -before[long], after[long], darkens])
    return _Lines(*np.hstack(found))


def _has_body(view: Array, seen: Array) -> bool:
    """Under a face on a wall is more of what lies to its sides. Under a person's face is something else."""

    def colours(patches: tuple[tuple[int, int, int, int], ...]) -> list[Array]:
        windows = [
            np.s_[HEAD_ROW + top : HEAD_ROW + bottom, HEAD_COLUMN + left : HEAD_COLUMN + right]
            for left, top, right, bottom in patches
        ]
        return [view[window][seen[window]].mean(axis=0) for window in windows if seen[window].mean() > 0.3]

    contrasts = [math.dist(chest, wall) for chest in colours(CHEST_PATCHES) for wall in colours(WALL_PATCHES)]
    return min(contrasts, default=0.0) > CLOTHES_CONTRAST
