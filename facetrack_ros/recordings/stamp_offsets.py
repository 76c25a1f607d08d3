"""Learns by how much each camera's stamps are steadily off, from when its pictures arrive.

Some drivers stamp every picture up to a second wrong, and differently at each start.
"""

import math
from collections import deque
from dataclasses import dataclass, field

WINDOW_S, LEAST_SAMPLES, STEADY_FOR_S = 1.2, 3, 0.5
LEAST_S, MOST_S = 0.12, 2.5  # less is transport; more is a clock that is not synchronised at all
USUAL_LAG_S = 0.03
CORRECTED = (
    "Its stamps are a steady {:.2f} s too {}, going by when its pictures arrive. This is corrected. "
    "Some drivers, usb_cam among them, do so."
)


@dataclass
class _Stream:
    lags: deque[tuple[float, float]] = field(default_factory=deque)  # arrivals, and how long after the stamp
    offset_s: float = 0.0
    off_since: float = math.inf

    @property
    def lag_s(self) -> float:
        """The least, as whatever holds a picture up can only add to it."""
        return min(lag for _, lag in self.lags) - self.offset_s

    @property
    def is_steady(self) -> bool:
        """Stamps that run faster or slower than time, as a bag's may, have no one offset."""
        lags = [lag for _, lag in self.lags]
        half = len(lags) // 2
        return len(lags) >= LEAST_SAMPLES and abs(min(lags[:half]) - min(lags[half:])) < LEAST_S


class StampOffsets:
    def __init__(self, trusts_clock: bool = False) -> None:
        """Cameras are brought in line with each other or, where some are on other hosts, with the clock."""
        self._trusts_clock = trusts_clock
        self._streams: dict[str, _Stream] = {}

    def offset_s(self, camera: str, stamp: float, arrival: float, now: float) -> float:
        """What to add to the stamp. `arrival` is on a steady clock, and `now` on that of true stamps."""
        stream = self._streams.setdefault(camera, _Stream())
        stream.lags.append((arrival, arrival - stamp))
        for each in self._streams.values():
            while each.lags and arrival - each.lags[0][0] > WINDOW_S:
                each.lags.popleft()
        error_s = 0.0
        if stream.is_steady:
            error_s = stream.lag_s - self._true_lag_s(stream, arrival - now + USUAL_LAG_S)
        is_off = abs(error_s) > LEAST_S and abs(stream.offset_s + error_s) < MOST_S
        stream.off_since = min(stream.off_since, arrival) if is_off else math.inf
        if arrival - stream.off_since >= STEADY_FOR_S:
            total_s = stream.offset_s + error_s
            stream.offset_s, stream.off_since = total_s * (abs(total_s) > LEAST_S), math.inf
        return stream.offset_s

    def _true_lag_s(self, stream: _Stream, by_clock_s: float) -> float:
        if self._trusts_clock and abs(stream.lag_s - by_clock_s) < MOST_S:
            return by_clock_s
        lags = [each.lag_s for each in self._streams.values() if each.is_steady]
        near = (lag for lag in lags if abs(lag - stream.lag_s) < MOST_S)
        return min(near, key=lambda lag: abs(lag - by_clock_s))


def corrected(offset_s: float) -> str:
    return CORRECTED.format(abs(offset_s), "early" if offset_s > 0 else "late")
