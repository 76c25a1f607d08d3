"""A node's own thread, so that no callback blocks the executor and no backlog builds up."""

import threading
import time
from collections.abc import Callable, Hashable


class Worker:
    """Runs jobs one at a time, in the order given. A job replaces a waiting one that has its key."""

    def __init__(self, name: str, run: Callable[[Callable[[], object]], None]) -> None:
        self._run = run
        self._jobs: dict[Hashable, tuple[float, Callable[[], object]]] = {}
        self._changed = threading.Condition()
        self.stopped = threading.Event()
        self._busy_since: float | None = None
        self._thread = threading.Thread(target=self._work, name=name, daemon=True)
        self._thread.start()

    @property
    def busy_s(self) -> float:
        """For how long the job in hand has run."""
        since = self._busy_since
        return 0.0 if since is None else time.monotonic() - since

    def submit(self, job: Callable[[], object], key: Hashable = None, after_s: float = 0.0) -> bool:
        """Returns whether a waiting job was dropped for this one."""
        key = object() if key is None else key
        with self._changed:
            dropped = key in self._jobs
            self._jobs[key] = (time.monotonic() + after_s, job)
            self._changed.notify()
        return dropped

    def repeat(self, job: Callable[[], object], period_s: float) -> None:
        def again() -> None:
            self.submit(again, after_s=period_s)
            job()

        self.submit(again)

    def finish(self, timeout_s: float) -> None:
        """Waits for the jobs that are due."""
        done = threading.Event()
        self.submit(done.set)
        done.wait(timeout_s)

    def stop(self, timeout_s: float) -> None:
        """Waits for the job in hand. The waiting ones never run."""
        with self._changed:
            self.stopped.set()
            self._changed.notify()
        self._thread.join(timeout_s)

    def _work(self) -> None:
        while job := self._next():
            self._busy_since = time.monotonic()
            self._run(job)
            self._busy_since = None

    def _next(self) -> Callable[[], object] | None:
        with self._changed:
            while not self.stopped.is_set():
                now = time.monotonic()
                for key, (when, job) in self._jobs.items():
                    if when <= now:
                        del self._jobs[key]
                        return job
                self._changed.wait(min((when - now for when, _ in self._jobs.values()), default=None))
        return None
