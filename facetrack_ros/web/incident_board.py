"""The incidents of every room of the home: as its running rooms tell them, and else as they were stored."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from facetrack_ros.incidents.incident import Incident
from facetrack_ros.incidents.room_health import STATUS_FRESH_S, RoomStatus

SILENT = "Nothing is heard of it. Check that it is running."


class IncidentBoard:
    """Rooms are known by their namespaces, and this page's own is ""."""

    def __init__(self, clock: Callable[[], float]) -> None:
        self.stored: list[Incident] = []
        self.run = ""  # of this page's room
        self._clock = clock
        self._statuses: dict[str, tuple[float, RoomStatus]] = {}
        self._open: dict[str, list[Incident]] = {}

    @property
    def own_name(self) -> str | None:
        return self._statuses[""][1].room if "" in self._statuses else None

    def hear_status(self, namespace: str, status: RoomStatus) -> None:
        self._statuses[namespace] = (self._clock(), status)

    def hear_incidents(self, namespace: str, incidents: list[Incident]) -> None:
        self._open[namespace] = incidents

    def is_live(self, namespace: str) -> bool:
        return self._clock() - self._statuses.get(namespace, (-math.inf,))[0] < STATUS_FRESH_S

    def namespace_of(self, id: str) -> str | None:
        """Of the running room that has this incident open."""
        return next(
            (key for key, listed in self._live().items() if any(each.id == id for each in listed)), None
        )

    def open(self) -> list[Incident]:
        """Falls first, and of those the people who are still down; then the oldest."""
        live = self._live()
        names = {self._statuses[key][1].room for key in live}
        confidences = {each.id: each.confidence for each in self.stored}  # which the topic lacks
        incidents = [
            replace(each, confidence=confidences.get(each.id)) for listed in live.values() for each in listed
        ]
        incidents += [each.out_of_sight() for each in self.stored if each.is_open and each.room not in names]
        return sorted(incidents, key=lambda each: (each.ended is not None, each.kind != "fall", each.opened))

    def of_target(self, target_id: int) -> Incident | None:
        """The fall of someone in this page's room who is still down, acknowledged or not."""
        ours = [*self._live().get("", ()), *(each for each in self.stored if each.run == self.run)]
        return next((each for each in ours if each.target_id == target_id and each.ended is None), None)

    def rooms(self) -> list[dict[str, Any]]:
        """The others. One that has been heard, and has fallen silent, is blind."""
        rooms = []
        for key in filter(None, self._of_this_home()):
            status = self._statuses[key][1]
            news = {"state": status.state, "reason": status.reason, "people": status.people}
            rooms.append(
                {"name": status.room} | (news if self.is_live(key) else {"state": "blind", "reason": SILENT})
            )
        return rooms

    def history(self) -> list[dict[str, Any]]:
        """Newest first."""
        incidents = {each.id: each.out_of_sight() for each in self.stored} | {
            each.id: each for each in self.open()
        }
        return [shown(each) for each in sorted(incidents.values(), key=lambda each: -each.opened)]

    def _of_this_home(self) -> list[str]:
        """A recording that plays beside a real room is no part of it."""
        statuses = {key: status for key, (_, status) in dict(self._statuses).items()}
        is_replay = statuses[""].is_replay if "" in statuses else False
        return sorted(key for key, status in statuses.items() if status.is_replay == is_replay)

    def _live(self) -> dict[str, list[Incident]]:
        return {
            key: self._open[key] for key in self._of_this_home() if key in self._open and self.is_live(key)
        }


def shown(incident: Incident) -> dict[str, Any]:
    """With times in seconds, for the browser to put in its own time zone."""
    values = {key: value for key, value in vars(incident).items() if key != "run"}
    return values | {"name": incident.name, "is_doubtful": incident.is_doubtful}
