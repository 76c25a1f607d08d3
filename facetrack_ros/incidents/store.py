"""Incidents and events on disk: one SQLite file for every room of a home, which any process may open."""

import contextlib
import dataclasses
import itertools
import os
import sqlite3
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeVar

from facetrack_ros.common.errors import InputError
from facetrack_ros.incidents.incident import Incident, checked_signature
from facetrack_ros.observations import PersonEvent

VERSION = 2
FILE = "incidents.db"
RESERVE, RESERVE_BYTES = "reserve", 2**20  # given up when the disk is full
PATIENCE_S = 5.0
RECENT_S = 900.0  # for so long, what was acknowledged still bears on what happens next
FIRST_SCHEMA = (
    """CREATE TABLE incidents (
        id TEXT PRIMARY KEY, room TEXT NOT NULL, kind TEXT NOT NULL, opened REAL NOT NULL, identity TEXT,
        x REAL, y REAL, detail TEXT, in_sight INTEGER, last_seen REAL, ended REAL,
        acknowledged REAL, acknowledged_by TEXT, false_alarm INTEGER, run TEXT, target_id INTEGER)""",
    """CREATE TABLE events (
        time REAL NOT NULL, room TEXT NOT NULL, run TEXT, stamp REAL, target_id INTEGER, kind TEXT,
        identity TEXT, x REAL, y REAL, UNIQUE (run, stamp, target_id, kind))""",
)
UPGRADES = (
    FIRST_SCHEMA,
    ("ALTER TABLE incidents ADD COLUMN confidence REAL",),
)  # from each version to the next
COLUMNS = tuple(field.name for field in dataclasses.fields(Incident))

Result = TypeVar("Result")
EventKey = tuple[float, int, str]


class DamagedStore(InputError):
    pass


def usual_folder() -> Path:
    base = Path(os.environ.get("XDG_STATE_HOME", ""))
    return (base if base.is_absolute() else Path.home() / ".local/state") / "facetrack_ros"


def key_of(event: PersonEvent) -> EventKey:
    return event.time, int(event.id), event.kind


