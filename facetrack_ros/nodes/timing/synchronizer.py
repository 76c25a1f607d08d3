"""Groups what unsynchronised cameras send into instants. No camera is waited for long."""

import math
import statistics
from collections import deque
from dataclasses import replace
from typing import Generic, TypeVar

from facetrack_ros.nodes.timing.clock_alignment import ClockAlignment, Placement
from facetrack_ros.observations import FaceDetections, Mask

Item = TypeVar("Item", Mask, FaceDetections)

SAME_INSTANT_S = 0.002
CURRENT_FOR_S = 0.25
CURRENT_FOR_PERIODS = 2.5
PATIENCE_S = 0.1
LOCK_STEP_PATIENCE_S = 20.0
KEPT_PER_CAMERA = 8
LEAST_SPACING = 0.9  # of the shortest period
IN_STEP_AFTER = 2


class _Stream(Generic[Item]):
    def __init__(self) -> None:
        self.items: deque[Item] = deque(maxlen=KEPT_PER_CAMERA)
        self.taken = -math.inf
        self.period_s = 0.0
        self.in_step = 0  # instants in a row for which it had that very stamp

    def add(self, item: Item) -> None:
        self.items.append(item)
        times = [each.time for each in self.items]
        if len(times) > 1:
            self.period_s = statistics.median_low(b - a for a, b in zip(times, times[1:], strict=False))

    def is_current(self, item: Item, time: float) -> bool:
        return time - item.time <= max(CURRENT_FOR_S, CURRENT_FOR_PERIODS * self.period_s)


class Synchronizer(Generic[Item]):
    """In lock step the cameras are files that run together, and every one is waited for."""

    def __init__(self, cameras: int, lock_step: bool = False) -> None:
        self._cameras, self._lock_step = cameras, lock_step
        self._clocks = ClockAlignment(cameras)
        self._streams: dict[str, _Stream[Item]] = {}
        self.time = -math.inf  # of the instant last taken
        self.deadline = math.inf  # on the steady clock
        self.skipped = False  # whether whole instants were passed over for that one

    def add(self, item: Item, arrival: float, now: float) -> Placement:
        name = item.camera.name
        placement = (
            Placement(item.time) if self._lock_step else self._clocks.place(name, item.time, arrival, now)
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

    def ready(self, clock: float) -> float | None:
        """The newest instant that should be taken now, if any. They come at the fastest camera's rate."""
        stamps = {item.time for stream in self._streams.values() for item in stream.items}
        waiting = sorted((time for time in stamps if time > self.time + SAME_INSTANT_S), reverse=True)
        if waiting and (clock >= self.deadline or self._all_at(waiting[0])):
            return waiting[0]
        earliest = self.time + LEAST_SPACING * self._shortest_period_s()
        return next((time for time in waiting if time >= earliest and self.complete(time)), None)

    def complete(self, time: float) -> bool:
        """Whether no camera's frame for about that time is still on its way."""
        if self._lock_step or self.time == -math.inf:
            return self._all_at(time)
        soon_s = self._shortest_period_s() / 2
        behind = [each for each in self._live() if each.items[-1].time < time - SAME_INSTANT_S]
        # Cameras that share their stamps wait for each other, however unevenly the frames come.
        together = any(each.in_step >= IN_STEP_AFTER for each in self._live() if each not in behind)
        return not any(
            (together and each.in_step >= IN_STEP_AFTER)
            or each.items[-1].time + each.period_s < time + soon_s
            for each in behind
        )

    def take(self, time: float, reuse: bool) -> list[Item]:
        """Each camera's item for an instant, by name. With `reuse`, a current one may come again."""
        passed = [
            sum(self.time < item.time < time - each.period_s / 2 for item in each.items)
            for each in self._live()
        ]
        self.skipped = bool(passed) and all(passed)
        taken, until = [], time + max(self._shortest_period_s() / 2, SAME_INSTANT_S)
        for _, stream in sorted(self._streams.items()):
            near = [item for item in stream.items if item.time < until]
            item = min(near, key=lambda item: abs(item.time - time), default=None)
            stream.in_step = stream.in_step + 1 if item and abs(item.time - time) <= SAME_INSTANT_S else 0
            if item and stream.is_current(item, time) and (reuse or item.time > stream.taken):
                taken.append(item)
                stream.taken = item.time
        self.time, self.deadline = time, math.inf
        return taken

    def _live(self) -> list[_Stream[Item]]:
        """Judged at the last instant, so that a pause of all cameras counts against none."""
        return [each for each in self._streams.values() if each.is_current(each.items[-1], self.time)]

    def _all_at(self, time: float) -> bool:
        there = sum(stream.items[-1].time >= time - SAME_INSTANT_S for stream in self._streams.values())
        return there >= self._cameras

    def _shortest_period_s(self) -> float:
        return min((stream.period_s for stream in self._live() if stream.period_s), default=0.0)
