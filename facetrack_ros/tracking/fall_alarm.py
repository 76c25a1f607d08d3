"""Turns stances into the reported posture, and into one event for each fall and each recovery."""

from enum import Enum, auto

from facetrack_ros.observations import EventKind, Posture
from facetrack_ros.tracking.posture_evidence import Stance
from facetrack_ros.tracking.settings import TrackerSettings

SETTLE_S = 0.25
RECOVER_S = 1.0
SURE, DOUBTED_S = 0.8, 3.0  # a less sure fall waits up to so much longer, for the person to get up
HIDDEN = 0.5  # the chance that someone who went down out of sight is on the floor
LIFTED_S = 3.0  # from the floor straight onto a bed is rare, and so takes longer to believe


class State(Enum):
    UNKNOWN = auto()
    STANDING = auto()
    SITTING = auto()
    LYING = auto()  # on furniture
    LOW = auto()  # crouching, kneeling or on all fours
    DOWN = auto()  # on the floor, but not yet for long enough
    FALLEN = auto()


_SETTLES_INTO = {
    Stance.STANDING: State.STANDING,
    Stance.SITTING: State.SITTING,
    Stance.RESTING: State.LYING,
    Stance.CROUCHED: State.LOW,
    Stance.SLUMPED: State.DOWN,
    Stance.FLAT: State.DOWN,
    Stance.SUNK: State.DOWN,
}
_REPORTED: dict[State, Posture] = {
    State.STANDING: "standing",
    State.SITTING: "sitting",
    State.LYING: "lying",
    State.FALLEN: "fallen",
}


class FallAlarm:
    """A fallen person stays fallen until seen to be up, so that one fall raises one event."""

    def __init__(self, state: State = State.UNKNOWN) -> None:
        self.state = state
        self._next, self._next_s = state, 0.0
        self.confidence = float(
            self.is_fallen
        )  # that they are on the floor, over the time that they seemed so
        self._down = 0.0  # progress toward a fall, 0 to 1
        self._down_s = 0.0
        self._still_s = 0.0

    @property
    def posture(self) -> Posture:
        return _REPORTED.get(self.state, "unknown")

    @property
    def is_fallen(self) -> bool:
        return self.state is State.FALLEN

    @property
    def is_on_floor(self) -> bool:
        return self.state in (State.DOWN, State.FALLEN)

    @property
    def is_down(self) -> bool:
        """On the floor, or lying on furniture."""
        return self.state in (State.DOWN, State.FALLEN, State.LYING)

    @property
    def is_undecided(self) -> bool:
        """A fall or a recovery may be under way."""
        return self._next not in (State.DOWN, State.LOW, State.FALLEN) if self.is_fallen else self._down > 0

    def update(
        self,
        elapsed_s: float,
        stance: Stance | None,
        busy: bool,
        settings: TrackerSettings,
        chance: float = 1.0,
    ) -> EventKind | None:
        """`stance` is None while nothing is known. Whoever was last seen on the floor is then still there.

        `chance` is that of being on the floor.
        """
        if stance is None:
            if self.state not in (State.DOWN, State.LOW):
                return None
            stance = Stance.SUNK if self.state is State.DOWN else Stance.CROUCHED
        following = _SETTLES_INTO.get(stance, self.state)  # bending changes nothing
        self._next_s = self._next_s + elapsed_s if self._continues(following) else 0.0
        self._next = following
        if following is State.DOWN:
            self._down_s += elapsed_s
            chance = max(chance, HIDDEN) if stance is Stance.SUNK else chance
            self.confidence += (chance - self.confidence) * elapsed_s / min(self._down_s, DOUBTED_S)
        elif not (self._down or self.is_fallen):
            self.confidence = self._down_s = 0.0
        if self.is_fallen:
            return self._recover()
        if self._has_fallen(elapsed_s, stance, busy, settings):
            self.state, self._down, self._still_s = State.FALLEN, 0.0, 0.0
            self.confidence = self.confidence or HIDDEN
            return "fall"
        if self._next_s >= SETTLE_S or self.state is State.UNKNOWN:
            self.state = following
        return None

    def _continues(self, following: State) -> bool:
        up = (State.STANDING, State.SITTING)
        return following is self._next or (self.is_fallen and following in up and self._next in up)

    def _recover(self) -> EventKind | None:
        needed_s = {State.STANDING: RECOVER_S, State.SITTING: RECOVER_S, State.LYING: LIFTED_S}.get(
            self._next
        )
        if needed_s is None or self._next_s < needed_s:
            return None
        self.state = self._next
        return "recover"

    def _has_fallen(self, elapsed_s: float, stance: Stance, busy: bool, settings: TrackerSettings) -> bool:
        if stance is Stance.FLAT:
            self._down = min(self._down + elapsed_s / settings.fall_after_s, 1.0)
        elif stance in (Stance.SLUMPED, Stance.SUNK):
            self._down = min(self._down + elapsed_s / settings.slump_after_s, 1.0)
        else:
            fading_s = settings.slump_after_s if stance is Stance.CROUCHED else settings.fall_after_s
            self._down = max(self._down - elapsed_s / fading_s, 0.0)
        self._still_s = (
            self._still_s + elapsed_s if self.state in (State.LOW, State.DOWN) and not busy else 0.0
        )
        waited = self._down_s + 1e-9 >= settings.fall_after_s + DOUBTED_S * (1 - self.confidence / SURE)
        return (
            self._down >= 1 - 1e-9 and (waited or self.confidence >= SURE)
        ) or self._still_s >= settings.low_and_still_after_s
