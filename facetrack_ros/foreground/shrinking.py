"""A picture at the size of its mask."""

from collections.abc import Generator
from contextlib import closing

import cv2

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.planes import Pixels, Planes, resized, whole
from facetrack_ros.foreground.lighting import SAMPLE_STEP_PX
from facetrack_ros.observations import Frame, pixels_of

SAMPLED_BELOW = 0.3  # an area filter reads every pixel, which would cost more than all else in the stage


def shrunk(image: Pixels, side_px: int) -> Array:
    height, width = image.shape[:2]
    scale = min(side_px / max(width, height), 1.0)
    across, down = (max(round(side * scale / SAMPLE_STEP_PX), 2) for side in (width, height))
    size = across * SAMPLE_STEP_PX, down * SAMPLE_STEP_PX
    if scale <= SAMPLED_BELOW:
        return resized(image, size)
    if scale < 0.5:  # an area filter is several times quicker at exactly a half
        half = cv2.resize(
            image[: height & ~1, : width & ~1], None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA
        )
        return cv2.resize(half, size)
    return cv2.resize(whole(image), size, interpolation=cv2.INTER_AREA)


def shrunk_ahead(
    instants: Generator[list[Frame], None, None], side_px: int
) -> Generator[list[Frame], None, None]:
    """Planes remember their small picture, so the thread that decodes can make it."""
    with closing(instants):
        for frames in instants:
            for frame in frames:
                if isinstance(pixels_of(frame), Planes) and side_px <= SAMPLED_BELOW * max(
                    pixels_of(frame).shape
                ):
                    shrunk(pixels_of(frame), side_px)
            yield frames
