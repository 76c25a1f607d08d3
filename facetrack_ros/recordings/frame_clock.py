"""Times a video's frames, and counts those that are lost between them."""

from collections import deque
from statistics import median

MOST_REORDERED = 16  # frames that a decoder may give between failing on one and the gap that this leaves
LONG_GAP_S, LONG_GAP_FRAMES = 0.5, 4  # anything shorter may be a varying rate


class FrameClock:
    def __init__(self, rate_hz: float, may_hide_damage: bool = False) -> None:
        """A file with no index `may_hide_damage`: FFmpeg finds the next good part, and reports nothing."""
        self._may_hide_damage = may_hide_damage
        self.seconds = -1 / rate_hz  # of the latest frame
        self.damaged = 0  # frames missing where the decoder failed
        self.absent = 0  # frames missing from long gaps: a pause, or hidden damage
        self._failures, self._since_failure = 0, MOST_REORDERED
        self._step_s, self._steps_s = 1 / rate_hz, deque[float](maxlen=5)
        self._start_ms: float | None = None
        self._lost_s, self._first_loss_s = 0.0, float("inf")

    def advance(self, time_ms: float, failures: int) -> float:
        """Seconds from the start, for a frame with this stamp that came after so many failed reads."""
        if self._start_ms is None:  # the lost first frames still took their time
            self._start_ms = 0.0 if failures else time_ms
        self._failures += failures
        self._since_failure = 0 if failures else self._since_failure + 1
        seconds = (time_ms - self._start_ms) / 1000
        if seconds <= self.seconds:  # raw streams have no times, and older OpenCV none for the last frames
            seconds = self.seconds + self._step_s
        step_s = seconds - self.seconds
        missing = max(round(step_s / self._step_s) - 1, 0)
        if self._since_failure < MOST_REORDERED:
            self.damaged += missing
        elif self._may_hide_damage and self._steps_s and step_s > LONG_GAP_S and missing >= LONG_GAP_FRAMES:
            self.absent += missing
        else:
            missing = 0
        if missing or failures:
            self._first_loss_s = min(self._first_loss_s, self.seconds + self._step_s)
            self._lost_s += missing * self._step_s
        if self.seconds >= 0:
            self._steps_s.append(step_s)
            self._step_s = median(self._steps_s)
        self.seconds = seconds
        return seconds

    def losses(self) -> str | None:
        """In words. Frames lost at the very end leave no gap, so there the failures count."""
        unseen = max(self._failures - self.damaged, 0)
        count, lost_s = self.damaged + self.absent + unseen, self._lost_s + unseen * self._step_s
        if not count:
            return None
        return (
            f"skipped {count} damaged or missing frame{'s' * (count > 1)} ({lost_s:.2f} s), the first near "
            f"{self._first_loss_s:.1f} s. Whatever happened then was not seen."
        )
