import numpy as np
import pytest

from facetrack_ros.geometry.room import CameraEntry, Room, Zone
from facetrack_ros.observations import Target


@pytest.fixture(scope="session")
def room():
    return Room(Zone((0, 0, 0), (6, 5, 2.2)), (CameraEntry("cam"),), exits=(Zone((0, 2), (0.6, 3)),))


@pytest.fixture(scope="session")
def target():
    def target(id, posture, identity="", at=(3.0, 2.0), reliability=1.0):
        position = np.array([*at, 0.2])
        return Target(
            id,
            position,
            0,
            np.zeros(3),
            np.eye(3),
            1,
            reliability,
            True,
            position[:2],
            1,
            posture,
            False,
            identity,
        )

    return target
