"""What the live graph would say of its cameras, as warnings of an offline run."""

import logging
import math
from collections.abc import Mapping, Sequence

from facetrack_ros.geometry.room import Room
from facetrack_ros.health.frame_rate import RateWatch
from facetrack_ros.health.view_health import SILENT_AFTER_S, TOO_FEW, TOO_FEW_AFTER_S, VIEW_FAULTS
from facetrack_ros.observations import Frame, Occupancy, ViewState

SILENT = "No picture has come for over 2 s. Check that its recording is whole."
AGAIN_AFTER_S = 60.0

logger = logging.getLogger(__name__)


class FaultLog:
    """A fault is said when it begins and when it ends. One that comes and goes is said once a minute."""

    def __init__(self, room: Room) -> None:
        self._room = room
        self._heard_at: dict[str, float] = {}
        self._blind_since = math.inf
        self._said_at: dict[tuple[str, str], float] = {}
        self._open: set[str] = set()  # the cameras whose fault has been said, and not its end
        self._rates = {entry.name: RateWatch() for entry in room.cameras}  # until it is found too slow

    def update(
        self,
        time: float,
        frames: Sequence[Frame],
        states: Mapping[str, ViewState],
        occupancy: Occupancy | None,
    ) -> None:
        self._heard_at |= {frame.camera.name: time for frame in frames}
        for frame in frames:
            name = frame.camera.name
            if name in self._rates and (slow := self._rates[name].fault(frame.time)):
                del self._rates[name]
                logger.warning("camera '%s', at %.1f s: %s", name, time, slow)
        verdicts = occupancy.verdicts if occupancy else {}
        for name in (entry.name for entry in self._room.cameras):
            verdict, heard_at = verdicts.get(name), self._heard_at.setdefault(name, time)
            fault = SILENT if time - heard_at > SILENT_AFTER_S else VIEW_FAULTS.get(states[name], "")
            subject = f"camera '{name}', at {time:.1f} s"
            text, counts = (
                fault or (verdict.cause if verdict else ""),
                not fault and (not verdict or verdict.counts),
            )
            if text and self._say(time, name, subject, text) and not counts:
                self._open.add(name)
            if name in self._open and counts:
                self._open.discard(name)
                logger.warning("%s: It counts again.", subject)
        is_blind = len(occupancy.cameras if occupancy else ()) < min(2, self._room.fixed_cameras)
        self._blind_since = min(self._blind_since, time) if is_blind else math.inf
        if time - self._blind_since > TOO_FEW_AFTER_S:
            self._say(time, "", f"At {time:.1f} s", TOO_FEW)

    def note(self, time: float, faults: Mapping[str, str]) -> None:
        """Of cameras that still count."""
        for name, text in faults.items():
            self._say(time, name, f"camera '{name}', at {time:.1f} s", text)

    def _say(self, time: float, camera: str, subject: str, text: str) -> bool:
        last, self._said_at[camera, text] = self._said_at.get((camera, text), -math.inf), time
        if is_new := abs(time - last) > AGAIN_AFTER_S:
            logger.warning("%s: %s", subject, text)
        return is_new
