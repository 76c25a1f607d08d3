"""CPU time of each stage of a pipeline."""

import time
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

from facetrack_ros.detection.stage import DetectorStage
from facetrack_ros.foreground.stage import ForegroundStage
from facetrack_ros.recognition.stage import RecognitionStage
from facetrack_ros.tracking.tracker import Tracker
from facetrack_ros.volume.stage import VoxelStage

STAGES: dict[str, tuple[type, str]] = {
    "foreground": (ForegroundStage, "update"),
    "voxel": (VoxelStage, "update"),
    "faces": (DetectorStage, "update"),
    "joints": (DetectorStage, "find_bodies"),
    "tracker": (Tracker, "update"),
    "recognition": (RecognitionStage, "update"),
}


@contextmanager
def stage_times() -> Iterator[Counter[str]]:
    """Adds up the seconds that each stage takes, on its own thread, inside the block."""
    seconds: Counter[str] = Counter()
    originals = {name: getattr(*stage) for name, stage in STAGES.items()}

    def timed(name: str):
        def update(*arguments: object) -> object:
            start = time.thread_time()
            result = originals[name](*arguments)
            seconds[name] += time.thread_time() - start
            return result

        return update

    try:
        for name, stage in STAGES.items():
            setattr(*stage, timed(name))
        yield seconds
    finally:
        for name, stage in STAGES.items():
            setattr(*stage, originals[name])
