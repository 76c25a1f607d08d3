"""Which rooms are running on a state folder. Each holds a lock, so no two take the same name."""

import contextlib
import fcntl
import itertools
import os
import re
import time
import zlib
from collections.abc import Iterator
from pathlib import Path

PATIENCE_S = 2.0  # for the process that this one replaces to end


def slug(name: str) -> str:
    """A room's name for a file, an MQTT topic or an id. One that loses letters gets a checksum."""
    plain = name.lower().replace(" ", "_")
    if re.fullmatch(r"[a-z0-9][a-z0-9_-]*", plain):
        return plain
    return "_".join([*re.findall(r"[a-z0-9]+", plain), f"{zlib.crc32(name.encode()):08x}"])


@contextlib.contextmanager
def claiming(folder: Path, name: str) -> Iterator[str]:
    """Yields the name, with a number after it if a running room has it already."""
    deadline = time.monotonic() + PATIENCE_S
    with contextlib.ExitStack() as held:
        claimed = name
        with contextlib.suppress(OSError):  # a folder that cannot be written is told of by the store
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            for claimed in itertools.chain([name], (f"{name} {number}" for number in itertools.count(2))):
                lock = os.open(folder / f"{slug(claimed)}.room", os.O_RDWR | os.O_CREAT, 0o600)
                held.callback(os.close, lock)
                while not (is_ours := _try_lock(lock)) and time.monotonic() < deadline:
                    time.sleep(0.05)
                if is_ours:
                    os.ftruncate(lock, os.write(lock, claimed.encode()))
                    break
        yield claimed


def running_rooms(folder: Path) -> list[str]:
    names = []
    for path in sorted(folder.glob("*.room")):
        with open(path, encoding="utf-8", errors="replace") as file:
            if not _try_lock(file.fileno()):
                names.append(file.read())
    return names


def _try_lock(descriptor: int) -> bool:
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True
