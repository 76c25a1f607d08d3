"""The alarm stage: the tracker's results in; incidents, kept and sent, and the room's status out."""

import logging
import time
from collections.abc import Callable, Sequence

from facetrack_ros.common.errors import InputError
from facetrack_ros.incidents.alarms_file import Destinations
from facetrack_ros.incidents.courier import Courier
from facetrack_ros.incidents.incident import Incident
from facetrack_ros.incidents.keeper import Keeper
from facetrack_ros.incidents.ledger import Ledger
from facetrack_ros.incidents.mqtt import MqttLink
from facetrack_ros.incidents.notifier import Notifier
from facetrack_ros.incidents.room_health import FRESH_S, RoomHealth, RoomStatus
from facetrack_ros.incidents.settings import AlarmSettings
from facetrack_ros.incidents.store import Store
from facetrack_ros.observations import BodyState, PersonEvent, TargetArray

LAST_WORD_S = 0.8

log = logging.getLogger(__name__)


class AlarmStage:
    """For one thread. An incident is in the store before anyone hears of it, unless the disk fails."""

    def __init__(
        self,
        health: RoomHealth,
        name: str,
        run: str,
        store: Store,
        settings: AlarmSettings,
        announce: Callable[[list[Incident]], object],
    ) -> None:
        """`announce` is given the open incidents whenever they change."""
        self.settings, self._health, self._name, self._announce = settings, health, name, announce
        self._ledger = Ledger(health.room, name, run)
        self._keeper = Keeper(store, name, run, settings.keep_days)
        self._told: dict[str, Incident] | None = None
        self._couriers: list[Courier] = []
        self._link: MqttLink | None = None
        self._faults: list[str] = []
        self._saw_at = health.clock() + settings.blind_after_s  # cameras and models take a while to start
        self._has_seen = False
        self._settle()

    def connect(self, destinations: Destinations, later: Callable[[Callable[[], None]], object]) -> None:
        """`later` runs a job on this stage's thread. A destination that is unusable spares the others."""

        def press(id: str | None, by: str, false_alarm: bool) -> None:
            later(lambda: self.acknowledge(id, by, false_alarm))

        for number, address in enumerate(destinations.notify, start=1):
            try:
                notifier = Notifier(address)
                self._add_courier(f"'notify' number {number}, the {notifier.name},", notifier.send)
            except Exception as error:
                self._faults.append(_explained("Apprise", error))
        if destinations.broker:
            courier = self._add_courier("", lambda incident: bool(self._link and self._link.send(incident)))
            try:
                self._link = MqttLink(destinations.broker, self._name, press, courier.retry_now)
            except Exception as error:
                self._faults.append(_explained("paho-mqtt", error))
        self._send(list(self._ledger.incidents.values()))

    def troubles(self) -> list[str]:
        failing = [each.name for each in self._couriers if each.name and each.is_failing]
        refusals = [f"{name} takes no alarms. They are tried again until it does." for name in failing]
        return [
            *filter(None, [self._keeper.trouble, self._link.trouble if self._link else ""]),
            *self._faults,
            *refusals,
        ]

    def hear_event(self, event: PersonEvent, when: float) -> None:
        if self._keeper.is_new(event, when):
            self._ledger.hear_event(event, when)
            self._settle()
            if self._link:
                self._link.tell(event, when)

    def hear_targets(self, targets: TargetArray) -> None:
        self._health.hear("targets", "", targets)
        self._ledger.hear_targets(targets, time.time())
        if self._ledger.incidents != self._told:
            self._settle()

    def hear_bodies(self, bodies: Sequence[BodyState]) -> None:
        self._ledger.hear_bodies(bodies)

    def acknowledge(self, id: str | None, by: str, false_alarm: bool) -> None:
        """With no id, every open one."""
        self._settle()  # it may be a test that has only just been raised
        for each in list(self._ledger.incidents) if id is None else [id]:
            self._ledger.acknowledge(each, by, false_alarm, time.time())
        self._settle()

    def tick(self, is_replay: bool) -> RoomStatus:
        """Call this every second."""
        (state, reason), now, clock = self._health.verdict(), time.time(), self._health.clock()
        if state != "blind":
            self._saw_at, self._has_seen = clock, True
            self._ledger.note_blindness("", now, now)
        elif (blind_s := clock - self._saw_at) > self.settings.blind_after_s:
            blind_s += 0.0 if self._has_seen else self.settings.blind_after_s
            self._ledger.note_blindness(reason, now - blind_s, now)
        self._settle()
        targets = self._health.fresh("targets", "", FRESH_S)
        status = RoomStatus(now, self._name, state, reason, len(targets.targets) if targets else 0, is_replay)
        if self._link:
            self._link.report(status)
        for courier in self._couriers:
            courier.repeat_after_s = self.settings.repeat_after_s
        return status

    def close(self) -> None:
        deadline = time.monotonic() + LAST_WORD_S
        for courier in self._couriers:
            courier.close(max(deadline - time.monotonic(), 0.0))
        if self._link:
            self._link.close()
        self._keeper.close()

    def _add_courier(self, name: str, send: Callable[[Incident], bool]) -> Courier:
        self._couriers.append(Courier(name, send, self.settings.repeat_after_s))
        return self._couriers[-1]

    def _settle(self) -> None:
        incidents, told = self._ledger.incidents, self._told
        self._keeper.synchronize(incidents)
        self._ledger.let_time_pass(time.time())
        if incidents == told:
            return
        self._told, ordered = dict(incidents), sorted(incidents.values(), key=lambda each: each.opened)
        self._send(ordered)
        self._announce([each for each in ordered if each.is_open])
        for each in ordered:  # without the name, which `forget` could not take out of a log
            before = (told or {}).get(each.id)
            if each.is_open and before is None:
                about = ", ".join(filter(None, [each.kind, each.detail.rstrip(".")]))
                log.warning("Incident %s is open in '%s': %s.", each.id, each.room, about)
            elif before and before.is_open and not each.is_open:
                log.warning("Incident %s is acknowledged.", each.id)

    def _send(self, incidents: list[Incident]) -> None:
        if self._link:
            self._link.show(incidents)
        for courier in self._couriers:
            courier.tell(incidents)


def _explained(library: str, error: Exception) -> str:
    """A library's own words may hold an address."""
    return (
        str(error)
        if isinstance(error, InputError)
        else f"{library} fails, with {type(error).__name__}. Try another version."
    )
