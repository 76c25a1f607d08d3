"""SFace (Zhong et al. 2021): 128 numbers that say whose face a chip shows."""

from typing import Any

import cv2
import numpy as np

from facetrack_ros.arrays import Array
from facetrack_ros.weights import MissingWeights, load_weights

EMBEDDING_SIZE = 128
FIRST_OPENCV_WITH_BLOCK_QUANTISATION = (4, 11)


class SFace:
    """Raises `MissingWeights` if it cannot run here. Not for two threads at once."""

    def __init__(self) -> None:
        weights = load_weights("sface")
        if tuple(map(int, cv2.__version__.split(".")[:2])) < FIRST_OPENCV_WITH_BLOCK_QUANTISATION:
            weights = dequantised(weights)
        self._network = cv2.dnn.readNetFromONNX(np.frombuffer(weights, np.uint8))

    def embed(self, chip: Array) -> Array:
        """A unit vector: the dot product of two is the similarity of the faces."""
        self._network.setInput(cv2.dnn.blobFromImage(chip, swapRB=True))
        vector = self._network.forward().ravel()
        return vector / np.linalg.norm(vector)


def dequantised(weights: bytes) -> bytes:
    """The same network with plain float weights, in opset 11, which old OpenCV reads."""
    try:
        import onnx
        from onnx import numpy_helper
    except ImportError as error:
        raise MissingWeights(
            f"On OpenCV {cv2.__version__}, SFace needs the Python package onnx. Install python3-onnx."
        ) from error

    model = onnx.load_from_string(weights)
    graph = model.graph
    constants = {tensor.name: numpy_helper.to_array(tensor) for tensor in graph.initializer}
    nodes = []
    for node in graph.node:
        if node.op_type == "DequantizeLinear":
            constants[node.output[0]] = _dequantise(node, *(constants[name] for name in node.input))
        elif node.op_type == "Reshape" and node.input[0] in constants:
            constants[node.output[0]] = constants[node.input[0]].reshape(constants[node.input[1]])
        elif node.op_type == "Dropout":
            nodes.append(onnx.helper.make_node("Identity", node.input[:1], node.output[:1]))
        elif node.op_type != "Constant":  # the only one is the dropout's ratio
            nodes.append(node)
    used = {name for node in nodes for name in node.input}
    tensors = [numpy_helper.from_array(value, name) for name, value in constants.items() if name in used]
    plain = onnx.helper.make_graph(nodes, graph.name, graph.input[:1], graph.output, tensors)
    opset = onnx.helper.make_opsetid("", 11)
    return onnx.helper.make_model(
        plain, opset_imports=[opset], ir_version=model.ir_version
    ).SerializeToString()


def _dequantise(node: Any, values: Array, scales: Array, zero_points: Array) -> Array:
    options = {attribute.name: attribute.i for attribute in node.attribute}
    axis = options["axis"]
    blocks = np.arange(values.shape[axis]) // options["block_size"]
    return (values.astype(np.float32) - zero_points.take(blocks, axis)) * scales.take(blocks, axis)
