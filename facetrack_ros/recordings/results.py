"""targets.csv and events.csv."""

import csv
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from operator import attrgetter
from pathlib import Path
from typing import cast, get_args

from facetrack_ros.common.errors import suggest
from facetrack_ros.observations import EventKind, PersonEvent, Posture, TargetArray
from facetrack_ros.textfiles import Row, read_table, replacing, spreadsheet_text

TARGET_COLUMNS = ("frame", "time", "id", "x", "y", "z", "yaw", "posture", "identity", "identity_probability")
EVENT_COLUMNS = ("time", "id", "kind", "identity", "x", "y")


@dataclass(frozen=True, slots=True)
class TargetRow:
    """One person in one frame. A number that a file does not give is NaN."""

    frame: int
    time: float
    id: int
    x: float
    y: float
    z: float = math.nan
    yaw: float = math.nan
    posture: str = ""
    identity: str = ""
    identity_probability: float = 0.0


@dataclass
class Results:
    targets: list[TargetRow] = field(default_factory=list)
    events: list[PersonEvent] = field(default_factory=list)

    def add(self, frame: int, targets: TargetArray, events: Iterable[PersonEvent] = ()) -> None:
        for target in targets.targets:
            if target.reliable:
                x, y, z = map(float, target.position)
                details = (target.yaw, target.posture, target.identity, target.identity_probability)
                self.targets.append(TargetRow(frame, targets.time, target.id, x, y, z, *details))
        self.events.extend(events)


@contextmanager
def result_files(folder: Path) -> Iterator[Callable[[Results], None]]:
    """Yield a function that appends. Both files are complete before either replaces an older one."""
    with replacing(folder / "targets.csv") as targets_draft, replacing(folder / "events.csv") as events_draft:
        append_rows(targets_draft, TARGET_COLUMNS, [TARGET_COLUMNS])
        append_rows(events_draft, EVENT_COLUMNS, [EVENT_COLUMNS])

        def append(results: Results) -> None:
            append_rows(targets_draft, TARGET_COLUMNS, map(attrgetter(*TARGET_COLUMNS), results.targets))
            append_rows(events_draft, EVENT_COLUMNS, map(attrgetter(*EVENT_COLUMNS), results.events))

        yield append


def append_rows(path: Path, columns: tuple[str, ...], rows: Iterable[Sequence[float | str]]) -> None:
    with open(path, "a", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(map(_cell, columns, row) for row in rows)


def _cell(column: str, value: float | str) -> str:
    if isinstance(value, str):
        return spreadsheet_text(value)
    if column in ("frame", "id", "ignore"):
        return str(value)
    digits = 4 if column in ("time", "identity_probability") else 3
    return f"{round(value, digits) + 0.0:.{digits}f}" if math.isfinite(value) else ""


def read_results(location: Path) -> Results:
    """From a results folder, or from a targets file and any events.csv beside it."""
    path = location / "targets.csv" if location.is_dir() else location
    results = Results([row for _, row in read_target_rows(path, get_args(Posture))])
    if (path.parent / "events.csv").exists():
        results.events = read_events(path.parent / "events.csv")
    return results


def read_target_rows(path: Path, postures: tuple[str, ...]) -> Iterable[tuple[Row, TargetRow]]:
    seen = set()
    for row in read_table(path, ("frame", "id", "x", "y")):
        frame, person = row.integer("frame"), row.integer("id")
        if (frame, person) in seen:
            raise row.error("id", f"{person} is in frame {frame} twice. Keep one row.")
        seen.add((frame, person))
        time, z, yaw = (row.number(column, math.nan) for column in ("time", "z", "yaw"))
        posture = _word(row, "posture", postures) if row.text("posture") else ""
        details = (posture, row.text("identity"), row.number("identity_probability", 0.0))
        yield row, TargetRow(frame, time, person, row.number("x"), row.number("y"), z, yaw, *details)


def read_events(path: Path) -> list[PersonEvent]:
    return [
        PersonEvent(
            row.number("time"),
            row.integer("id"),
            cast(EventKind, _word(row, "kind", get_args(EventKind))),
            row.text("identity"),
            row.number("x", math.nan),
            row.number("y", math.nan),
        )
        for row in read_table(path, ("time", "id", "kind"))
    ]


def _word(row: Row, column: str, known: tuple[str, ...]) -> str:
    word = row.text(column).lower()
    if word not in known:
        raise row.error(column, f"'{word}' is not known. {suggest(word, known)}")
    return word
