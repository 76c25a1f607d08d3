"""Thins a camera's pictures out to the rate that the room file asks for."""

import math

FASTEST_HZ = 60.0  # pictures that come faster are a burst, of which only the last would be used


class Pace:
    def __init__(self, rate_hz: float | None) -> None:
        self._period_s, self._due = 1 / (rate_hz or FASTEST_HZ), -math.inf

    def takes(self, arrival: float) -> bool:
        if arrival < self._due - 0.3 * self._period_s:
            return False
        self._due = max(self._due + self._period_s, arrival + 0.6 * self._period_s)
        return True
