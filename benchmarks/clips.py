"""Real staged falls and daily life, from one camera with no calibration."""

import csv
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from benchmarks.room_runs import run_room
from facetrack_ros.recordings.rooms import open_room

HEADER = ("clips", "falls caught", "daily life with an alarm", "alarms before a fall", "wrong")
EARLIEST_S, LATEST_S = 0.5, 4.0  # before the fall begins, and after it lands
KINDS = ("le2i", "urfd_f", "urfd_a")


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


def tuning_half(clips: Sequence[Clip]) -> list[Clip]:
    """Every other clip of each kind."""
    return [
        clip for kind in KINDS for clip in [each for each in clips if each.path.name.startswith(kind)][::2]
    ]


def alarms_in(clip: Clip, seed: int = 0) -> list[float]:
    events = run_room(open_room(clip.path), seed=seed).results.events
    return [event.time for event in events if event.kind == "fall"]


def rows(data: Path, jobs: int, seed: int) -> Iterator[list[object]]:
    clips = load_clips(data)
    with ProcessPoolExecutor(jobs) as pool:
        alarms = dict(zip(clips, pool.map(partial(alarms_in, seed=seed), clips), strict=True))
    tuning = tuning_half(clips)
    for name, part in (
        ("tuning half", tuning),
        ("other half", [each for each in clips if each not in tuning]),
        ("all", clips),
    ):
        falls, daily = [each for each in part if each.lands_s], [each for each in part if not each.lands_s]
        missed = [each for each in falls if not each.is_caught(alarms[each])]
        false = [each for each in part if each.false_alarms(alarms[each])]
        yield [
            name,
            f"{len(falls) - len(missed)} of {len(falls)}",
            f"{sum(each in false for each in daily)} of {len(daily)}",
            sum(each.false_alarms(alarms[each]) for each in falls),
            ", ".join(each.path.stem for each in part if each in missed + false),
        ]
