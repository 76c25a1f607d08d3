"""What the tracker and recognition last told a camera's host."""

import threading
from collections import deque

from facetrack_ros.detection.body_search import MOST_WAITING_LOOKS
from facetrack_ros.observations import Look, TargetArray, Verdict

PREDICT_WITHIN_S = 1.0


class Feedback:
    def __init__(self) -> None:
        self.expected: TargetArray | None = None  # None until a tracker has spoken
        self.wanted: frozenset[int] = frozenset()
        self.verdicts: dict[str, Verdict] = {}  # by camera
        self._wanted_time = self._looks_time = 0.0
        self._looks: dict[str, deque[Look]] = {}  # that wait for each camera's next frame
        self._heard = threading.Condition()

    @property
    def delays_s(self) -> dict[str, float]:
        return {name: each.delay_s for name, each in self.verdicts.items()}

    def hear_verdicts(self, verdicts: dict[str, Verdict]) -> None:
        self.verdicts = verdicts

    def hear_expected(self, expected: TargetArray) -> None:
        with self._heard:
            self.expected = expected
            self._heard.notify_all()

    def hear_wanted(self, request: tuple[float, frozenset[int]]) -> None:
        with self._heard:
            self._wanted_time, self.wanted = request
            self._heard.notify_all()

    def hear_looks(self, request: tuple[float, tuple[Look, ...]]) -> None:
        with self._heard:
            self._looks_time, looks = request
            for look in looks:
                for name in look.cameras:
                    self._looks.setdefault(name, deque(maxlen=MOST_WAITING_LOOKS)).append(look)
            self._heard.notify_all()

    def take_looks(self, camera: str) -> list[Look]:
        with self._heard:
            return list(self._looks.pop(camera, ()))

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
                    and min(self.expected.time, self._looks_time) >= time
                    and (not recognition or self._wanted_time >= time)
                ),
                timeout_s,
            )
