"""Makes one incident of one fall, whatever happens to track ids. It keeps nothing and sends nothing."""

import hashlib
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.room import Room
from facetrack_ros.incidents.incident import Incident, Kind, checked_signature
from facetrack_ros.observations import STRANGER, BodyState, PersonEvent, TargetArray

SEEN_ABOVE = 0.5  # the reliability of a target fades while it is only remembered
LOST_AFTER_S, SEEN_JUST_NOW_S = 2.0, 0.5
NOTE_SIGHT_EVERY_S = 10.0  # each note is a write to the disk
SAME_PLACE_M = 2.0  # one view may put the head at either end of a body
# For how long someone who is found lying may be the subject of an incident that seemed to be over.
AFTER_GETTING_UP_S, AFTER_ACKNOWLEDGING_S = 15.0, 120.0
SAME_BLINDNESS_S = 600.0
NEAR_M = 0.8


def incident_id(*facts: object) -> str:
    """The same facts give the same id, so that an event which is heard again opens nothing new."""
    return hashlib.sha256(repr(facts).encode()).hexdigest()[:10]


class Ledger:
    """`now` is always the wall clock's time. The two topics may be heard in any order."""

    def __init__(self, room: Room, name: str, run: str) -> None:
        self.incidents: dict[str, Incident] = {}
        self._room, self._name, self._run = room, name, run
        self._seen_at: dict[str, float] = {}  # by incident, finer than its `last_seen`
        # By target:
        self._stood: set[int] = set()
        self._names: dict[int, str] = {}
        self._reliabilities: dict[int, float] = {}  # in the last message
        self._confidences: dict[int, float] = {}  # likewise
        self._changed_at: dict[int, float] = {}  # the stamp of the last fall or recovery

    def hear_event(self, event: PersonEvent, now: float) -> None:
        if event.kind in ("fall", "recover"):
            self._changed_at[event.id] = max(event.time, self._changed_at.get(event.id, -math.inf))
        incident = self._of_target(event.id)
        if event.kind == "fall":
            self._note_name(incident or self._fall(event, now), event.id, event.identity)
        elif incident and event.kind == "recover":
            self._end(incident, now)

    def hear_targets(self, targets: TargetArray, now: float) -> None:
        before, self._reliabilities = (
            self._reliabilities,
            {each.id: each.reliability for each in targets.targets},
        )
        for target in targets.targets:
            if target.posture == "standing":
                self._stood.add(target.id)
            if targets.time < self._changed_at.get(target.id, -math.inf):
                continue
            incident = self._of_target(target.id)
            if target.posture == "fallen" and target.reliability > SEEN_ABOVE:
                if incident is None:  # its event was missed, or is still on its way
                    x, y = target.position[:2].tolist()
                    incident = self._fall(PersonEvent(targets.time, target.id, "fall", "", x, y), now)
                # After a short blindness, someone who is only remembered is still reliable, but fading.
                if incident.in_sight or target.reliability >= before.get(target.id, 0.0):
                    self._note_sight(incident, now)
            elif incident and target.posture in ("standing", "sitting", "lying"):
                self._end(incident, now)
            # Some are recognised only once they are up. A name that they had by then is not replaced.
            incident = incident or self._just_ended(target.id, now)
            if incident and (incident.ended is None or not incident.name):
                self._note_name(incident, target.id, target.identity)

    def hear_bodies(self, bodies: Sequence[BodyState]) -> None:
        """In tenths, and never falling, as each change is a write to the disk."""
        self._confidences = {
            each.target_id: round(each.fall_confidence, 1) for each in bodies if each.fall_confidence
        }
        for target_id, confidence in self._confidences.items():
            if (incident := self._of_target(target_id)) and confidence > (incident.confidence or 0.0):
                self._change(incident, confidence=confidence)

    def note_blindness(self, reason: str, since: float, now: float) -> None:
        """With no reason, the room can see."""
        spells = [each for each in self.incidents.values() if each.kind == "blind"]
        present = next((each for each in spells if each.ended is None), None)
        if present and not reason:
            self._change(present, ended=max(now, present.opened))
        elif reason and not present:
            # A camera that comes and goes must not bury the falls under its incidents.
            recent = [
                each for each in spells if each.is_open and since - (each.ended or 0) < SAME_BLINDNESS_S
            ]
            if recent:
                self._change(recent[-1], ended=None, detail=reason)
            else:
                self._open("blind", since, since, detail=reason)

    def let_time_pass(self, now: float) -> None:
        for incident in [each for each in self.incidents.values() if each.in_sight]:
            if now - self._last_seen(incident) > LOST_AFTER_S or incident.run != self._run:
                self._change(incident, in_sight=False, last_seen=self._last_seen(incident))

    def acknowledge(self, id: str, by: str, false_alarm: bool, now: float) -> None:
        """Whoever comes second changes nothing."""
        by = checked_signature(by)
        if id not in self.incidents:
            raise InputError(f"The room '{self._name}' has no open incident with the id {id[:20]!r}.")
        if self.incidents[id].is_open:
            self._change(self.incidents[id], acknowledged=now, acknowledged_by=by, false_alarm=false_alarm)

    def _note_sight(self, incident: Incident, now: float) -> None:
        self._seen_at[incident.id] = now
        if not incident.in_sight or now - (incident.last_seen or 0.0) > NOTE_SIGHT_EVERY_S:
            self._change(incident, in_sight=True, last_seen=now)

    def _fall(self, event: PersonEvent, now: float) -> Incident:
        x, y = (value if math.isfinite(value) else 0.0 for value in (event.x, event.y))
        whose = {"run": self._run, "target_id": int(event.id)}
        earlier = [each for each in self.incidents.values() if self._may_be_the_same(each, event, now)]
        if earlier:
            return self._change(
                min(earlier, key=lambda each: math.dist((each.x, each.y), (x, y))), ended=None, **whose
            )
        facts, detail = (int(event.id), round(event.time, 3)), place_in_words(self._room, x, y)
        sight = {"in_sight": True, "last_seen": now, "confidence": self._confidences.get(event.id)}
        return self._open("fall", facts, now, x=x, y=y, detail=detail, **sight, **whose)

    def _may_be_the_same(self, incident: Incident, event: PersonEvent, now: float) -> bool:
        """Only someone who was found lying. Whoever was seen on their feet has had a fall of their own."""
        unseen_s = now - self._last_seen(incident)
        if incident.kind != "fall" or event.id in self._stood or unseen_s < SEEN_JUST_NOW_S:
            return False
        if incident.ended is not None and now - incident.ended > AFTER_GETTING_UP_S:
            return False
        if not incident.is_open and unseen_s > AFTER_ACKNOWLEDGING_S:
            return False
        if incident.name and event.identity not in ("", STRANGER):
            return incident.name == event.identity
        return math.dist((incident.x, incident.y), (event.x, event.y)) < SAME_PLACE_M

    def _note_name(self, incident: Incident, target_id: int, identity: str) -> None:
        """Only when it changes, or a name that has been forgotten would come back."""
        is_news = identity and self._names.get(target_id) != identity
        if is_news and (identity != STRANGER or not incident.name):
            self._names[target_id] = identity
            self._change(incident, identity=identity)

    def _falls_of(self, target_id: int) -> list[Incident]:
        return [
            each for each in self.incidents.values() if (each.run, each.target_id) == (self._run, target_id)
        ]

    def _of_target(self, target_id: int) -> Incident | None:
        return next((each for each in self._falls_of(target_id) if each.ended is None), None)

    def _just_ended(self, target_id: int, now: float) -> Incident | None:
        falls = self._falls_of(target_id)
        return next((each for each in falls if now - (each.ended or 0) < AFTER_GETTING_UP_S), None)

    def _last_seen(self, incident: Incident) -> float:
        return self._seen_at.get(incident.id, incident.last_seen or incident.opened)

    def _end(self, incident: Incident, now: float) -> None:
        self._change(
            incident, ended=max(now, incident.opened), in_sight=False, last_seen=self._last_seen(incident)
        )

    def _open(self, kind: Kind, facts: object, opened: float, **values: Any) -> Incident:
        self._names.pop(values.get("target_id", 0), None)
        id = incident_id(self._run, kind, facts)
        return self.incidents.setdefault(id, Incident(id, self._name, kind, opened, **values))

    def _change(self, incident: Incident, **changes: Any) -> Incident:
        changed = self.incidents[incident.id] = replace(self.incidents[incident.id], **changes)
        return changed


def place_in_words(room: Room, x: float, y: float) -> str:
    if room.is_rough:
        return ""
    for zones, words in ((room.rest_zones, "by a bed or sofa"), (room.exits, "by a door")):
        if any(zone.contains(x, y, NEAR_M) for zone in zones):
            return words
    return "at the side of the room" if room.bounds.inset_m(x, y) < NEAR_M else "in the middle of the room"
