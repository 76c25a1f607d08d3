"""What every face detector offers, and how to get one."""

from typing import Protocol

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError, suggest
from facetrack_ros.faces.yunet import YuNet
from facetrack_ros.networks.weights import MissingWeights, note_loss
from facetrack_ros.observations import Face

DETECTORS = ("yunet", "haar")


class Detector(Protocol):
    def detect(self, image: Array) -> list[Face]:
        """The upright faces in an 8-bit BGR or grey picture, best first."""


def make_detector(name: str = "yunet", min_score: float = 0.6) -> Detector:
    """The named detector. Without its weights, YuNet gives way to Viola-Jones, with a warning."""
    if name not in DETECTORS:
        raise InputError(f"'{name}' is not a face detector. {suggest(name, DETECTORS)}")
    if name == "yunet":
        try:
            return YuNet(min_score)
        except MissingWeights as error:
            note_loss("yunet", error)
    from facetrack_ros.faces.viola_jones import ViolaJones  # on demand: SciPy's graphs are slow to import

    return ViolaJones(min_score)
