"""One time for all cameras, whatever their clocks do."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from facetrack_ros.common.time_jumps import JUMP_BACK_S
from facetrack_ros.recordings.stamp_offsets import MOST_S, StampOffsets, corrected

TOLERANCE_S = 1.0
VOTES_FOR_S = 3.0
BELIEVED_AFTER = 3  # frames in a row, before an odd stamp is more than a glitch
FIRST_WORD_S = 0.5

ZERO = "Its stamps are zero, so times of arrival are used. Make the driver stamp its images."
BACKWARD = "Its stamps repeat or step back, so those frames are dropped. Check the driver's clock."
ASTRAY = (
    "Its clock is {:+.1f} s off the other cameras', so times of arrival are used. "
    "Synchronise the clocks, with chrony for example."
)


class Placement(NamedTuple):
    time: float | None  # None: drop the frame
    fault: str | None = None
    jumped: bool = False  # time went back for the whole room, as when a bag loops


@dataclass
class _Clock:
    stamp: float = 0.0
    arrival: float = -math.inf
    placed: float = -math.inf
    doubted: float = 0.0
    doubts: int = 0
    astray: int = 0  # frames in a row
    offset_s: float = 0.0  # added to its stamps
    is_catching_up = False  # since that was lowered

    def take_offset(self, offset_s: float) -> None:
        self.is_catching_up |= offset_s < self.offset_s
        self.stamp, self.offset_s = self.stamp + offset_s - self.offset_s, offset_s

    def agrees(self, other: "_Clock") -> bool:
        """Time may run slower than the wall's, or pause, between two arrivals."""
        first, second = (self, other) if self.arrival <= other.arrival else (other, self)
        return -TOLERANCE_S <= second.stamp - first.stamp <= second.arrival - first.arrival + TOLERANCE_S

    def reading(self, arrival: float) -> float:
        return self.stamp + arrival - self.arrival


class ClockAlignment:
    """The time is what most cameras say. Each camera's placed times rise, except across a jump."""

    def __init__(self, cameras: int, offsets: StampOffsets | None = None) -> None:
        self._cameras, self._offsets = cameras, offsets
        self._clocks: dict[str, _Clock] = {}
        self._reference: _Clock | None = None
        self._newest = -math.inf
        self._began = math.inf

    def place(self, camera: str, stamp: float, arrival: float, now: float) -> Placement:
        """`arrival` is on a steady clock. `now` is the node's, which only settles ties."""
        clock = self._clocks.setdefault(camera, _Clock())
        self._began = min(self._began, arrival)
        if self._offsets and stamp > 0:
            clock.take_offset(self._offsets.offset_s(camera, stamp, arrival, now))
            stamp += clock.offset_s
        if stamp <= clock.stamp:
            clock.doubts = clock.doubts + 1 if stamp > clock.doubted or stamp <= 0 else 1
            clock.doubted = stamp
            if clock.doubts < BELIEVED_AFTER:
                return Placement(None, BACKWARD if stamp > 0 else None)
        if stamp > 0:
            clock.doubts = 0
        clock.stamp, clock.arrival = max(stamp, 0.0), arrival
        alone = len(self._clocks) == 1 < self._cameras
        if alone and arrival - self._began < FIRST_WORD_S and abs(stamp - now) > 60:
            return Placement(None)  # it may be the odd one out
        reference = self._elect(arrival, now)
        if reference and stamp > 0 and clock.agrees(reference):
            clock.astray = 0
            return self._advance(clock, stamp, corrected(clock.offset_s) if clock.offset_s else None)
        clock.astray += 1
        if stamp > 0 and clock.astray < BELIEVED_AFTER:
            return Placement(None)  # it may only be the first to jump
        time = reference.reading(arrival) if reference else now
        return self._advance(clock, time, ASTRAY.format(stamp - time) if stamp > 0 else ZERO)

    def offset_s(self, camera: str) -> float:
        return self._clocks[camera].offset_s if camera in self._clocks else 0.0

    def _elect(self, arrival: float, now: float) -> _Clock | None:
        voters = [
            each for each in self._clocks.values() if each.stamp and arrival - each.arrival < VOTES_FOR_S
        ]
        support = [(sum(map(each.agrees, voters)), each) for each in voters]
        # A stray clock does not become the room's just because the others fall silent.
        candidates = [pair for pair in support if pair[0] > 1 or not (pair[1].astray and self._reference)]
        if candidates:
            best = max(candidates, key=lambda pair: (pair[0], -abs(pair[1].reading(arrival) - now)))
            self._reference = replace(best[1])
        return self._reference

    def _advance(self, clock: _Clock, time: float, fault: str | None) -> Placement:
        if clock.is_catching_up and clock.placed - MOST_S < time <= clock.placed:
            return Placement(None, fault)
        behind_s, clock.is_catching_up = self._newest - time, False
        jumped = behind_s > 3 * TOLERANCE_S or min(behind_s, clock.placed - time) > JUMP_BACK_S
        if jumped:
            self._newest = -math.inf
            for each in self._clocks.values():
                each.placed = -math.inf
        if time <= clock.placed:
            return Placement(None, fault or BACKWARD)
        clock.placed, self._newest = time, max(self._newest, time)
        return Placement(time, fault, jumped)
