"""Finds the depth message that belongs to each colour picture, live and in bags."""

from collections import deque
from typing import Any

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.health.view_health import SILENT_AFTER_S
from facetrack_ros.recordings.depth_images import WITHOUT_DEPTH, check_shape, decode_depth
from facetrack_ros.recordings.ros_images import stamp_seconds

PAIRED_WITHIN_S = 0.05  # also the longest that a live picture waits for its depth
MOST_KEPT = 64


class DepthPairing:
    """Goes by the driver's own stamps, before any correction. `add` may be called from another thread."""

    def __init__(self, topic: str) -> None:
        self._topic = topic
        self._kept: deque[tuple[float, float, Any]] = deque(maxlen=MOST_KEPT)  # stamp, arrival, message
        self._paired_at: float | None = None

    def add(self, message: Any, arrival: float = 0.0) -> None:
        self._kept.append((stamp_seconds(message.header.stamp), arrival, message))

    def is_due(self, stamp: float, arrival: float, now: float) -> bool:
        """Whether this picture's depth is about to come. Depth that runs late or has stopped is not."""
        if len(kept := list(self._kept)) < 2:
            return False
        (before, _, _), (newest, came, _) = kept[-2:]
        step_s, behind_s = newest - before, stamp - newest
        is_next = min(step_s / 2, PAIRED_WITHIN_S) < behind_s < 2 * step_s + PAIRED_WITHIN_S
        return is_next and max(now, came + behind_s) < arrival + PAIRED_WITHIN_S

    def depth_for(self, stamp: float, frame_id: str, image: Array, time: float) -> Array | None:
        """One that is missing now and then is no fault. `time` is the picture's, corrected."""
        kept = list(self._kept)
        place = min(reversed(range(len(kept))), key=lambda each: abs(kept[each][0] - stamp), default=0)
        is_paired = bool(kept) and abs(kept[place][0] - stamp) <= PAIRED_WITHIN_S
        if is_paired or self._paired_at is None or time < self._paired_at:
            self._paired_at = time
        try:
            if is_paired:
                for _ in range(place - 1):  # `is_due` needs two
                    self._kept.popleft()
                return _decoded(kept[place][2], frame_id, image)
            if time - self._paired_at > SILENT_AFTER_S:
                raise InputError(
                    f"None has come in time with a stamp within {PAIRED_WITHIN_S} s of the picture's. "
                    "Check its driver, and 'depth' in the room file."
                )
        except InputError as error:
            raise InputError(f"{WITHOUT_DEPTH} {self._topic}: {error}") from None
        return None


def _decoded(message: Any, frame_id: str, image: Array) -> Array:
    own, colour = message.header.frame_id.lstrip("/"), frame_id.lstrip("/")
    if own and colour and own != colour:  # with some drivers, nothing else tells
        raise InputError(
            f"Its frame_id is '{own}', but the picture's is '{colour}'. Have the driver align it to colour."
        )
    depth = decode_depth(message)
    check_shape(depth, image.shape[1], image.shape[0])
    return depth
