"""Keeps the warnings of a run for its report."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

MOST_KEPT = 200


class _Keeper(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.WARNING)
        self.lines: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        line = record.getMessage()
        # A download that worked is no fault, and would make the first run's report differ from the next.
        if (
            record.name != "facetrack_ros.networks.weights"
            and line not in self.lines
            and len(self.lines) < MOST_KEPT
        ):
            self.lines.append(line)


@contextmanager
def kept_warnings() -> Iterator[list[str]]:
    """A list that grows with whatever the package warns of. The warnings are still printed."""
    keeper, logger = _Keeper(), logging.getLogger("facetrack_ros")
    logger.addHandler(keeper)
    try:
        yield keeper.lines
    finally:
        logger.removeHandler(keeper)
