"""A walk filmed by devices and streams, which are timed as the live graph times them."""

import threading
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager

from facetrack_ros.calibration.walk.footage import Footage
from facetrack_ros.common.errors import InputError
from facetrack_ros.geometry.room import CameraEntry
from facetrack_ros.recordings.sources import LiveSource
from facetrack_ros.textfiles import blaming


@contextmanager
def filming(entries: Sequence[CameraEntry], footage: dict[str, Footage]) -> Iterator[None]:
    """All are open when the block begins, and fill their footage until it ends."""
    stopped = threading.Event()

    def film(entry: CameraEntry, source: LiveSource) -> None:
        assert entry.lens
        lens, kept = entry.lens.fitted_to(*source.size), footage[entry.name]
        for image in source.present(lambda: stopped.is_set() or kept.wants(time.time())):
            if stopped.is_set():
                return
            kept.add(time.time(), image, lens)

    with ExitStack() as stack:
        sources = [stack.enter_context(_opened(entry)) for entry in entries]
        pool = stack.enter_context(ThreadPoolExecutor(max(len(entries), 1)))
        stack.callback(stopped.set)
        runs = pool.map(film, entries, sources)
        yield
        stopped.set()
        list(runs)


def _opened(entry: CameraEntry) -> LiveSource:
    assert entry.source and entry.lens
    with blaming(f"camera '{entry.name}'"):
        if entry.host and entry.source.startswith("/dev/"):
            raise InputError(
                f"its device is on the host '{entry.host}'. Run a ROS driver there, and give its 'topic' in "
                "place of 'source' and 'host' while you calibrate."
            )
        source = LiveSource(
            entry.source, (entry.lens.width, entry.lens.height), entry.rate_hz, is_alone=False
        )
        entry.lens.fitted_to(*source.size)
    return source
