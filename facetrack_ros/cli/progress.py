"""Progress on stderr: one redrawn line on a terminal, a few lines in a log."""

import sys
import time
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from typing import TypeVar

from tqdm import tqdm
from tqdm.contrib.logging import logging_redirect_tqdm

Item = TypeVar("Item")
FIRST_LOG_S = 5.0


def progress(items: Iterable[Item], total: int | None, label: str) -> Iterator[Item]:
    """Pass the items on, counting them as frames. `total` may be an estimate."""
    terminal = sys.stderr.isatty()
    start, log_at_s, done = time.monotonic(), FIRST_LOG_S, 0
    with (
        logging_redirect_tqdm() if terminal else nullcontext(),  # a warning gets a line of its own
        tqdm(desc=label, total=total, unit="frame", leave=False, disable=not terminal) as bar,
    ):
        for done, item in enumerate(items, start=1):
            yield item
            bar.update()
            if not terminal and (seconds := time.monotonic() - start) >= log_at_s:
                log_at_s = 2 * seconds  # an hour's run makes ten lines
                line = tqdm.format_meter(done, total, seconds, ncols=0, prefix=label, unit="frame")
                print(line, file=sys.stderr, flush=True)
    print(f"{label}: {done} frames in {time.monotonic() - start:.1f} s", file=sys.stderr)
