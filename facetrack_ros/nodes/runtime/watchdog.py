"""Kills a process that hangs, so that it is restarted. Each touches a file for as long as it is well."""

import contextlib
import logging
import os
import signal
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

HUNG_AFTER_S = 10.0
START_S = 600.0  # the first start fetches the models and compiles
LONGEST_STEP_S = 2.0

log = logging.getLogger(__name__)


def beat(folder: Path, pid: int) -> None:
    with contextlib.suppress(OSError):
        (folder / f"beat-{pid}").touch()


@dataclass
class _Watch:
    beaten_at: int | None
    left_s: float = START_S


class Watchdog:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._watches: dict[int, _Watch] = {}
        self._checked_at = time.monotonic()

    def check(self, running: Mapping[int, str]) -> None:
        """Call this often, with the name of each process by its id."""
        now = time.monotonic()
        # While this process stood still, as after Ctrl-Z, so did the others.
        elapsed_s, self._checked_at = min(now - self._checked_at, LONGEST_STEP_S), now
        for pid in self._watches.keys() - running.keys():
            del self._watches[pid]
            with contextlib.suppress(OSError):
                (self._folder / f"beat-{pid}").unlink()
        for pid, name in running.items():
            if pid not in self._watches or self._beaten_at(pid) is None:
                beat(self._folder, pid)
                self._watches[pid] = _Watch(self._beaten_at(pid))
            watch, beaten_at = self._watches[pid], self._beaten_at(pid)
            watch.left_s = watch.left_s - elapsed_s if beaten_at == watch.beaten_at else HUNG_AFTER_S
            watch.beaten_at = beaten_at
            if watch.left_s < 0:
                log.warning("The %s process hangs. Ending it.", name)
                watch.left_s = START_S
                with contextlib.suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)

    def _beaten_at(self, pid: int) -> int | None:
        """None where the file cannot be made, which says nothing against the process."""
        try:
            return (self._folder / f"beat-{pid}").stat().st_mtime_ns
        except OSError:
            return None
