"""The pose models, which mark the joints of the one person in the middle of a picture."""

import functools

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.common.errors import InputError
from facetrack_ros.networks.litert import LiteNetwork
from facetrack_ros.networks.weights import STAND_IN, MissingWeights, note_loss

SIDE_PX = 192


class MoveNet:
    def __init__(self) -> None:
        self._network = LiteNetwork("movenet", 1)

    def find(self, crop: Array) -> tuple[Array, Array]:
        """Pixels (17, 2) in a square BGR crop of `SIDE_PX`, and their scores from 0 to 1."""
        rows = self._network(crop)[0][0, 0]
        return rows[:, 1::-1] * SIDE_PX - 0.5, rows[:, 2]


class BlazePose:
    """It answers as MoveNet would."""

    SIDE_PX = 256
    JOINTS = (0, 2, 5, 7, 8, 11, 12, 13, 14, 15, 16, 23, 24, 25, 26, 27, 28)
    HIDDEN_SCORE, PLAIN_SCORE = 0.2, 0.6  # what MoveNet gives to such joints

    def __init__(self) -> None:
        self._network = LiteNetwork("blazepose", 2)

    def find(self, crop: Array) -> tuple[Array, Array]:
        points, is_person = self._network(cv2.resize(crop, (self.SIDE_PX, self.SIDE_PX)))
        rows = points.reshape(-1, 5)[list(self.JOINTS)]
        shows = (1 + np.tanh(rows[:, 3] / 2)) / 2
        scores = is_person.item() * (self.HIDDEN_SCORE + (self.PLAIN_SCORE - self.HIDDEN_SCORE) * shows)
        return rows[:, :2] * SIDE_PX / self.SIDE_PX - 0.5, scores


PoseModel = MoveNet | BlazePose


def open_model() -> tuple[PoseModel, str]:
    """The best that can be had, and why it is not MoveNet. Raises `InputError` if there is none."""
    try:
        return MoveNet(), ""
    except MissingWeights as error:
        try:
            return BlazePose(), note_loss("movenet", error, STAND_IN)
        except InputError:
            raise error from None


@functools.cache
def shared_model() -> tuple[PoseModel | None, str]:
    """The one model that a process's cameras share, and what is amiss."""
    try:
        return open_model()
    except InputError as error:
        return None, note_loss("movenet", error)
