"""One thing that a person must attend to, and how it is put in words."""

from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Literal

from facetrack_ros.common.errors import InputError
from facetrack_ros.observations import STRANGER

Kind = Literal["fall", "blind", "test"]
LONGEST_SIGNATURE = 100
SURE = 0.8
TIMES = ("opened", "last_seen", "ended", "acknowledged")


@dataclass(frozen=True)
class Incident:
    """Times are the wall clock's, in seconds since 1970."""

    id: str
    room: str
    kind: Kind
    opened: float
    identity: str = ""  # a name, STRANGER, or empty while undecided
    x: float = 0.0
    y: float = 0.0
    detail: str = ""  # the place of a fall in words, or why the room is blind
    in_sight: bool = False  # seen on the floor now, and not only remembered there
    last_seen: float | None = None
    ended: float | None = None  # they got up, or the room could see again
    acknowledged: float | None = None
    acknowledged_by: str = ""
    false_alarm: bool = False
    run: str = ""  # target ids start again with each run of the graph
    target_id: int = 0
    confidence: float | None = None  # of a fall: the highest chance so far that they were on the floor

    @property
    def is_open(self) -> bool:
        return self.acknowledged is None

    @property
    def is_alarming(self) -> bool:
        """Someone who got up may still be hurt, but a room that sees again needs nobody."""
        return self.is_open and not (self.kind == "blind" and self.ended is not None)

    @property
    def is_doubtful(self) -> bool:
        return self.confidence is not None and self.confidence < SURE

    @property
    def name(self) -> str:
        return "" if self.identity == STRANGER else self.identity

    def out_of_sight(self) -> "Incident":
        """For a room that is not running, whatever it said last."""
        return replace(self, in_sight=False)

    def as_json(self) -> dict[str, Any]:
        values = {key: value for key, value in vars(self).items() if key not in ("run", "target_id")}
        return values | {key: iso(values[key]) for key in TIMES}


def iso(time: float | None) -> str | None:
    return None if time is None else datetime.fromtimestamp(time).astimezone().isoformat(timespec="seconds")


def checked_signature(text: str) -> str:
    """Who acknowledged, as one printable line."""
    line = " ".join(text.split())
    if len(line) > LONGEST_SIGNATURE or not line.replace("\u200c", "").replace("\u200d", "").isprintable():
        raise InputError(f"Say who you are in at most {LONGEST_SIGNATURE} printable characters.")
    return line


def title(incident: Incident) -> str:
    subject = {"fall": "Fall", "blind": "Blind room", "test": "Test alarm"}[incident.kind]
    stage = "" if incident.is_alarming else "Over: " if incident.is_open else "Acknowledged: "
    return f"{stage}{subject} ({incident.room})"


def story(incident: Incident, now: float) -> str:
    def at(time: float) -> str:
        moment = datetime.fromtimestamp(time)
        is_today = moment.date() == datetime.fromtimestamp(now).date()
        return moment.strftime("at %H:%M:%S" if is_today else "on %Y-%m-%d at %H:%M:%S")

    opened, ended = incident.opened, incident.ended
    if incident.kind == "test":
        text = f"A test alarm was raised {at(opened)}. Nobody is in danger."
    elif incident.kind == "blind":
        text = f"The room went blind {at(opened)}, so a fall could be missed. "
        if ended is None:
            text += f"Go and look, and check the cameras. {incident.detail}"
        else:
            text += f"It could see again after {duration(ended - opened)}."
    else:
        text = f"{incident.name or 'Someone'} fell {at(opened)}{incident.detail and ', '}{incident.detail}. "
        text += "The cameras are not sure of it. " * incident.is_doubtful
        if ended is not None:
            text += f"They got up after {duration(ended - opened)}."
        elif incident.in_sight:
            text += f"They are on the floor, {duration(now - opened)} later."
        else:
            text += f"They were last seen on the floor {at(incident.last_seen or opened)}."
    if incident.acknowledged is not None:
        by = f" by {incident.acknowledged_by}" if incident.acknowledged_by else ""
        text += f" Acknowledged{by} {at(incident.acknowledged)}{', as a false alarm' * incident.false_alarm}."
    return text


def duration(seconds: float) -> str:
    minutes, rest = divmod(max(round(seconds), 0), 60)
    hours, minutes = divmod(minutes, 60)
    return f"{hours} h {minutes} min" if hours else f"{minutes} min {rest} s" if minutes else f"{rest} s"
