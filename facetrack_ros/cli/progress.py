"""Progress on stderr: one redrawn line on a terminal, a few lines in a log."""

import sys
import time
from collections.abc import Iterable, Iterator
from typing import TypeVar

Item = TypeVar("Item")
REDRAW_S = 0.2
LOG_EVERY_S = 5.0
BAR_CELLS = 24


def progress(items: Iterable[Item], total: int | None, label: str) -> Iterator[Item]:
    """Pass the items on, counting them as frames. `total` may be an estimate."""
    terminal = sys.stderr.isatty()
    start = shown = time.monotonic()
    done = 0
    try:
        for item in items:
            yield item
            done += 1
            if time.monotonic() - shown >= (REDRAW_S if terminal else LOG_EVERY_S):
                shown = time.monotonic()
                _show(_line(label, done, total, shown - start), terminal)
    finally:
        if terminal:
            _show("", terminal)
    print(f"{label}: {done} frames in {time.monotonic() - start:.1f} s", file=sys.stderr)


def _line(label: str, done: int, total: int | None, seconds: float) -> str:
    if not total or done > total:
        return f"{label}: {done} frames"
    bar = "#" * (BAR_CELLS * done // total)
    return f"{label}: [{bar:-<{BAR_CELLS}}] {done}/{total}, {seconds * (total - done) / done:.0f} s left"


def _show(line: str, terminal: bool) -> None:
    print(f"\x1b[K{line}\r" if terminal else f"{line}\n", end="", file=sys.stderr, flush=True)
