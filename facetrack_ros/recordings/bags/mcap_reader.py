"""Reads one MCAP file in order of time. It needs no index, so a file that was cut short opens too."""

import heapq
import io
import logging
import struct
import zlib
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import BinaryIO

from facetrack_ros.common.errors import InputError
from facetrack_ros.recordings.bags.compression import Undecodable, expand
from facetrack_ros.recordings.bags.contents import MOST_RECORD_BYTES, Message, Topic, is_latched
from facetrack_ros.recordings.bags.mcap_records import CHUNK, MAGIC, MESSAGE, RECORD, STATISTICS, Op, unsized

log = logging.getLogger(__name__)


class McapReader:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._types: dict[int, str] = {}
        self._channels: dict[int, Topic] = {}
        self._counts: Counter[int] = Counter()
        self._pieces: list[tuple[int, int, int, int]] = []  # first time, offset, length, opcode
        self._damaged: set[int] = set()
        with open(path, "rb") as file:
            if file.read(len(MAGIC)) != MAGIC:
                raise InputError(f"{path}: this is not an MCAP file. Give a rosbag2 folder.")
            try:
                self._scan(file)
            except struct.error:
                raise InputError(f"{path}: the file is damaged. Try `mcap recover` on it.") from None

    @property
    def topics(self) -> list[Topic]:
        return [
            Topic(each.name, each.type, each.latched, self._counts[key])
            for key, each in self._channels.items()
        ]

    def messages(self, topics: Collection[str]) -> Iterator[Message]:
        wanted = {key: topic.name for key, topic in self._channels.items() if topic.name in topics}
        waiting: list[tuple[int, int, int, Message]] = []  # chunks may overlap in time
        with open(self._path, "rb") as file:
            for first_ns, offset, length, op in sorted(self._pieces):
                while waiting and waiting[0][0] < first_ns:
                    yield heapq.heappop(waiting)[-1]
                for index, (inner, body) in enumerate(self._unpacked(file, offset, length, op)):
                    if inner == Op.MESSAGE and len(body) >= MESSAGE.size:
                        channel, _, time_ns, _ = MESSAGE.unpack_from(body)
                        if channel in wanted:
                            message = Message(wanted[channel], time_ns, body[MESSAGE.size :])
                            heapq.heappush(waiting, (time_ns, offset, index, message))
        while waiting:
            yield heapq.heappop(waiting)[-1]

    def _scan(self, file: BinaryIO) -> None:
        statistics = None
        for op, offset, length in _records(file, len(MAGIC)):
            if op == Op.CHUNK:
                self._pieces.append((CHUNK.unpack(file.read(CHUNK.size))[0], offset, length, op))
            elif op == Op.MESSAGE:
                self._pieces.append((MESSAGE.unpack(file.read(MESSAGE.size))[2], offset, length, op))
            elif op == Op.STATISTICS:
                statistics = file.read(length)
            elif op in (Op.SCHEMA, Op.CHANNEL):
                self._note(op, file.read(length))
        if statistics:
            self._counts.update(dict(struct.iter_unpack("<HQ", unsized(statistics, STATISTICS.size, 1)[0])))
        if not self._counts or any(
            key not in self._channels or not self._channels[key].type for key in self._counts
        ):
            self._counts.clear()
            for _, offset, length, op in self._pieces:
                for inner, body in self._unpacked(file, offset, length, op):
                    self._note(inner, body)

    def _note(self, op: int, body: bytes) -> None:
        if op == Op.MESSAGE:
            self._counts[MESSAGE.unpack_from(body)[0]] += 1
        elif op == Op.SCHEMA:
            self._types[struct.unpack_from("<H", body)[0]] = unsized(body, 2, 1)[0].decode(errors="replace")
        elif op == Op.CHANNEL:
            channel, schema = struct.unpack_from("<HH", body)
            name, encoding, details = (part.decode(errors="replace") for part in unsized(body, 4, 3))
            kind = self._types.get(schema, "") if encoding == "cdr" else f"not ROS 2 but {encoding}"
            self._channels[channel] = Topic(name, kind, is_latched(details))

    def _unpacked(self, file: BinaryIO, offset: int, length: int, op: int) -> Iterator[tuple[int, bytes]]:
        file.seek(offset)
        body = file.read(length)
        if op == Op.MESSAGE:
            yield op, body
            return
        try:
            chunk = io.BytesIO(_chunk_records(body))
        except (Undecodable, struct.error) as error:
            if offset not in self._damaged:
                self._damaged.add(offset)
                log.warning("%s: a damaged chunk at byte %d is left out (%s).", self._path, offset, error)
            return
        for inner, _, size in _records(chunk, 0):
            yield inner, chunk.read(size)


def _records(file: BinaryIO, offset: int) -> Iterator[tuple[int, int, int]]:
    """Opcode, offset and length of each whole record, with the file at its body."""
    end = file.seek(0, io.SEEK_END)
    while offset + RECORD.size <= end:
        file.seek(offset)
        op, length = RECORD.unpack(file.read(RECORD.size))
        offset += RECORD.size
        if op in (0, Op.FOOTER) or length > min(end - offset, MOST_RECORD_BYTES):
            return
        yield op, offset, length
        offset += length


def _chunk_records(body: bytes) -> bytes:
    _, _, size, crc = CHUNK.unpack_from(body)
    (compression,) = unsized(body, CHUNK.size, 1)
    data = body[CHUNK.size + 4 + len(compression) + 8 :]
    if compression:
        data = expand(data, compression.decode(errors="replace"), min(size, MOST_RECORD_BYTES))
    if len(data) != size or (crc and zlib.crc32(data) != crc):
        raise Undecodable("its size or checksum is wrong")
    return data
