"""Notice a camera that gives too few pictures for a fall to be seen."""

from collections import deque

LEAST_RATE_HZ, RATE_OVER_S = 2.0, 5.0
JITTER_SHARE = 0.05  # a camera that runs at the limit must not flicker across it
LONG_GAP_S, LONG_GAPS, GAPS_WITHIN_S = 1.0, 3, 30.0


class RateWatch:
    def __init__(self) -> None:
        self._times: deque[float] = deque()  # of its latest pictures
        self._gaps_at: deque[float] = deque(maxlen=LONG_GAPS)

    def fault(self, time: float) -> str:
        """Give it each picture's time. Empty while all is well."""
        times, gaps_at = self._times, self._gaps_at
        if times and time <= times[-1]:
            times.clear()
            gaps_at.clear()
        if times and round(time - times[-1], 3) > LONG_GAP_S:
            if not gaps_at or gaps_at[-1] <= times[0] < times[-1]:
                times.clear()  # one outage is another fault, and says nothing of the rate
            gaps_at.append(time)
        times.append(time)
        while len(times) > 2 and time - times[1] >= RATE_OVER_S:
            times.popleft()
        if len(times) < 2:
            return ""
        rate_hz = (len(times) - 1) / (time - times[0])
        is_slow = time - times[0] >= RATE_OVER_S and rate_hz < (1 - JITTER_SHARE) * LEAST_RATE_HZ
        if not (is_slow or (len(gaps_at) == LONG_GAPS and time - gaps_at[0] < GAPS_WITHIN_S)):
            return ""
        gaps = "" if is_slow else f", with repeated gaps of over {LONG_GAP_S:g} s"
        return (
            f"It is too slow, so falls may be missed: it gives {round(rate_hz, 2):g} frames/s{gaps}. "
            f"Give at least {LEAST_RATE_HZ:g} frames/s, evenly."
        )
