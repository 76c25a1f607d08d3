import numpy as np
import pytest

from facetrack_ros.detection.settings import DetectorSettings
from facetrack_ros.detection.stage import DetectorStage
from facetrack_ros.observations import Frame, Target, TargetArray
from facetrack_ros.simulation import Actor, Scene

SCENE = Scene([Actor("a", 1, (2, 2))], image_size=(320, 240))
SETTINGS = DetectorSettings(sweep_every_s=2.0)
RATE_HZ = 8  # its steps are exact in binary, so rounding cannot tell the runs apart
WHOLE_PICTURE = (0, 0, 320, 240)


def searched(start_s):
    """The regions of each frame."""
    stage = DetectorStage(SCENE.room, SETTINGS, np.random.default_rng(0))
    frame, head = SCENE.frames_at(0)[0], SCENE.actors[0].body_at(0).head
    target = Target(1, head, 0.0, np.zeros(3), 1e-3 * np.eye(3), 0.1, 1.0, True, head[:2], 0.3)
    times = [start_s + index / RATE_HZ for index in range(7 * RATE_HZ)]
    return [
        stage.update(Frame(frame.camera, time, frame.image), TargetArray(time, (target,))).regions
        for time in times
    ]


@pytest.mark.parametrize("start_s", [0.75, 1_800_000_001.5])
def test_the_same_regions_are_searched_whenever_the_first_frame_is_taken(start_s):
    expected = searched(0.0)
    regions = [region for frame in expected for region in frame]
    assert 3 <= regions.count(WHOLE_PICTURE) < len(regions), "both sweeps and close looks are compared"
    assert searched(start_s) == expected
