"""When a track becomes a person, is reported, and ends (Breton 8.5.1-8.5.2), whatever the evidence is."""

import math
from dataclasses import dataclass
from enum import Enum, auto

from facetrack_ros.observations import EventKind

ELIMINATE_BELOW = 0.2
DOUBTED_BELOW = 0.3
SLOWEST_PER_S, FASTEST_PER_S = 0.4, 3.0
UNWATCHED_PER_S = 0.1


class State(Enum):
    CANDIDATE = auto()  # something is there, and nothing has shown it to be a person
    PRESENT = auto()
    HIDDEN = auto()  # a person of whom nothing shows just now
    ENDED = auto()


@dataclass(frozen=True)
class Signs:
    """What one instant says of a track."""

    seen: float = 0.0  # from 0 for nothing to 1 for plainly
    recognised: bool = False  # by a face or by joints, which settles doubt faster than an outline
    watched: bool = True  # cameras are working that would show this person
    mobile: bool = False
    resting: bool = False  # stays where last seen
    fallen: bool = False
    in_exit: bool = False
    by_exit: bool = False  # may have left unnoticed


@dataclass(frozen=True)
class Patience:
    """How long a track may go unseen."""

    candidate_s: float
    shown_s: float  # someone on foot is still reported
    exit_s: float
    lost_s: float


class Lifecycle:
    """The only place where a track's state changes. Each change returns the event that it raises."""

    def __init__(self) -> None:
        self.state = State.CANDIDATE
        self.reliability = ELIMINATE_BELOW
        self.age_s = 0.0
        self.unseen_s = 0.0
        self._missed_s = 0.0  # the part of that time in which cameras were watching
        self._back_s = math.inf  # since they showed again, after having been given up
        self._shown = True
        self._fallen = False

    @property
    def is_person(self) -> bool:
        return self.state in (State.PRESENT, State.HIDDEN)

    @property
    def is_reported(self) -> bool:
        return self.is_person and self._shown

    def update(self, elapsed_s: float, signs: Signs, patience: Patience) -> EventKind | None:
        if self.state is State.ENDED:
            return None
        self.age_s += elapsed_s
        self._fallen = signs.fallen
        self.unseen_s = 0.0 if signs.seen else self.unseen_s + elapsed_s
        self._missed_s = 0.0 if signs.seen else self._missed_s + elapsed_s * signs.watched
        self._back_s = self._back_s + elapsed_s if self._shown or signs.seen else 0.0
        self._weigh(elapsed_s, signs)
        if self.state is State.CANDIDATE:
            if self.unseen_s > patience.candidate_s:
                self.state = State.ENDED
            return None
        self.state = State.PRESENT if signs.seen else State.HIDDEN
        stays = signs.resting or signs.fallen
        in_view = self._missed_s <= patience.shown_s and self.reliability > DOUBTED_BELOW
        self._shown = bool(stays or in_view or (self._shown and not signs.watched))
        if signs.in_exit and not stays and self._missed_s > patience.exit_s:
            return self.end("leave")
        if self._missed_s > patience.lost_s:
            return self.end("leave" if signs.by_exit and not stays else "lost")
        return None

    def admit(self) -> EventKind:
        """The candidate has been shown to be a person."""
        self.state = State.PRESENT
        return "enter"

    def succeed(self, other: "Lifecycle") -> None:
        """The candidate is a person who was known already, so nobody enters and nobody leaves."""
        self.state, self._fallen, other.state = State.PRESENT, other._fallen, State.ENDED

    def end(self, kind: EventKind) -> EventKind | None:
        """Nobody leaves from the floor: a fallen person is always `lost`."""
        was_person, self.state = self.is_person, State.ENDED
        return None if not was_person else "lost" if self._fallen else kind

    def _weigh(self, elapsed_s: float, signs: Signs) -> None:
        """Eq. 8.3, with rates per second. Young and moving tracks change fast, old and still ones slowly."""
        rate = SLOWEST_PER_S + (3 / max(self.age_s, 1e-3) if signs.mobile or self.age_s < 1 else 0)
        if signs.seen and not self._shown and self._back_s < 1:  # as new as a young track
            rate = FASTEST_PER_S
        if signs.recognised:
            rate, elapsed_s = FASTEST_PER_S, max(elapsed_s, 0.25)  # one look stands for the time between two
        elif not signs.seen and not signs.watched:
            rate = UNWATCHED_PER_S
        self.reliability += -math.expm1(-min(rate, FASTEST_PER_S) * elapsed_s) * (
            signs.seen - self.reliability
        )
