"""Groups what unsynchronised cameras send into instants. No camera is waited for long."""

import math
import statistics
from collections import deque
from dataclasses import replace
from typing import Generic, TypeVar

from facetrack_ros.nodes.timeline import Placement, Timeline
from facetrack_ros.observations import FaceDetections, Mask

Item = TypeVar("Item", Mask, FaceDetections)

SAME_INSTANT_S = 0.002
CURRENT_FOR_S = 0.25
CURRENT_FOR_PERIODS = 2.5
PATIENCE_S = 0.1
LOCK_STEP_PATIENCE_S = 20.0
KEPT_PER_CAMERA = 8


class _Stream(Generic[Item]):
    def __init__(self) -> None:
        self.items: deque[Item] = deque(maxlen=KEPT_PER_CAMERA)
        self.taken = -math.inf
        self.period_s = 0.0

    def add(self, item: Item) -> None:
        self.items.append(item)
        times = [each.time for each in self.items]
        if len(times) > 1:
            self.period_s = statistics.median_low(b - a for a, b in zip(times, times[1:], strict=False))

    def is_current(self, item: Item, time: float) -> bool:
        return time - item.time <= max(CURRENT_FOR_S, CURRENT_FOR_PERIODS * self.period_s)


class Gatherer(Generic[Item]):
    """In lock step the cameras are files that run together, and every one is waited for."""

    def __init__(self, cameras: int, lock_step: bool = False) -> None:
        self._cameras, self._lock_step = cameras, lock_step
        self._timeline = Timeline(cameras)
        self._streams: dict[str, _Stream[Item]] = {}
        self.time = -math.inf  # of the instant last taken
        self.deadline = math.inf  # on the steady clock
        self.skipped = False  # whether whole instants were passed over for that one

    def add(self, item: Item, arrival: float, now: float) -> Placement:
        name = item.camera.name
        placement = (
            Placement(item.time) if self._lock_step else self._timeline.place(name, item.time, arrival, now)
        )
        if placement.jumped:
            self._streams, self.time, self.deadline = {}, -math.inf, math.inf
        if placement.time is not None:
            item = item if placement.time == item.time else replace(item, time=placement.time)
            self._streams.setdefault(name, _Stream()).add(item)
            if item.time > self.time + SAME_INSTANT_S:
                patience_s = LOCK_STEP_PATIENCE_S if self._lock_step else PATIENCE_S
                self.deadline = min(self.deadline, arrival + patience_s)
        return placement

    @property
    def newest(self) -> float:
        return max((stream.items[-1].time for stream in self._streams.values()), default=-math.inf)

    def ready(self, clock: float) -> float | None:
        """The time of the next instant, if it should be taken now. They come at the fastest camera's rate."""
        newest = self.newest
        if newest <= self.time + SAME_INSTANT_S:
            return None
        if clock >= self.deadline or self._all_at(newest):
            return newest
        spaced = newest - self.time >= 0.9 * self._shortest_period_s()
        return newest if spaced and self.complete(newest) else None

    def complete(self, time: float) -> bool:
        """Whether no camera's frame for about that time is still on its way."""
        if self._lock_step or self.time == -math.inf:
            return self._all_at(time)
        soon_s = self._shortest_period_s() / 2
        return not any(
            time - stream.items[-1].time > max(stream.period_s - soon_s, SAME_INSTANT_S)
            for stream in self._streams.values()
            if stream.is_current(stream.items[-1], time)
        )

    def take(self, time: float, reuse: bool) -> list[Item]:
        """Each camera's newest item up to a time, by name. With `reuse`, a current one may come again."""
        taken = []
        self.skipped = all(
            sum(self.time + SAME_INSTANT_S < each.time <= time for each in stream.items) > 1
            for stream in self._streams.values()
            if stream.is_current(stream.items[-1], time)
        )
        for _, stream in sorted(self._streams.items()):
            item = next((each for each in reversed(stream.items) if each.time <= time + SAME_INSTANT_S), None)
            if item and stream.is_current(item, time) and (reuse or item.time > stream.taken):
                taken.append(item)
                stream.taken = item.time
        self.time, self.deadline = time, math.inf
        return taken

    def _all_at(self, time: float) -> bool:
        there = sum(stream.items[-1].time >= time - SAME_INSTANT_S for stream in self._streams.values())
        return there >= self._cameras

    def _shortest_period_s(self) -> float:
        return min((stream.period_s for stream in self._streams.values() if stream.period_s), default=0.0)
