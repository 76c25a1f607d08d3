"""What the live page shows. The graph's threads write here, and the server's read."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any

import numpy as np

from facetrack_ros.geometry.camera import Camera
from facetrack_ros.geometry.room import Room, Zone
from facetrack_ros.incidents.ledger import SEEN_ABOVE
from facetrack_ros.incidents.room_health import FRESH_S, RoomHealth
from facetrack_ros.observations import STRANGER, PersonEvent, Target, TargetArray
from facetrack_ros.rendering.drawing import target_colour
from facetrack_ros.rendering.overlays import who
from facetrack_ros.web.incident_board import IncidentBoard, shown

LOOK_LASTS_S = 4.0
CONNECTING_S = 3.0  # from the first look, until subscriptions have brought their first news
MOST_EVENTS, MOST_FALLS = 50, 20


class Board(RoomHealth):
    """Its news also holds each "camera" and its "picture", and the last "notice"."""

    def __init__(self, room: Room, clock: Callable[[], float] = time.monotonic) -> None:
        super().__init__(room, clock)
        self.name = room.name
        self.incidents = IncidentBoard(clock)
        self.enrolled: list[str] | None = None  # None without a gallery
        self.suggested: dict[str, list[Zone]] = {}  # exits and rest zones
        self._lock = threading.Lock()
        self._events: deque[PersonEvent] = deque(maxlen=MOST_EVENTS)
        self._falls: dict[tuple[int, float], tuple[PersonEvent, str]] = {}  # with the last event's kind
        self._identities: dict[int, str] = {}  # the latest of each target that has an event
        self._looked_at = self._looking_since = self._pictures_at = -math.inf

    @property
    def is_watched(self) -> bool:
        return self.clock() - self._looked_at < LOOK_LASTS_S

    @property
    def wants_pictures(self) -> bool:
        return self.clock() - self._pictures_at < LOOK_LASTS_S

    def hear_targets(self, targets: TargetArray) -> None:
        self.hear("targets", "", targets)
        with self._lock:
            known = self._identities
            known |= {
                each.id: each.identity for each in targets.targets if each.identity and each.id in known
            }

    def hear_event(self, event: PersonEvent) -> None:
        with self._lock:
            if event in self._events:
                return
            self._events.append(event)
            known = self._identities | ({event.id: event.identity} if event.identity else {})
            self._identities = {each.id: known.get(each.id, "") for each in self._events}
            for key, (fall, state) in self._falls.items():
                if fall.id == event.id and state != "recover":
                    self._falls[key] = (fall, event.kind)
            if event.kind == "fall":
                self._falls[event.id, event.time] = (event, "fall")
            if len(self._falls) > MOST_FALLS:  # the oldest goes, but one that is over before one that is not
                del self._falls[min(self._falls, key=lambda key: self._falls[key][1] != "recover")]

    def camera(self, index: int) -> Camera | None:
        return self.fresh("camera", self.room.cameras[index].name)

    def picture(self, index: int) -> bytes | None:
        """A JPEG."""
        self._pictures_at = self.clock()
        return self.fresh("picture", self.room.cameras[index].name, FRESH_S)

    def snapshot(self) -> dict[str, Any]:
        """Everything but the pictures and the history, for JSON. Asking counts as looking."""
        if not self.is_watched:
            self._looking_since = self.clock()
        self._looked_at = self.clock()
        targets: TargetArray | None = self.fresh("targets", "", FRESH_S)
        people = [each for each in targets.targets if np.isfinite(each.position).all()] if targets else []
        with self._lock:
            events, falls = list(self._events), list(self._falls.values())
        blind, name = self.blindness(), self.incidents.own_name or self.name
        spells = [each for each in self.incidents.stored if each.kind == "blind" and each.ended is None]
        return {
            "name": name,
            "now": time.time(),
            "connecting": bool(blind) and self.clock() - self._looking_since < CONNECTING_S,
            "blind": blind,
            "is_blindness_acknowledged": bool(spells) and not any(each.is_open for each in spells),
            "troubles": self.troubles(),
            "bounds": _corners(self.room.bounds),
            "is_rough": self.room.is_rough,
            "exits": list(map(_corners, self.room.exits)),
            "rest_zones": list(map(_corners, self.room.rest_zones)),
            "suggested": {kind: list(map(_corners, zones)) for kind, zones in self.suggested.items()},
            "people": list(map(self._person, people)),
            "cameras": [self._camera_state(index) for index in range(len(self.room.cameras))],
            "events": list(map(self._event, reversed(events))),
            "falls": [self._event(fall) | {"since": state} for fall, state in falls],
            "incidents": list(map(shown, self.incidents.open())),
            "rooms": self.incidents.rooms(),
            "enrolled": self.enrolled,
            "notice": self.fresh("notice"),
        }

    def _camera_state(self, index: int) -> dict[str, Any]:
        entry, camera = self.room.cameras[index], self.camera(index)
        status = self.of_camera(entry.name)
        state = {"name": entry.name, **vars(status), "masks": list(map(_corners, entry.privacy_masks))}
        state["message"] = status.message.replace(f"camera '{entry.name}': ", "")
        if pose := camera.pose if camera else entry.pose:
            state["place"] = pose.position[:2].round(2).tolist()
            state["ahead"] = pose.matrix[:2, 2].round(2).tolist()
        return state

    def _who(self, target_id: int, identity: str) -> str:
        """An incident keeps the name of someone whose face the floor hides. A forgotten name is not shown."""
        incident = self.incidents.of_target(target_id)
        identity = identity or (incident.identity if incident else "")
        is_forgotten = self.enrolled is not None and identity not in (*self.enrolled, STRANGER)
        return who(target_id, "" if is_forgotten else identity)

    def _person(self, target: Target) -> dict[str, Any]:
        (blue, green, red), incident = target_colour(target.id), self.incidents.of_target(target.id)
        return {
            "id": int(target.id),
            "name": self._who(target.id, target.identity),
            "posture": target.posture,
            "in_sight": bool(target.reliability > SEEN_ABOVE),
            "incident": incident and shown(incident),
            "place": target.position[:2].round(2).tolist(),
            "yaw": round(float(np.nan_to_num(target.yaw)), 2),
            "colour": f"#{red:02x}{green:02x}{blue:02x}",
        }

    def _event(self, event: PersonEvent) -> dict[str, Any]:
        named = event.identity if event.identity != STRANGER else ""
        return {
            "time": event.time,
            "id": int(event.id),
            "kind": event.kind,
            "name": self._who(event.id, named or self._identities.get(event.id) or event.identity),
            "place": np.nan_to_num([event.x, event.y]).round(2).tolist(),
        }


def _corners(zone: Zone) -> list[float]:
    return [*zone.min[:2], *zone.max[:2]]
