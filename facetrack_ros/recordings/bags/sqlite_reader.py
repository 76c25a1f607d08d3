"""Reads one sqlite3 file of a rosbag2."""

import logging
import os
import sqlite3
from collections.abc import Collection, Iterator
from contextlib import closing
from pathlib import Path

from facetrack_ros.common.errors import InputError
from facetrack_ros.recordings.bags.contents import Message, Topic, is_latched

log = logging.getLogger(__name__)


class SqliteReader:
    def __init__(self, path: Path) -> None:
        self._path = path
        try:
            with closing(self._connect()) as database:
                counts = dict(database.execute("SELECT topic_id, count(*) FROM messages GROUP BY topic_id"))
                database.row_factory = sqlite3.Row
                rows = [dict(row) for row in database.execute("SELECT * FROM topics")]
        except sqlite3.Error as error:
            raise InputError(
                f"{path}: this cannot be read as a bag ({error}). Check that it is whole."
            ) from None
        self._names = {row["id"]: row["name"] for row in rows}
        self.topics = [
            Topic(
                row["name"],
                row["type"],
                is_latched(row.get("offered_qos_profiles") or ""),
                counts.get(row["id"], 0),
            )
            for row in rows
        ]

    def messages(self, topics: Collection[str]) -> Iterator[Message]:
        keys = [key for key, name in self._names.items() if name in topics]
        places = ", ".join("?" * len(keys))
        query = (
            f"SELECT topic_id, timestamp, data FROM messages WHERE topic_id IN ({places}) "
            "ORDER BY timestamp, id"
        )
        try:
            with closing(self._connect()) as database:
                for key, time_ns, data in database.execute(query, keys):
                    yield Message(self._names[key], time_ns, data)
        except sqlite3.Error as error:
            log.warning("%s: the rest of this file is damaged and left out (%s).", self._path, error)

    def _connect(self) -> sqlite3.Connection:
        # A killed recorder leaves its last messages in the write-ahead log, which `immutable` ignores.
        mode = "mode=ro" if os.path.exists(f"{self._path}-wal") else "immutable=1"
        return sqlite3.connect(f"{self._path.absolute().as_uri()}?{mode}", uri=True, check_same_thread=False)
