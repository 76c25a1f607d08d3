"""Keeps a running room's incidents and the store alike, without ever waiting long for the disk."""

import logging
import math
import time
from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import replace

from facetrack_ros.common.errors import InputError
from facetrack_ros.incidents.incident import Incident
from facetrack_ros.incidents.store import DamagedStore, EventKey, Store, differences, key_of
from facetrack_ros.observations import PersonEvent

WAIT_S = 1.0  # the longest that a slow disk may hold up an alarm
PRUNE_EVERY_S, DAY_S = 3600.0, 86400.0
MOST_EVENTS = 5000
SLOW = "The history is slow to write, so an incident may not outlast a restart. Check the disk."

log = logging.getLogger(__name__)
Snapshot = dict[str, Incident]


class Keeper:
    """Other processes acknowledge, forget and raise tests in the store, so changes go both ways."""

    def __init__(self, store: Store, room: str, run: str, keep_days: float) -> None:
        self.trouble = ""
        self._store, self._room, self._run, self._keep_s = store, room, run, keep_days * DAY_S
        self._saved: Snapshot = {}
        self._heard: dict[EventKey, None] = {}  # in the order heard
        self._events: deque[tuple[float, str, str, PersonEvent]] = deque(maxlen=MOST_EVENTS)  # not yet saved
        self._disk = ThreadPoolExecutor(1, "store")
        self._pending: tuple[Future[tuple[list[Incident], set[EventKey]]], Snapshot, int] | None = None
        self._pruned_at = -math.inf

    def is_new(self, event: PersonEvent, now: float) -> bool:
        """Notes it. Their topic tells the old events again to a process that has restarted."""
        if key_of(event) in self._heard:
            return False
        self._heard[key_of(event)] = None
        if len(self._heard) > MOST_EVENTS:
            del self._heard[next(iter(self._heard))]
        self._events.append((now, self._room, self._run, event))
        return True

    def synchronize(self, incidents: Snapshot) -> None:
        """Saves what has changed in `incidents`, and changes them as others have changed the store."""
        if self._pending and not self._collect(incidents, 0.0):
            return
        sent, events = dict(incidents), list(self._events)
        self._pending = (self._disk.submit(self._exchange, sent, events), sent, len(events))
        self._collect(incidents, WAIT_S)

    def close(self) -> None:
        self._disk.shutdown(wait=False)

    def _collect(self, incidents: Snapshot, patience_s: float) -> bool:
        assert self._pending is not None
        future, sent, event_count = self._pending
        if not wait([future], patience_s).done:
            self.trouble = SLOW
            return False
        self._pending, self.trouble = None, ""
        try:
            rows, heard = future.result()
        except (InputError, OSError) as error:
            self.trouble = f"{error} Alarms still go out."
            return True
        for _ in range(min(event_count, len(self._events))):
            self._events.popleft()
        self._heard |= dict.fromkeys(heard)
        self._saved = {row.id: row for row in rows}
        for row in rows:
            ours = incidents.get(row.id, row)
            incidents[row.id] = replace(ours, **differences(sent.get(row.id, row), row))
        for id, incident in sent.items():
            if id not in self._saved and not incident.is_open and incidents[id] == incident:
                del incidents[id]
        return True

    def _exchange(
        self, incidents: Snapshot, events: list[tuple[float, str, str, PersonEvent]]
    ) -> tuple[list[Incident], set[EventKey]]:
        store, heard, now = self._store, set(), time.time()
        changed = [each for each in incidents.values() if each != self._saved.get(each.id)]
        try:
            if changed or events:
                store.save(changed, self._saved, events)
            rows = store.current(self._room, self._run, now)
            if time.monotonic() - self._pruned_at > PRUNE_EVERY_S:
                self._pruned_at, heard = time.monotonic(), store.heard(self._run)
                self._tidy(now)
        except DamagedStore:
            log.warning("The history was damaged, and has been moved to %s.", store.set_aside())
            raise
        return rows, heard

    def _tidy(self, now: float) -> None:
        """Its failure must not hide the incidents that have just been read."""
        try:
            self._store.save([])  # the file and its reserve are made while there is room
            self._store.prune(self._room, now - (self._keep_s or PRUNE_EVERY_S))
        except DamagedStore:
            raise
        except InputError as error:
            log.warning("%s Alarms still go out.", error)
