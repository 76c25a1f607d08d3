"""Decodes in a thread of its own while the caller tracks. Decoders release the GIL, so the two overlap."""

from collections import deque
from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

Item = TypeVar("Item")


@contextmanager
def reading_ahead(items: Generator[Item, None, None], depth: int = 1) -> Iterator[Iterator[Item]]:
    """The same items and errors, in order. It starts at once, and holds at most `depth` ready."""
    reader = ThreadPoolExecutor(1, "read_ahead")
    coming = deque(reader.submit(next, items, None) for _ in range(depth))

    def ready() -> Iterator[Item]:
        while (item := coming.popleft().result()) is not None:
            coming.append(reader.submit(next, items, None))
            yield item

    try:
        yield ready()
    finally:
        reader.shutdown(cancel_futures=True)
        items.close()


def read_ahead(items: Generator[Item, None, None], depth: int = 4) -> Generator[Item, None, None]:
    """As `reading_ahead`, from when the first item is asked for."""
    with reading_ahead(items, depth) as ready:
        yield from ready
