"""Decodes in a thread of its own while the caller tracks. OpenCV releases the GIL, so the two overlap."""

from collections import deque
from collections.abc import Generator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")


def read_ahead(items: Generator[Item, None, None], depth: int = 3) -> Generator[Item, None, None]:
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
