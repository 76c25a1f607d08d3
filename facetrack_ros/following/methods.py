"""The followers by name."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from facetrack_ros.common.errors import InputError, suggest
from facetrack_ros.faces.detectors import Detector
from facetrack_ros.following.bapf import BapfFollower, BapfSettings
from facetrack_ros.following.follower import Follower
from facetrack_ros.following.fused import FusedFollower
from facetrack_ros.following.joint import JointFollower, JointModel
from facetrack_ros.following.memory import MemoryFollower
from facetrack_ros.following.multicue import MulticueFollower, MulticueSettings

DEFAULT_METHOD = "fused"
METHODS = (DEFAULT_METHOD, "bapf", "multicue", "memory", "joint")


def follower_factory(
    method: str,
    detector: Detector,
    rng: np.random.Generator,
    gallery: Path | None,
    *,
    alone: bool,
    settings: Any = None,
) -> Callable[[], Follower]:
    """A maker of followers, one for each face. What they can share is loaded once, here.

    A follower that is `alone` has no caller that sweeps whole frames for it. `settings` are the method's.
    """
    if method == "fused":
        return lambda: FusedFollower(detector, sweeps=alone)
    if method == "bapf":
        return lambda: BapfFollower(detector, rng, settings or BapfSettings())
    if method == "multicue":
        return lambda: MulticueFollower(rng, settings or MulticueSettings())
    if method == "memory":
        return lambda: MemoryFollower(rng, settings, detector)
    if method == "joint":
        if gallery is None:
            raise InputError(
                "The joint method follows enrolled people, so it needs a gallery. "
                "Make one with `facetrack enroll`, and name it with --gallery."
            )
        model = JointModel.load(gallery)
        return lambda: JointFollower(model, rng, settings)
    raise InputError(f"'{method}' is not a following method. {suggest(method, METHODS)}")
