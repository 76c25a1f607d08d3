"""Whether a fall would be noticed, from what the nodes say of themselves and from their silence."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

from facetrack_ros.geometry.room import Room

Level = Literal["ok", "warning", "error"]
State = Literal["watching", "degraded", "blind"]
FRESH_S, STATUS_FRESH_S = 2.0, 3.5
NO_RESULTS = "The tracker gives no results."
NO_NEWS = "Nothing is heard of it. Check that its machine and its process are running."


@dataclass(frozen=True)
class Status:
    """Of a node or a camera."""

    level: Level
    message: str
    rate_hz: str = ""


@dataclass(frozen=True)
class RoomStatus:
    time: float
    room: str
    state: State
    reason: str
    people: int
    is_replay: bool


class RoomHealth:
    """The latest news by kind and subject, which goes stale. Any thread may tell or ask."""

    def __init__(self, room: Room, clock: Callable[[], float] = time.monotonic) -> None:
        self.room, self.clock = room, clock
        self._news: dict[tuple[str, str], tuple[float, Any]] = {}

    def hear(self, kind: str, subject: str, value: Any) -> None:
        """It judges by "targets", by each camera's "health" and by each "node"."""
        self._news[kind, subject] = (self.clock(), value)

    def fresh(self, kind: str, subject: str = "", lasts_s: float = STATUS_FRESH_S) -> Any:
        came, value = self._news.get((kind, subject), (-math.inf, None))
        return value if self.clock() - came < lasts_s else None

    def all_fresh(self, kind: str) -> dict[str, Any]:
        subjects = [subject for each, subject in list(self._news) if each == kind]
        return {subject: value for subject in subjects if (value := self.fresh(kind, subject)) is not None}

    def of_camera(self, name: str) -> Status:
        return self.fresh("health", name) or Status("error", NO_NEWS)

    def blindness(self) -> str:
        """Why a fall would be missed, or nothing."""
        tracker = self.fresh("node", "tracker")
        if tracker and tracker.level == "error":
            return str(tracker.message)
        if self.fresh("targets", "", FRESH_S) is None:
            return NO_RESULTS
        cameras = [self.of_camera(entry.name) for entry in self.room.cameras]
        return "No camera works." if all(each.level == "error" for each in cameras) else ""

    def troubles(self) -> list[str]:
        blindness, nodes = self.blindness(), self.all_fresh("node")
        return [
            f"{name}: {each.message}"
            for name, each in nodes.items()
            if each.level != "ok" and each.message != blindness
        ]

    def verdict(self) -> tuple[State, str]:
        if blindness := self.blindness():
            return "blind", blindness
        faulty = [entry.name for entry in self.room.cameras if self.of_camera(entry.name).level != "ok"]
        reasons = [f"Camera trouble: {', '.join(faulty)}."] * bool(faulty) + self.troubles()
        return "degraded" if reasons else "watching", " ".join(reasons)
