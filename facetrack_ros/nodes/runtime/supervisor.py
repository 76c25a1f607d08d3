"""Starts a graph's processes where ROS's launch system is not used, and restarts any that die or hang."""

import contextlib
import logging
import os
import signal
import subprocess
import time
from collections.abc import Sequence

from facetrack_ros.nodes.runtime.graph import MISTAKE, RESTART_AFTER_S, Graph
from facetrack_ros.nodes.runtime.watchdog import Watchdog

GRACE_S = 1.5

log = logging.getLogger(__name__)


class Supervisor:
    """A context manager: no process outlives it."""

    def __init__(self, graph: Graph, ros_arguments: Sequence[str] = ()) -> None:
        self._graph = graph
        self._ros_arguments = ["--ros-args", *ros_arguments] if ros_arguments else []
        self._running: dict[str, subprocess.Popen[bytes]] = {}
        self._start_at = dict.fromkeys(graph.processes(), 0.0)
        self._watchdog = Watchdog(graph.folder)

    def poll(self) -> int | None:
        """Call this often. It gives the exit status once the graph has finished or failed."""
        for name, process in list(self._running.items()):
            if process.poll() is None:
                continue
            del self._running[name]
            verdict = self._graph.after_exit(process.returncode)
            if verdict == "finish":
                return 0
            if verdict == "fail":
                return MISTAKE if process.returncode == MISTAKE else 1
            log.warning("The %s process ended with status %d. Restarting it.", name, process.returncode)
            self._start_at[name] = time.monotonic() + RESTART_AFTER_S
        for name in [name for name, when in self._start_at.items() if when <= time.monotonic()]:
            del self._start_at[name]
            command = [*self._graph.command(name), *self._ros_arguments]
            # The child inherits the block, so Ctrl-C waits until it has a handler.
            before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
            try:
                self._running[name] = subprocess.Popen(
                    command, stdin=subprocess.DEVNULL, env=os.environ | self._graph.environment
                )
            finally:
                signal.pthread_sigmask(signal.SIG_SETMASK, before)
        if self._graph.options.restarts:
            self._watchdog.check({process.pid: name for name, process in self._running.items()})
        return None

    def __enter__(self) -> "Supervisor":
        return self

    def __exit__(self, *_: object) -> None:
        for process in self._running.values():
            process.terminate()
        deadline = time.monotonic() + GRACE_S
        for process in self._running.values():
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.wait(max(deadline - time.monotonic(), 0))
            process.kill()
        for process in self._running.values():
            process.wait()
        self._graph.close()
