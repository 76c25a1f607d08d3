import numpy as np
import pytest

from facetrack_ros.observations import Step, Target, TargetArray


@pytest.fixture
def step_with():
    """A step with one target, or with nobody for a place of None."""

    def step_with(time, place, events=(), **details):
        targets = ()
        if place:
            position = np.array(place, float)
            targets = (
                Target(
                    1, position, 0.0, np.zeros(3), np.eye(3), 1.0, 0.9, True, position[:2], 0.3, **details
                ),
            )
        return Step(TargetArray(time, targets), TargetArray(time, targets), tuple(events))

    return step_with
