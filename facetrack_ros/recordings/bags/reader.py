"""Opens a bag of any storage. metadata.yaml is not needed, since a killed recorder leaves none."""

import tempfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from facetrack_ros.common.errors import InputError
from facetrack_ros.recordings.bags.compression import expand_file, expanded_message
from facetrack_ros.recordings.bags.contents import Message, Topic
from facetrack_ros.recordings.bags.mcap_reader import McapReader
from facetrack_ros.recordings.bags.sqlite_reader import SqliteReader
from facetrack_ros.recordings.images import natural_order

ENDINGS = (".mcap", ".db3", ".mcap.zstd", ".db3.zstd")
ZSTD_MARK = b"\x28\xb5\x2f\xfd"


class Bag:
    def __init__(self, files: list[McapReader | SqliteReader]) -> None:
        self._files = files
        self.topics: dict[str, Topic] = {}
        for topic in (topic for file in files for topic in file.topics):
            earlier = self.topics[topic.name].count if topic.name in self.topics else 0
            self.topics[topic.name] = replace(topic, count=earlier + topic.count)

    def messages(self, topics: Collection[str] | None = None) -> Iterator[Message]:
        """In the order they were recorded. May be called again, to read from the start."""
        for file in self._files:
            for message in file.messages(self.topics if topics is None else topics):
                compressed = message.data.startswith(ZSTD_MARK)  # CDR starts with a zero
                yield message._replace(data=expanded_message(message.data)) if compressed else message


@contextmanager
def open_bag(path: Path) -> Iterator[Bag]:
    """A rosbag2 folder, its metadata.yaml, or one .mcap or .db3 file."""
    if not path.exists():
        raise InputError(f"{path}: there is no such bag. Check the path.")
    location = path.parent if path.name == "metadata.yaml" else path
    candidates = sorted(location.iterdir(), key=natural_order) if location.is_dir() else [location]
    files = [file for file in candidates if file.name.endswith(ENDINGS) and not file.name.startswith(".")]
    files = [file for file in files if file.stat().st_size and file.with_suffix("") not in files]
    if not files:
        raise InputError(
            f"{path}: this holds no .mcap or .db3 recording. Give a rosbag2 folder, not a ROS 1 bag."
        )
    with ExitStack() as stack:
        plain = [_expanded_file(file, stack) if file.suffix == ".zstd" else file for file in files]
        yield Bag([McapReader(file) if file.suffix == ".mcap" else SqliteReader(file) for file in plain])


def _expanded_file(path: Path, stack: ExitStack) -> Path:
    plain = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="facetrack-"))) / path.stem
    try:
        with open(path, "rb") as source, open(plain, "wb") as target:
            expand_file(source, target)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be unpacked ({error}). Set TMPDIR to a folder with room for it."
        ) from None
    return plain
