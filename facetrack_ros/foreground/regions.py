"""Work on connected regions of a 0/1 mask: clean-up (Breton 5.1.5) and ghosts."""

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.foreground.background import edge_strength

_SQUARE = np.ones((3, 3), np.uint8)
GHOST_EDGE_RATIO = 0.6


def cleaned(mask: Array, smallest_px: int) -> Array:
    """The mask without specks and pinholes."""
    left, top, width, height = cv2.boundingRect(mask)
    result, window = (
        np.zeros_like(mask),
        np.s_[max(top - 3, 0) : top + height + 3, max(left - 3, 0) : left + width + 3],
    )
    if width:
        result[window] = _cleaned(mask[window], smallest_px)
    return result


def _cleaned(mask: Array, smallest_px: int) -> Array:
    closed = cv2.morphologyEx(cv2.medianBlur(mask, 3), cv2.MORPH_CLOSE, _SQUARE)
    outlines = cv2.findContours(closed, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
    areas = [cv2.contourArea(outline, oriented=True) for outline in outlines]  # positive for a hole
    for fill, low, high in ((1, 0.1, smallest_px), (0, 0.1 - smallest_px, 0.1)):
        small = [outline for outline, area in zip(outlines, areas, strict=True) if low <= area < high]
        if small:
            cv2.drawContours(closed, small, -1, fill, cv2.FILLED)
    return closed


def ghosts(mask: Array, picture: Array, background_edges: Array) -> Array | None:
    """Regions whose outline is in the background but not in the picture: something has left from there."""
    outlines = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_NONE)[0]
    if not outlines:
        return None
    x, y = np.concatenate(outlines)[:, 0].T
    starts = np.cumsum([0] + [len(outline) for outline in outlines[:-1]])
    now, then = (np.add.reduceat(edges[y, x], starts) for edges in (edge_strength(picture), background_edges))
    left = [outlines[index] for index in np.flatnonzero(now < GHOST_EDGE_RATIO * then)]
    if not left:
        return None
    return cv2.dilate(
        cv2.drawContours(np.zeros_like(mask), left, -1, 1, cv2.FILLED) & mask, _SQUARE, iterations=2
    )
