"""Parts of a picture that are never looked at, shown or stored. Corners are shares of its size."""

import math
from collections.abc import Sequence

from facetrack_ros.common.arrays import Array
from facetrack_ros.geometry.room import Zone


def blanked(picture: Array, masks: Sequence[Zone], blank: float = 0) -> Array:
    """A copy, if there is any mask. Black stays black under any light, so it never becomes foreground."""
    if not masks:
        return picture
    picture, (height, width) = picture.copy(), picture.shape[:2]
    for (left, top), (right, bottom) in ((mask.min, mask.max) for mask in masks):
        rows = slice(math.floor(top * height), math.ceil(bottom * height))
        picture[rows, math.floor(left * width) : math.ceil(right * width)] = blank
    return picture
