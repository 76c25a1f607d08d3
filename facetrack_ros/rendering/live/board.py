"""What the live page shows. The graph's threads write here, and the server's read."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.room import Room, Zone
from facetrack_ros.observations import PersonEvent, Target, TargetArray
from facetrack_ros.rendering.drawing import target_colour
from facetrack_ros.rendering.overlays import who

Level = Literal["ok", "warning", "error"]
FRESH_S, STATUS_FRESH_S = 2.0, 3.5
LOOK_LASTS_S = 4.0
CONNECTING_S = 3.0  # from the first look, until subscriptions have brought their first news
MOST_EVENTS, MOST_FALLS = 50, 20
NO_RESULTS = "The tracker gives no results."
NO_NEWS = "Nothing is heard of it. Check that its machine and its process are running."


@dataclass(frozen=True)
class Status:
    level: Level
    message: str
    rate_hz: str = ""


class Board:
    def __init__(self, room: Room, clock: Callable[[], float] = time.monotonic) -> None:
        self.room, self._clock = room, clock
        self._lock = threading.Lock()
        self._news: dict[tuple[str, str], tuple[float, Any]] = {}  # by kind and subject, with when it came
        self._events: deque[PersonEvent] = deque(maxlen=MOST_EVENTS)
        self._falls: dict[tuple[int, float], tuple[PersonEvent, str]] = {}  # with the last event's kind
        self._looked_at = self._looking_since = self._pictures_at = -math.inf

    @property
    def is_watched(self) -> bool:
        return self._clock() - self._looked_at < LOOK_LASTS_S

    @property
    def wants_pictures(self) -> bool:
        return self._clock() - self._pictures_at < LOOK_LASTS_S

    def hear(
        self, kind: Literal["targets", "camera", "picture", "health", "node"], subject: str, value: Any
    ) -> None:
        with self._lock:
            self._news[kind, subject] = (self._clock(), value)

    def hear_event(self, event: PersonEvent) -> None:
        with self._lock:
            if event in self._events:
                return
            self._events.append(event)
            for key, (fall, state) in self._falls.items():
                if fall.id == event.id and state != "recover":
                    self._falls[key] = (fall, event.kind)
            if event.kind == "fall":
                self._falls[event.id, event.time] = (event, "fall")
            if len(self._falls) > MOST_FALLS:  # the oldest goes, but one that is over before one that is not
                del self._falls[min(self._falls, key=lambda key: self._falls[key][1] != "recover")]

    def camera(self, index: int) -> Camera | None:
        return self._fresh("camera", self.room.cameras[index].name, STATUS_FRESH_S)

    def picture(self, index: int) -> bytes | None:
        """A JPEG."""
        self._pictures_at = self._clock()
        return self._fresh("picture", self.room.cameras[index].name, FRESH_S)

    def snapshot(self) -> dict[str, Any]:
        """Everything but the pictures, for JSON. Asking counts as looking."""
        if not self.is_watched:
            self._looking_since = self._clock()
        self._looked_at = self._clock()
        targets: TargetArray | None = self._fresh("targets", "", FRESH_S)
        people = [each for each in targets.targets if np.isfinite(each.position).all()] if targets else []
        with self._lock:
            events, falls = list(self._events), list(self._falls.values())
            nodes = {
                name: self._fresh("node", name, STATUS_FRESH_S) for kind, name in self._news if kind == "node"
            }
        cameras = [self._camera_state(index) for index in range(len(self.room.cameras))]
        tracker = nodes.pop("tracker", None)
        blind = NO_RESULTS if targets is None else ""
        if tracker and tracker.level != "ok":
            nodes["tracker"] = tracker
            blind = tracker.message if tracker.level == "error" else blind
        if not blind and all(each["level"] == "error" for each in cameras):
            blind = "No camera works."
        return {
            "connecting": bool(blind) and self._clock() - self._looking_since < CONNECTING_S,
            "blind": blind,
            "troubles": [
                f"{name}: {each.message}"
                for name, each in nodes.items()
                if each and each.level != "ok" and each.message != blind
            ],
            "bounds": _corners(self.room.bounds),
            "is_rough": self.room.is_rough,
            "exits": list(map(_corners, self.room.exits)),
            "rest_zones": list(map(_corners, self.room.rest_zones)),
            "people": list(map(_person, people)),
            "cameras": cameras,
            "events": list(map(_event, reversed(events))),
            "falls": [_event(fall) | {"since": state} for fall, state in falls],
        }

    def _fresh(self, kind: str, subject: str, lasts_s: float) -> Any:
        came, value = self._news.get((kind, subject), (-math.inf, None))
        return value if self._clock() - came < lasts_s else None

    def _camera_state(self, index: int) -> dict[str, Any]:
        entry, camera = self.room.cameras[index], self.camera(index)
        status = self._fresh("health", entry.name, STATUS_FRESH_S) or Status("error", NO_NEWS)
        state = {"name": entry.name, **vars(status)}
        state["message"] = status.message.replace(f"camera '{entry.name}': ", "")
        if pose := camera.pose if camera else entry.pose:
            state["place"] = pose.position[:2].round(2).tolist()
            state["ahead"] = pose.matrix[:2, 2].round(2).tolist()
        return state


def _corners(zone: Zone) -> list[float]:
    return [*zone.min[:2], *zone.max[:2]]


def _person(target: Target) -> dict[str, Any]:
    blue, green, red = target_colour(target.id)
    return {
        "id": int(target.id),
        "name": who(target.id, target.identity),
        "posture": target.posture,
        "place": target.position[:2].round(2).tolist(),
        "yaw": round(float(np.nan_to_num(target.yaw)), 2),
        "colour": f"#{red:02x}{green:02x}{blue:02x}",
    }


def _event(event: PersonEvent) -> dict[str, Any]:
    return {
        "time": event.time,
        "id": int(event.id),
        "kind": event.kind,
        "name": who(event.id, event.identity),
        "place": np.nan_to_num([event.x, event.y]).round(2).tolist(),
    }
