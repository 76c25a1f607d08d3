"""Work on connected regions of a 0/1 mask: clean-up (Breton 5.1.5) and ghosts."""

import cv2
import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.foreground.background import edge_strength

_SQUARE = np.ones((3, 3), np.uint8)
GHOST_EDGE_RATIO = 0.6


def cleaned(mask: Array, smallest_px: int) -> Array:
    """The mask without specks and pinholes."""
    closed = cv2.morphologyEx(cv2.medianBlur(mask, 3), cv2.MORPH_CLOSE, _SQUARE)
    outlines, family = cv2.findContours(closed, cv2.RETR_CCOMP, cv2.CHAIN_APPROX_SIMPLE)
    for index, outline in enumerate(outlines):
        if cv2.contourArea(outline) < smallest_px:
            is_hole = family[0, index, 3] >= 0
            cv2.drawContours(closed, [outline], 0, int(is_hole), cv2.FILLED)
    return closed


def ghosts(mask: Array, picture: Array, background_edges: Array) -> Array:
    """Regions whose outline is in the background but not in the picture: something has left from there."""
    count, regions = cv2.connectedComponents(mask)
    outline = np.nonzero(mask > cv2.erode(mask, _SQUARE))
    owners = regions[outline]
    now = np.bincount(owners, edge_strength(picture)[outline], count)
    then = np.bincount(owners, background_edges[outline], count)
    return np.take((now < GHOST_EDGE_RATIO * then).view(np.uint8), regions)
