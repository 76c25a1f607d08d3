"""Decodes in a thread of its own while the caller tracks. OpenCV releases the GIL, so the two overlap."""

import time
from collections import deque
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
GRACE_S = 0.5
PACE_SHARE = 0.8


def read_ahead(items: Generator[Item, None, None], depth: int = 2) -> Generator[Item, None, None]:
    """The same items and errors in the same order, with at most `depth` held ready."""
    reader = ThreadPoolExecutor(1, "read_ahead")
    try:
        coming = deque(reader.submit(next, items, None) for _ in range(depth))
        while (item := coming.popleft().result()) is not None:
            coming.append(reader.submit(next, items, None))
            yield item
    finally:
        reader.shutdown(cancel_futures=True)
        items.close()


def keep_pace(items: Generator[Item, None, None], period_s: float) -> Generator[Item, None, None]:
    """Read ahead only once a single thread nears one item a period, since a second thread costs more CPU."""
    try:
        start = time.monotonic()
        for count, item in enumerate(items, start=1):
            yield item
            if time.monotonic() - start > GRACE_S + PACE_SHARE * count * period_s:
                yield from read_ahead(items)
    finally:
        items.close()
