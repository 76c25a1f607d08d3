"""What the tracker and recognition last told a camera's host."""

import threading

from facetrack_ros.observations import TargetArray

PREDICT_WITHIN_S = 1.0


class Feedback:
    def __init__(self) -> None:
        self.expected: TargetArray | None = None  # None until a tracker has spoken
        self.wanted: frozenset[int] = frozenset()
        self._wanted_time = 0.0
        self._heard = threading.Condition()

    def hear_expected(self, expected: TargetArray) -> None:
        with self._heard:
            self.expected = expected
            self._heard.notify_all()

    def hear_wanted(self, request: tuple[float, frozenset[int]]) -> None:
        with self._heard:
            self._wanted_time, self.wanted = request
            self._heard.notify_all()

    def expected_at(self, time: float) -> TargetArray:
        """While the tracker is out of reach, people stay put, and are not learnt as background."""
        expected = self.expected or TargetArray(time)
        return (
            expected if abs(time - expected.time) <= PREDICT_WITHIN_S else TargetArray(time, expected.targets)
        )

    def wait_for(self, time: float, recognition: bool, timeout_s: float) -> bool:
        """Whether the tracker, and recognition if asked, have dealt with an instant."""
        time -= 1e-4
        with self._heard:
            return self._heard.wait_for(
                lambda: (
                    self.expected is not None
                    and self.expected.time >= time
                    and (not recognition or self._wanted_time >= time)
                ),
                timeout_s,
            )
