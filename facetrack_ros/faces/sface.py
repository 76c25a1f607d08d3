"""SFace (Zhong et al. 2021): 128 numbers that say whose face a chip shows."""

import cv2
import numpy as np

from facetrack_ros.common.arrays import Array
from facetrack_ros.networks.onnx_network import open_network
from facetrack_ros.networks.weights import MissingWeights, load_weights

EMBEDDING_SIZE = 128
SIDE_PX = 112


class SFace:
    """Raises `MissingWeights` if it cannot run here. Not for two threads at once."""

    def __init__(self) -> None:
        weights = load_weights("sface")
        try:
            self._network = open_network(weights, ("fc1",), SIDE_PX, SIDE_PX)
        except Exception as error:  # a new release of onnx may fail in any way
            raise MissingWeights(
                f"On OpenCV {cv2.__version__}, SFace needs the Python package onnx, which is missing or "
                f"broken ({error!r}). Install python3-onnx."
            ) from error

    def embed(self, chip: Array) -> Array:
        """A unit vector: the dot product of two is the similarity of the faces."""
        (vector,) = self._network(chip[..., ::-1].astype(np.float32))
        return vector / np.linalg.norm(vector)
