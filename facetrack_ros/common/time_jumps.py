"""Time may go back, as when a bag loops. Each stage then starts afresh by itself, offline and live alike."""

import math

JUMP_BACK_S = 1.0  # a smaller step back is only cameras that are not synchronised


class JumpWatch:
    def __init__(self) -> None:
        self.time = -math.inf

    def jumped(self, time: float) -> bool:
        """Take the next time, and say whether it lies a jump before the last."""
        before, self.time = self.time, time
        return time < before - JUMP_BACK_S