class Store:
    """Each call is one transaction, on the disk when it returns. Reading makes no file."""

    def __init__(self, folder: Path | str | None = None) -> None:
        self.folder = Path(folder).expanduser() if folder else usual_folder()
        self.path = self.folder / FILE

    def incidents(self, most_closed: int = -1) -> list[Incident]:
        """Of every room, oldest first: all the open ones, and the newest of the others."""
        closed = "SELECT id FROM incidents WHERE acknowledged NOT NULL ORDER BY opened DESC LIMIT ?"
        return self._where(f"acknowledged IS NULL OR id IN ({closed})", most_closed)

    def current(self, room: str, run: str, now: float) -> list[Incident]:
        """Those that a running room must know of."""
        where = """room = ? AND (acknowledged IS NULL OR (ended IS NULL AND (run = ? OR kind = 'blind'))
            OR max(acknowledged, coalesce(last_seen, 0)) > ?)"""
        return self._where(where, room, run, now - RECENT_S)

    def heard(self, run: str) -> set[EventKey]:
        query = "SELECT stamp, target_id, kind FROM events WHERE run = ? ORDER BY stamp DESC LIMIT 1000"
        return self._read(lambda db: set(db.execute(query, (run,))), set())

    def save(
        self,
        incidents: Iterable[Incident],
        before: Mapping[str, Incident] | None = None,
        events: Sequence[tuple[float, str, str, PersonEvent]] = (),
    ) -> None:
        """Writes only the fields that differ from `before`, so that other processes' changes stand.

        Each event comes with its wall-clock time, room and run.
        """
        changes = [(each, (before or {}).get(each.id, each)) for each in incidents]

        def write(db: sqlite3.Connection) -> None:
            for new, old in changes:
                marks = ", ".join("?" * len(COLUMNS))
                query = f"INSERT OR IGNORE INTO incidents ({', '.join(COLUMNS)}) VALUES ({marks})"
                db.execute(query, dataclasses.astuple(new))
                for column, value in differences(old, new).items():
                    db.execute(f"UPDATE incidents SET {column} = ? WHERE id = ?", (value, new.id))
            rows = [(*about, *key_of(each), each.identity, each.x, each.y) for *about, each in events]
            db.executemany("INSERT OR IGNORE INTO events VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", rows)

        self._write(write)

    def acknowledge(self, id: str, by: str, false_alarm: bool, now: float) -> Incident:
        """Whoever comes second changes nothing."""
        by, id = checked_signature(by), id.strip().lower()
        if not (id.isascii() and self._where("id = ?", id)):
            raise InputError(f"{self.folder}: no incident has the id {id[:20]!r}. See `facetrack incidents`.")
        query = """UPDATE incidents SET acknowledged = ?, acknowledged_by = ?, false_alarm = ?
            WHERE id = ? AND acknowledged IS NULL"""
        self._write(lambda db: db.execute(query, (now, by, false_alarm, id)))
        return self._where("id = ?", id)[0]

    def forget(self, name: str) -> None:
        """The incidents stay, as those of someone without a name."""

        def write(db: sqlite3.Connection) -> None:
            db.create_function("folded", 1, str.lower)  # SQLite's own knows only ASCII
            for table, column in (
                ("incidents", "identity"),
                ("incidents", "acknowledged_by"),
                ("events", "identity"),
            ):
                db.execute(f"UPDATE {table} SET {column} = '' WHERE folded({column}) = ?", (name.lower(),))

        if self.path.exists():
            self._write(write)

    def prune(self, room: str, before: float, open_too: bool = False) -> None:
        def write(db: sqlite3.Connection) -> None:
            query = "DELETE FROM incidents WHERE room = ? AND (? OR acknowledged < ?)"
            db.execute(query, (room, open_too, before))
            db.execute("DELETE FROM events WHERE room = ? AND time < ?", (room, before))

        if self.path.exists():
            self._write(write)
        with contextlib.suppress(OSError):
            for aside in self.folder.glob("damaged-*.db"):
                if aside.stat().st_mtime < before:
                    aside.unlink()

    def set_aside(self) -> Path:
        """For a damaged file, so that a new history can begin and the old one may yet be salvaged."""
        return self.path.rename(self.folder / f"damaged-{time.strftime('%Y%m%d-%H%M%S')}.db")

    def _where(self, condition: str, *values: object) -> list[Incident]:
        # An older file lacks the last columns until it is next written.
        query = f"SELECT * FROM incidents WHERE {condition} ORDER BY opened, id"
        rows: list[Any] = self._read(lambda db: db.execute(query, values).fetchall(), [])
        return [
            dataclasses.replace(each, in_sight=bool(each.in_sight), false_alarm=bool(each.false_alarm))
            for each in (Incident(*row) for row in rows)
        ]

    def _read(self, read: Callable[[sqlite3.Connection], Result], absent: Result) -> Result:
        try:
            if not self.path.exists():
                return absent
            with contextlib.closing(self._connect()) as db:
                return read(db) if self._version(db) else absent
        except (sqlite3.Error, OSError) as error:
            raise self._explained(error, "read") from None

    def _write(self, write: Callable[[sqlite3.Connection], object]) -> None:
        try:
            try:
                self._commit(write)
            except sqlite3.OperationalError as error:
                if "locked" in str(error) or not (self.folder / RESERVE).exists():
                    raise
                (self.folder / RESERVE).unlink(missing_ok=True)
                self._commit(write)
            else:
                self._keep_reserve()
        except (sqlite3.Error, OSError) as error:
            raise self._explained(error, "written") from None

    def _commit(self, write: Callable[[sqlite3.Connection], object]) -> None:
        if not self.path.exists():  # closing a second descriptor would drop the locks of another thread
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            self.path.touch(mode=0o600)
        with contextlib.closing(self._connect()) as db:
            # With the default journal, and no write-ahead log, nothing deleted lingers in any file.
            db.execute("PRAGMA secure_delete = ON")
            db.execute("PRAGMA synchronous = EXTRA")
            db.execute("BEGIN IMMEDIATE")
            if (version := self._version(db)) < VERSION:
                for statement in itertools.chain(*UPGRADES[version:], [f"PRAGMA user_version = {VERSION}"]):
                    db.execute(statement)
            write(db)
            db.execute("COMMIT")

    def _keep_reserve(self) -> None:
        with contextlib.suppress(OSError):
            space = os.statvfs(self.folder)
            if not (self.folder / RESERVE).exists() and space.f_bavail * space.f_frsize > 2 * RESERVE_BYTES:
                with open(os.open(self.folder / RESERVE, os.O_WRONLY | os.O_CREAT, 0o600), "wb") as file:
                    file.write(
                        os.urandom(RESERVE_BYTES)
                    )  # zeros would take no space where files are compressed

    def _connect(self) -> sqlite3.Connection:
        return sqlite3.connect(self.path, timeout=PATIENCE_S, isolation_level=None)

    def _version(self, db: sqlite3.Connection) -> int:
        (version,) = db.execute("PRAGMA user_version").fetchone()
        if version > VERSION:
            raise InputError(
                f"{self.path}: the history has format version {version}, which is newer than this "
                f"program's version {VERSION}. Upgrade facetrack_ros."
            )
        return int(version)

    def _explained(self, error: Exception, done: str) -> InputError:
        if type(error) is sqlite3.DatabaseError:  # its subclasses are for faults outside the file
            return DamagedStore(
                f"{self.path}: the history is damaged ({error}). A running room starts a new one."
            )
        cause = getattr(error, "strerror", None) or error
        return InputError(
            f"{self.path}: the history cannot be {done} ({cause}). Check the disk and the folder."
        )


def differences(old: Incident, new: Incident) -> dict[str, Any]:
    return {key: value for key, value in vars(new).items() if value != getattr(old, key)}
