"""Gets each incident to one destination: at once, again after a failure, and repeatedly while open."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from facetrack_ros.incidents.incident import Incident

FIRST_RETRY_S, LONGEST_RETRY_S = 1.0, 10.0
URGENCY = {"fall": 0, "test": 1, "blind": 2}


@dataclass
class _Parcel:
    incident: Incident
    told: tuple[object, ...] | None = None  # the news in the last message that arrived
    told_at: float = -math.inf


class Courier:
    """It has a thread of its own, so that a slow destination holds up nothing else.

    After an outage it tells how things stand, not each step on the way.
    """

    def __init__(self, name: str, send: Callable[[Incident], bool], repeat_after_s: float) -> None:
        self.name, self.repeat_after_s, self.is_failing = name, repeat_after_s, False
        self._send = send
        self._parcels: dict[str, _Parcel] = {}
        self._changed = threading.Condition()
        self._is_closed, self._retry_at = False, 0.0
        threading.Thread(target=self._work, name=name, daemon=True).start()

    def tell(self, incidents: Sequence[Incident]) -> None:
        with self._changed:
            for incident in incidents:
                if incident.id in self._parcels:
                    self._parcels[incident.id].incident = incident
                elif incident.is_alarming:
                    self._parcels[incident.id], self._retry_at = _Parcel(incident), 0.0
            self._changed.notify_all()

    def retry_now(self) -> None:
        with self._changed:
            self._retry_at = 0.0
            self._changed.notify_all()

    def close(self, patience_s: float) -> None:
        """Waits for the news that has not gone yet."""
        with self._changed:
            self._changed.wait_for(
                lambda: self.is_failing or not any(map(_is_untold, self._parcels.values())), patience_s
            )
            self._is_closed = True
            self._changed.notify_all()

    def _work(self) -> None:
        retry_s = FIRST_RETRY_S
        while parcel := self._next():
            incident = parcel.incident
            try:
                has_arrived = self._send(incident)
            except Exception:  # whatever a library raises, the alarm must be tried again
                has_arrived = False
            with self._changed:
                self.is_failing = not has_arrived
                if has_arrived:
                    parcel.told, parcel.told_at, retry_s = _news(incident), time.monotonic(), FIRST_RETRY_S
                    if not parcel.incident.is_alarming and not _is_untold(parcel):
                        del self._parcels[incident.id]
                else:
                    # To the back, in case it is this message that is refused.
                    self._parcels[incident.id] = self._parcels.pop(incident.id)
                    self._retry_at, retry_s = time.monotonic() + retry_s, min(2 * retry_s, LONGEST_RETRY_S)
                self._changed.notify_all()

    def _next(self) -> _Parcel | None:
        with self._changed:
            while not self._is_closed:
                now = time.monotonic()
                due = [
                    each
                    for each in self._parcels.values()
                    if _is_untold(each) or now - each.told_at >= self.repeat_after_s
                ]
                if due and now >= self._retry_at:
                    return min(due, key=lambda each: (not _is_untold(each), URGENCY[each.incident.kind]))
                self._changed.wait(0.25 if self._parcels else None)
        return None


def _news(incident: Incident) -> tuple[object, ...]:
    """Not whether they are in sight, which may change every few seconds. The next repeat tells that."""
    return incident.name, incident.ended is None, incident.is_open


def _is_untold(parcel: _Parcel) -> bool:
    return parcel.told != _news(parcel.incident)
