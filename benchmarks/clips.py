"""Real staged falls and daily life, from one camera with no calibration."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks.room_runs import run_room
from facetrack_ros.recordings.rooms import open_room

EARLIEST_S, LATEST_S = 0.5, 4.0  # before the fall begins, and after it lands


@dataclass(frozen=True)
class Clip:
    path: Path
    begins_s: float | None
    lands_s: float | None

    def is_caught(self, alarms_s: Sequence[float]) -> bool:
        if self.begins_s is None or self.lands_s is None:
            return False
        return any(self.begins_s - EARLIEST_S <= time <= self.lands_s + LATEST_S for time in alarms_s)

    def false_alarms(self, alarms_s: Sequence[float]) -> int:
        return sum(self.begins_s is None or time < self.begins_s - EARLIEST_S for time in alarms_s)


def load_clips(data: Path, folder: str = "clips") -> list[Clip]:
    with open(data / folder / "labels.csv", encoding="utf-8", newline="") as file:
        return [
            Clip(
                data / folder / row["file"],
                *(float(row[key]) if row[key] else None for key in ("fall_begins_s", "fall_lands_s")),
            )
            for row in csv.DictReader(file)
        ]


def alarms_in(clip: Clip, seed: int = 0) -> list[float]:
    events = run_room(open_room(clip.path), seed=seed).results.events
    return [event.time for event in events if event.kind == "fall"]
