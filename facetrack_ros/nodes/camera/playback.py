"""Plays a host's recorded cameras as if they were live."""

import dataclasses
import math
import threading
import time
from collections.abc import Callable
from contextlib import closing

from facetrack_ros.common.errors import InputError
from facetrack_ros.nodes.messages import topics
from facetrack_ros.nodes.runtime.graph import is_file
from facetrack_ros.nodes.runtime.intra_process import Outlet
from facetrack_ros.nodes.runtime.stage_node import StageNode
from facetrack_ros.nodes.runtime.start import await_listeners
from facetrack_ros.nodes.timing.synchronizer import LOCK_STEP_PATIENCE_S
from facetrack_ros.observations import Frame, at_time
from facetrack_ros.recordings.realignment import realigned
from facetrack_ros.recordings.room_frames import room_frames

LEAD_S = 0.3
LATE_S = 0.06
SHOWN_EVERY_S = 0.25  # however late
BEHIND_S = 0.2
SLIP_AFTER_S = 2.0
LAST_ANSWER_S = 2.0
DRAIN_S = 0.3  # for the last results to reach whoever records them
POLL_S = 0.05


class Playback:
    """The host of the room's first file sets the starting time, so that all hosts play in step."""

    def __init__(self, node: StageNode, emit: Callable[[Frame], None], announce: Outlet | None) -> None:
        """Only the leading host has somewhere to `announce` the start."""
        self._emit, self._announce = emit, announce
        self._node, self._shared, self._stopped = node, node.shared, node.worker.stopped
        files = tuple(entry for entry in node.shared.cameras if is_file(entry))
        self._room = dataclasses.replace(node.room, cameras=files)
        self._start: float | None = None
        if announce is None:
            node.subscribe(topics.PLAYBACK_START, lambda start: setattr(self, "_start", start))
        self._shown_at = -math.inf
        self.has_begun = False
        thread = threading.Thread(target=self._run, name="playback", daemon=True)
        thread.start()
        node.while_active.callback(thread.join, 0.2)

    def _run(self) -> None:
        try:
            last = self._play()
        except InputError as error:
            self._shared.end(error)
            return
        if not self._stopped.is_set():
            self._await_answer(last, LAST_ANSWER_S)
            self._stopped.wait(DRAIN_S)
            self._shared.end()

    def _play(self) -> float:
        """Returns the stamp of the last instant."""
        offset, stamp, patience_s = None, 0.0, SLIP_AFTER_S
        on_time_at = math.inf  # until it has caught up, a restarted process skips what it missed
        with closing(room_frames(self._room)) as instants:
            for frames in realigned(instants, lambda: self._shared.feedback.delays_s):
                instant = max(frame.time for frame in frames)
                if offset is None:
                    offset = self._agree_start() - instant
                    if self._node.now() < instant + offset:
                        on_time_at = time.monotonic()
                gap_s, stamp = instant + offset - stamp, instant + offset
                self._sleep_until(stamp)
                if self._stopped.is_set():
                    break
                late_s = self._node.now() - stamp
                if self._shared.options.lock_step:
                    self._show(frames, offset)
                    self._await_answer(stamp, 3 * LOCK_STEP_PATIENCE_S)
                    continue
                if late_s < BEHIND_S:
                    on_time_at = time.monotonic()
                elif time.monotonic() - on_time_at > patience_s:
                    # Even decoding cannot keep up. The files slow down, so that latency does not grow.
                    offset, stamp, late_s, patience_s = offset + late_s, stamp + late_s, 0.0, 0.0
                starved = time.monotonic() - self._shown_at > SHOWN_EVERY_S and on_time_at < math.inf
                if late_s < max(LATE_S, min(gap_s, BEHIND_S)) or starved:
                    self._show(frames, offset)
                else:
                    for frame in frames:
                        self._node.report_drop(frame.camera.name)
        return stamp

    def _agree_start(self) -> float:
        await_listeners(self._node)
        while self._shared.graph.recall("held", False) and not self._stopped.wait(POLL_S):
            pass  # until an observer is listening
        if self._announce:
            while not self._node.now() and not self._stopped.wait(POLL_S):
                pass  # under use_sim_time, until /clock speaks
            start = self._node.now() + LEAD_S
            # A whole second rounds every stamp alike on each run, which makes lock step repeatable.
            start = math.ceil(start) if self._shared.options.lock_step else start
            self._start = self._shared.graph.recall("playback_start", start)
            self._shared.graph.remember("playback_start", self._start)
            self._announce.publish(self._start)
        while self._start is None and not self._stopped.wait(POLL_S):
            pass
        self.has_begun = True
        return self._start or 0.0

    def _sleep_until(self, stamp: float) -> None:
        while (wait_s := stamp - self._node.now()) > 0 and not self._stopped.wait(min(wait_s, POLL_S)):
            pass

    def _show(self, frames: list[Frame], offset: float) -> None:
        self._shown_at = time.monotonic()
        for frame in frames:
            self._emit(at_time(frame, frame.time + offset))

    def _await_answer(self, stamp: float, timeout_s: float) -> None:
        recognition = self._shared.options.gallery is not None
        feedback, deadline = self._shared.feedback, time.monotonic() + timeout_s
        before = feedback.expected
        while not feedback.wait_for(stamp, recognition, POLL_S):
            restarted = feedback.expected is not before and feedback.expected and not feedback.expected.time
            if restarted or self._stopped.is_set() or time.monotonic() > deadline:
                return
