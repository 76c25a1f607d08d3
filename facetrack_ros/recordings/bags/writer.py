"""Records serialised messages as a rosbag2 folder in MCAP."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from facetrack_ros.common.errors import InputError
from facetrack_ros.recordings.bags.mcap_writer import McapWriter
from facetrack_ros.textfiles import make_folder

FLUSH_AFTER_S = 1.0
FLUSH_AFTER_BYTES = 4 << 20
CHUNKS_A_FILE = 1000  # bounds the summary that each chunk rewrites
METADATA_VERSION = 8


class BagWriter:
    """The bag is whole after every flush. Call `flush` each second, so that quiet topics are saved too."""

    def __init__(self, folder: Path) -> None:
        self.check_unused(folder)
        make_folder(folder.parent)
        self._folder = folder
        self._topics: dict[str, dict[str, str]] = {}
        self._definitions: dict[str, str] = {}
        self._channels: dict[str, int] = {}
        self._waiting: list[tuple[int, int, bytes]] = []
        self._waiting_bytes = 0
        self._flushed_at = time.monotonic()
        self._files: list[McapWriter] = []
        with self._explaining():
            folder.mkdir(mode=0o700, exist_ok=True)  # it holds pictures of people at home
            self._start_file()
            self._write_metadata()

    @staticmethod
    def check_unused(folder: Path) -> None:
        if os.path.lexists(folder) and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError(
                f"{folder}: this exists already, and a bag is never overwritten. Name a new folder."
            )

    def add_topic(
        self, topic: str, kind: str, definition: str, latched: bool = False, type_hash: str = ""
    ) -> None:
        """`definition` is the .msg text of `kind`, followed by that of each type it uses."""
        self._channels[topic], self._definitions[topic] = len(self._channels) + 1, definition
        self._topics[topic] = {
            "name": topic,
            "type": kind,
            "serialization_format": "cdr",
            "offered_qos_profiles": _qos(latched),
            "type_description_hash": type_hash,
        }
        with self._explaining():
            self._add_channel(topic)

    def write(self, topic: str, time_ns: int, data: bytes) -> None:
        self._waiting.append((self._channels[topic], time_ns, data))
        self._waiting_bytes += len(data)
        if self._waiting_bytes >= FLUSH_AFTER_BYTES or time.monotonic() - self._flushed_at >= FLUSH_AFTER_S:
            self.flush()

    def flush(self) -> None:
        """If the disk is full, the waiting messages are lost, the bag stays whole, and InputError says so."""
        messages, self._waiting, self._waiting_bytes = self._waiting, [], 0
        self._flushed_at = time.monotonic()
        if not messages:
            return
        with self._explaining():
            if len(self._files[-1].chunk_indexes) >= CHUNKS_A_FILE:
                self._start_file()
            self._files[-1].write_chunk(messages)
            self._write_metadata()

    def close(self) -> None:
        try:
            self.flush()
            with self._explaining():
                self._write_metadata()
        finally:
            self._files[-1].close()

    def __enter__(self) -> "BagWriter":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @contextmanager
    def _explaining(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(
                f"{self._folder}: cannot be written ({error.strerror}). Free some space or record elsewhere."
            ) from None

    def _start_file(self) -> None:
        name = self._folder.absolute().name.encode(errors="ignore").decode()  # YAML holds only Unicode
        self._files.append(McapWriter(self._folder / f"{name or 'bag'}_{len(self._files)}.mcap"))
        if len(self._files) > 1:
            self._files[-2].close()
        for topic in self._topics:
            self._add_channel(topic)

    def _add_channel(self, topic: str) -> None:
        about = self._topics[topic]
        details = {
            "offered_qos_profiles": about["offered_qos_profiles"],
            "topic_type_hash": about["type_description_hash"],
        }
        self._files[-1].add_channel(
            self._channels[topic], topic, about["type"], self._definitions[topic], details
        )

    def _write_metadata(self) -> None:
        topics = [
            {
                "topic_metadata": about,
                "message_count": sum(file.counts[self._channels[topic]] for file in self._files),
            }
            for topic, about in self._topics.items()
        ]
        information = {
            "version": METADATA_VERSION,
            "storage_identifier": "mcap",
            **_extent(self._files),
            "topics_with_message_count": topics,
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [file.path.name for file in self._files],
            "files": [{"path": file.path.name, **_extent([file])} for file in self._files],
            "custom_data": {},
            "ros_distro": os.environ.get("ROS_DISTRO", "jazzy"),
        }
        dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
        # Not textfiles.write_text: waiting for the disk each second would stall the recorder.
        draft = self._folder / ".metadata.draft"
        draft.write_text(
            yaml.dump({"rosbag2_bagfile_information": information}, Dumper=dumper, sort_keys=False)
        )
        draft.replace(self._folder / "metadata.yaml")


def _extent(files: list[McapWriter]) -> dict[str, Any]:
    first = min((file.first_ns for file in files if file.counts), default=0)
    return {
        "starting_time": {"nanoseconds_since_epoch": first},
        "duration": {"nanoseconds": max(first, *(file.last_ns for file in files)) - first},
        "message_count": sum(file.counts.total() for file in files),
    }


def _qos(latched: bool) -> str:
    """Keep-last and reliable, in the numbers of rmw's enumerations that this metadata version uses."""
    profile: dict[str, Any] = {
        "history": 1,
        "depth": 100,
        "reliability": 1,
        "durability": 1 if latched else 2,
    }
    for duration in ("deadline", "lifespan", "liveliness_lease_duration"):
        profile[duration] = {"sec": 9223372036, "nsec": 854775807}  # for ever
    return yaml.safe_dump(
        [profile | {"liveliness": 1, "avoid_ros_namespace_conventions": False}], sort_keys=False
    )
