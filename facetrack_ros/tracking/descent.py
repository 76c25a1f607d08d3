"""How a body went down. A collapse is faster than anyone sits or crouches."""

import math
from collections import deque

import numpy as np

from facetrack_ros.tracking.evidence import Top

PATH_S, SHORTEST_DROP_S, REMEMBERED_S = 0.8, 0.3, 1.5
HELD_S, USUAL_S, LEAST_DROP = 0.22, 2.0, 0.1
# Two heights of the body's top, and how fast it must have dropped there. The unit is the stature.
COLLAPSES = ((0.45, 0.62), (0.6, 0.95))
TOP_UP, TOP_STANDING, DROPPING = 0.68, 0.8, 0.3


class Descent:
    def __init__(self) -> None:
        self.drop = 0.0  # the fastest of late, in statures a second
        self.collapse = 0.0  # the speed of one that they have not been up from since
        self._low_at = -math.inf
        self._usual = (-math.inf, 0.0)  # when last noted, and the top's height over the seconds before that
        self._path: deque[tuple[float, Top]] = deque()
        self._drops: deque[tuple[float, float]] = deque()  # times and speeds

    def note(self, time: float, top: Top, has_toppled: bool = False) -> None:
        """Whoever `has_toppled` went straight from standing to lying, which needs less speed."""
        # Each drop is measured at the range where it began, so that a new guess at the range is no drop.
        # It begins from a height that was held, or one stray measurement would make it.
        speeds = [
            (self._held_at(then, before) - top.at(before.range_m)) / max(time - then, SHORTEST_DROP_S)
            for then, before in self._path
            if time - then <= PATH_S or (then == self._path[-1][0] and time - then <= REMEMBERED_S)
        ]
        self._path.append((time, top))
        self._drops.append((time, max(speeds, default=0.0)))
        while time - self._path[0][0] > PATH_S + HELD_S:
            self._path.popleft()
        while time - self._drops[0][0] > REMEMBERED_S:
            self._drops.popleft()
        self.drop = max(speed for _, speed in self._drops)
        then, usual = self._usual
        usual += (
            (top.height - usual) * -math.expm1(max(then - time, -USUAL_S / 4) / USUAL_S)
            if usual
            else top.height
        )
        self._usual = time, usual
        # A sleeper's joints may be misread as higher for a while. Coming back from that is no collapse.
        speed = self.drop * (1.4 if has_toppled else 1) * (top.height < usual - LEAST_DROP)
        self._low_at = time if top.height < TOP_UP else self._low_at
        if (
            time - self._low_at > 2 * HELD_S and self._low_at > self._drops[0][0]
        ):  # they have caught themselves
            self._drops = deque([self._drops[-1]])
        # The joints of a lying body are often misread as a seated one's for a moment.
        if top.height >= TOP_STANDING or time - self._low_at > PATH_S:
            self.collapse = 0.0
        elif self.collapse or speed > np.interp(top.height, *COLLAPSES, right=math.inf):
            self.collapse = max(self.collapse, self.drop)

    def forget_path(self) -> None:
        self._path.clear()

    def _held_at(self, time: float, top: Top) -> float:
        held = (each.at(top.range_m) for then, each in self._path if 0 <= time - then <= HELD_S)
        return min(held, default=math.nan)
