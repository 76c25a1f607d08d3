"""Writes one MCAP file that is complete, index and all, after every chunk."""

import struct
import zlib
from collections import Counter, defaultdict
from pathlib import Path

from facetrack_ros import __version__
from facetrack_ros.recordings.bags.mcap_records import CHUNK, MAGIC, MESSAGE, STATISTICS, Op, record, sized


class McapWriter:
    """Each chunk overwrites the last summary and brings a new one, so a kill loses nothing written."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.counts: Counter[int] = Counter()  # of written messages, by channel
        self.first_ns = self.last_ns = 0
        self.chunk_indexes: list[bytes] = []
        self._schemas: list[bytes] = []
        self._channels: list[bytes] = []
        self._file = open(path, "xb", buffering=0)  # noqa: SIM115
        self._data_end = 0
        self._tail = b""
        self._append(MAGIC + record(Op.HEADER, sized("ros2", f"facetrack_ros {__version__}")))

    def add_channel(
        self, channel: int, topic: str, kind: str, definition: str, details: dict[str, str]
    ) -> None:
        """Each channel has a schema of the same number."""
        pairs = sized(*(text for pair in details.items() for text in pair))
        self._schemas.append(
            record(Op.SCHEMA, struct.pack("<H", channel), sized(kind, "ros2msg", definition))
        )
        self._channels.append(
            record(Op.CHANNEL, struct.pack("<HH", channel, channel), sized(topic, "cdr", pairs))
        )
        self._append(self._schemas[-1] + self._channels[-1])

    def write_chunk(self, messages: list[tuple[int, int, bytes]]) -> None:
        """Messages are (channel, time in nanoseconds, data)."""
        records, entries = bytearray(), defaultdict(list)
        for channel, time_ns, data in messages:
            entries[channel].append(struct.pack("<QQ", time_ns, len(records)))
            records += record(Op.MESSAGE, MESSAGE.pack(channel, 0, time_ns, time_ns), data)
        first, last = min(message[1] for message in messages), max(message[1] for message in messages)
        size = len(records)
        head = CHUNK.pack(first, last, size, zlib.crc32(records)) + sized("") + struct.pack("<Q", size)
        chunk, indexes, places = record(Op.CHUNK, head, bytes(records)), b"", b""
        for channel, packed in entries.items():
            places += struct.pack("<HQ", channel, self._data_end + len(chunk) + len(indexes))
            indexes += record(Op.MESSAGE_INDEX, struct.pack("<H", channel), sized(b"".join(packed)))
        self.chunk_indexes.append(
            record(
                Op.CHUNK_INDEX,
                struct.pack("<QQQQ", first, last, self._data_end, len(chunk)),
                sized(places) + struct.pack("<Q", len(indexes)) + sized("") + struct.pack("<QQ", size, size),
            )
        )
        before = (self.first_ns, self.last_ns, self.counts)
        self.first_ns = min(first, self.first_ns) if self.counts else first
        self.last_ns = max(last, self.last_ns)
        self.counts = self.counts + Counter(message[0] for message in messages)
        try:
            self._append(chunk + indexes)
        except OSError:
            self.first_ns, self.last_ns, self.counts = before
            self.chunk_indexes.pop()
            raise

    def close(self) -> None:
        self._file.close()

    def _append(self, data: bytes) -> None:
        tail = self._summary(self._data_end + len(data))
        try:
            self._overwrite_tail(data + tail)
        except OSError:  # a full disk: put the old ending back
            self._overwrite_tail(self._tail)
            self._file.truncate()
            raise
        self._data_end, self._tail = self._data_end + len(data), tail

    def _overwrite_tail(self, data: bytes) -> None:
        self._file.seek(self._data_end)
        left = memoryview(data)
        while left:
            left = left[self._file.write(left) :]

    def _summary(self, offset: int) -> bytes:
        totals = (self.counts.total(), len(self._schemas), len(self._channels), 0, 0, len(self.chunk_indexes))
        counts = b"".join(struct.pack("<HQ", *pair) for pair in sorted(self.counts.items()))
        statistics = record(
            Op.STATISTICS, STATISTICS.pack(*totals, self.first_ns, self.last_ns), sized(counts)
        )
        groups = {
            Op.SCHEMA: self._schemas,
            Op.CHANNEL: self._channels,
            Op.STATISTICS: [statistics],
            Op.CHUNK_INDEX: self.chunk_indexes,
        }
        tail, offsets = record(Op.DATA_END, bytes(4)), b""
        summary_start = offset + len(tail)
        for op, records in groups.items():
            if records:
                group = b"".join(records)
                offsets += record(Op.SUMMARY_OFFSET, struct.pack("<BQQ", op, offset + len(tail), len(group)))
                tail += group
        return (
            tail
            + offsets
            + record(Op.FOOTER, struct.pack("<QQI", summary_start, offset + len(tail), 0))
            + MAGIC
        )
