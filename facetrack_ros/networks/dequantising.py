"""Undoes an ONNX network's block quantisation, which only newer OpenCV reads."""

from typing import Any

import numpy as np

from facetrack_ros.common.arrays import Array


def dequantised(weights: bytes) -> bytes:
    """The same network with plain float weights, in opset 11. Raises `ImportError` without onnx."""
    import onnx
    from onnx import numpy_helper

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
