"""What really happened in a recording."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import get_args

from facetrack_ros.geometry.room import Zone
from facetrack_ros.geometry.room_file import load_room
from facetrack_ros.observations import Posture
from facetrack_ros.recordings.results import TargetRow, read_events, read_target_rows
from facetrack_ros.textfiles import read_table

TRANSITION = "transition"


@dataclass(frozen=True)
class Truth:
    bounds: Zone
    people: tuple[TargetRow, ...]
    ignored: tuple[TargetRow, ...] = ()  # may be found or not
    fall_times: tuple[float, ...] = ()  # when a body reaches the floor
    frames: frozenset[int] | None = None  # those that count; None for all
    fall_ids: tuple[int | None, ...] = ()  # who, for each of `fall_times`; by default whoever lies fallen

    @property
    def falls(self) -> list[tuple[float, int | None]]:
        """When, and who."""
        return list(zip(self.fall_times, self.fall_ids or [None] * len(self.fall_times), strict=True))

    def during(self, start_s: float, end_s: float) -> "Truth":
        """From `start_s` until just before `end_s`, to score a run over part of a recording."""
        falls = [(time, person) for time, person in self.falls if start_s <= time < end_s]
        return replace(
            self,
            people=tuple(row for row in self.people if start_s <= row.time < end_s),
            ignored=tuple(row for row in self.ignored if start_s <= row.time < end_s),
            fall_times=tuple(time for time, _ in falls),
            fall_ids=tuple(person for _, person in falls),
        )


def load_truth(recording: Path) -> Truth:
    """From a folder with room.yaml, truth.csv and perhaps events.csv, or from the room file in one."""
    room = load_room(recording)
    folder = recording if recording.is_dir() else recording.parent
    people: list[TargetRow] = []
    ignored: list[TargetRow] = []
    for cells, row in read_target_rows(folder / "truth.csv", (*get_args(Posture), TRANSITION)):
        (ignored if cells.flag("ignore") else people).append(row)
    events = read_events(folder / "events.csv") if (folder / "events.csv").exists() else []
    falls = sorted((event.time, event.id) for event in events if event.kind == "fall")
    return Truth(
        room.bounds,
        tuple(people),
        tuple(ignored),
        fall_times=tuple(time for time, _ in falls),
        frames=_labelled(folder / "timestamps.csv"),
        fall_ids=tuple(person for _, person in falls),
    )


def _labelled(path: Path) -> frozenset[int] | None:
    if not path.exists():
        return None
    table = read_table(path, ("frame",))
    if "labelled" not in table.columns:
        return None
    return frozenset(row.integer("frame") for row in table if row.flag("labelled"))
