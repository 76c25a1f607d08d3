"""The followers by name."""

from collections.abc import Callable
from pathlib import Path

import numpy as np

from facetrack_ros.errors import InputError, suggest
from facetrack_ros.faces.detectors import Detector
from facetrack_ros.following.follower import Follower

DEFAULT_METHOD = "fused"
METHODS = (DEFAULT_METHOD, "bapf", "multicue", "memory", "joint")


def follower_factory(
    method: str, detector: Detector, rng: np.random.Generator, gallery: Path | None, *, alone: bool
) -> Callable[[], Follower]:
    """A maker of followers, one for each face. What they can share is loaded once, here.

    A follower that is `alone` has no caller that sweeps whole frames for it.
    """
    # Imported on demand, since a room of fixed cameras needs only the names.
    if method == "fused":
        from facetrack_ros.following.fused import FusedFollower

        return lambda: FusedFollower(detector, sweeps=alone)
    if method == "bapf":
        from facetrack_ros.following.bapf import BapfFollower

        return lambda: BapfFollower(detector, rng)
    if method == "multicue":
        from facetrack_ros.following.multicue import MulticueFollower

        return lambda: MulticueFollower(rng)
    if method == "memory":
        from facetrack_ros.following.memory import MemoryFollower

        return lambda: MemoryFollower(rng, detector=detector)
    if method == "joint":
        from facetrack_ros.following.joint import JointFollower, JointModel

        if gallery is None:
            raise InputError(
                "The joint method follows enrolled people, so it needs a gallery. "
                "Make one with `facetrack enroll`, and name it with --gallery."
            )
        model = JointModel.load(gallery)
        return lambda: JointFollower(model, rng)
    raise InputError(f"'{method}' is not a following method. {suggest(method, METHODS)}")
