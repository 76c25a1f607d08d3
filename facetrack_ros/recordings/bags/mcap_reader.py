"""Reads one MCAP file in order of time.

`mcap` parses each record. Its own readers stop at the first damage, or need the index that a cut file lacks.
"""

import heapq
import io
import logging
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, BinaryIO

from facetrack_ros.common.errors import InputError
from facetrack_ros.recordings.bags.contents import MOST_RECORD_BYTES, Message, Topic, is_latched
from facetrack_ros.recordings.bags.libraries import library
from facetrack_ros.recordings.bags.mcap_records import CHUNK, MAGIC, MESSAGE, RECORD, Op

DECOMPRESSORS = {"zstd": "zstandard", "lz4": "lz4.frame"}

log = logging.getLogger(__name__)


class McapReader:
    def __init__(self, path: Path) -> None:
        self._path, self._mcap = path, library("mcap.stream_reader")
        self._types: dict[int, str] = {}
        self._channels: dict[int, Topic] = {}
        self._counts: Counter[int] = Counter()
        self._pieces: list[tuple[int, int]] = []  # the first time and the offset of each chunk or message
        self._damaged: set[int] = set()
        with open(path, "rb") as file:
            if file.read(len(MAGIC)) != MAGIC:
                raise InputError(f"{path}: this is not an MCAP file. Give a rosbag2 folder.")
            self._scan(file)
        self.topics = [replace(each, count=self._counts[key]) for key, each in self._channels.items()]

    def messages(self, topics: Collection[str]) -> Iterator[Message]:
        wanted = {key: topic.name for key, topic in self._channels.items() if topic.name in topics}
        waiting: list[tuple[int, int, int, Message]] = []  # chunks may overlap in time
        with open(self._path, "rb") as file:
            for first_ns, offset in sorted(self._pieces):
                while waiting and waiting[0][0] < first_ns:
                    yield heapq.heappop(waiting)[-1]
                for index, each in enumerate(self._records_at(file, offset)):
                    if isinstance(each, self._mcap.Message) and each.channel_id in wanted:
                        message = Message(wanted[each.channel_id], each.log_time, each.data)
                        heapq.heappush(waiting, (each.log_time, offset, index, message))
        while waiting:
            yield heapq.heappop(waiting)[-1]

    def _scan(self, file: BinaryIO) -> None:
        for op, offset, start in _whole_records(file):
            if op in (Op.CHUNK, Op.MESSAGE):
                first_ns = CHUNK.unpack_from(start)[0] if op == Op.CHUNK else MESSAGE.unpack_from(start)[2]
                self._pieces.append((first_ns, offset))
            elif op in (Op.SCHEMA, Op.CHANNEL, Op.STATISTICS):
                self._note(self._records_at(file, offset))
        if not self._counts or any(not self._channels.get(key, Topic("", "")).type for key in self._counts):
            self._counts.clear()
            for _, offset in self._pieces:
                self._note(self._records_at(file, offset))

    def _note(self, records: list[Any]) -> None:
        for each in records:
            if isinstance(each, self._mcap.Message):
                self._counts[each.channel_id] += 1
            elif isinstance(each, self._mcap.Statistics):
                self._counts = Counter(each.channel_message_counts)
            elif isinstance(each, self._mcap.Schema):
                self._types[each.id] = each.name
            elif isinstance(each, self._mcap.Channel):
                encoding, profiles = each.message_encoding, each.metadata.get("offered_qos_profiles", "")
                kind = (
                    self._types.get(each.schema_id, "") if encoding == "cdr" else f"not ROS 2 but {encoding}"
                )
                self._channels[each.id] = Topic(each.topic, kind, is_latched(profiles))

    def _records_at(self, file: BinaryIO, offset: int) -> list[Any]:
        """The one that lies there, or those in that chunk."""
        file.seek(offset)
        whole = (head := file.read(RECORD.size)) + file.read(RECORD.unpack(head)[1])
        try:
            found = next(self._mcap.StreamReader(io.BytesIO(whole), True, emit_chunks=True).records)
            if not isinstance(found, self._mcap.Chunk):
                return [found]
            if found.uncompressed_size > MOST_RECORD_BYTES:
                raise ValueError("its size is wrong")
            if found.compression in DECOMPRESSORS:
                library(DECOMPRESSORS[found.compression])  # or every chunk would pass for damaged
            return list(self._mcap.breakup_chunk(found, validate_crc=True))
        except InputError:
            raise
        except Exception as error:  # `mcap` passes on those of the parsers and decompressors below it
            if offset not in self._damaged:
                self._damaged.add(offset)
                log.warning("%s: a damaged chunk at byte %d is left out (%s).", self._path, offset, error)
            return []


def _whole_records(file: BinaryIO) -> Iterator[tuple[int, int, bytes]]:
    """The opcode and offset of each, and the start of its body."""
    offset, end = len(MAGIC), file.seek(0, io.SEEK_END)
    while offset + RECORD.size <= end:
        file.seek(offset)
        op, length = RECORD.unpack(file.read(RECORD.size))
        if op in (0, Op.FOOTER) or length > min(end - offset - RECORD.size, MOST_RECORD_BYTES):
            return
        yield op, offset, file.read(CHUNK.size).ljust(CHUNK.size, b"\0")
        offset += RECORD.size + length
