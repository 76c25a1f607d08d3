"""Rewrites an ONNX network for LiteRT. It knows only the layers of YuNet and SFace, as those use them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import flatbuffers
import numpy as np
import onnx
from ai_edge_litert import schema_py_generated as schema
from onnx import numpy_helper

from facetrack_ros.common.arrays import Array

# LiteRT has the channels last throughout, and the caller flattens the outputs.
WITHOUT_EFFECT = ("Identity", "Transpose", "Reshape", "Flatten")
ELEMENTWISE = {
    "Relu": "RELU",
    "Sigmoid": "LOGISTIC",
    "PRelu": "PRELU",
    "Add": "ADD",
    "Sub": "SUB",
    "Mul": "MUL",
}
HALVED_FROM = 2**22  # weights: SFace's last layer is most of its size, and was stored in eight bits


@dataclass(frozen=True)
class _Tensor:
    index: int
    shape: tuple[int, ...]  # 1, height, width, channels


def translated(network: bytes, outputs: Sequence[str]) -> bytes:
    """From a network with float weights, a LiteRT model that gives these outputs, in this order."""
    graph = onnx.load_from_string(network).graph
    constants = {tensor.name: numpy_helper.to_array(tensor) for tensor in graph.initializer}
    _, channels, height, width = (each.dim_value for each in graph.input[0].type.tensor_type.shape.dim)
    model = _Model()
    picture = model.tensor((1, height, width, channels))
    values: dict[str, Any] = {**constants, graph.input[0].name: picture}
    for node in graph.node:
        options = {each.name: onnx.helper.get_attribute_value(each) for each in node.attribute}
        values[node.output[0]] = _layer(model, node.op_type, options, *(values[name] for name in node.input))
    return model.packed(picture, [values[name] for name in outputs])


def _layer(model: "_Model", kind: str, options: dict[str, Any], source: _Tensor, *rest: Any) -> _Tensor:
    _, height, width, channels = source.shape
    if kind in WITHOUT_EFFECT:
        return source
    if kind in ELEMENTWISE:
        others = [each if isinstance(each, _Tensor) else each.ravel() for each in rest]
        return model.add(ELEMENTWISE[kind], [source, *others], source.shape)
    if kind == "Conv":
        return _convolution(model, source, options["strides"][0], options["pads"][0], *rest)
    if kind == "Gemm":  # a convolution as large as its square input
        return _convolution(model, source, 1, 0, rest[0].reshape(-1, channels, height, width), rest[1])
    if kind == "BatchNormalization":
        gain, bias, mean, variance = rest
        gain = gain / np.sqrt(variance + np.float32(options["epsilon"]))
        return model.rescale(source, gain, bias - mean * gain)
    if kind == "MaxPool":
        halving = {"strideW": 2, "strideH": 2, "filterWidth": 2, "filterHeight": 2}
        shape = (1, height // 2, width // 2, channels)
        return model.add("MAX_POOL_2D", [source], shape, "Pool2DOptions", **halving)
    if kind == "Resize":  # doubles each pixel, in a way that holds for a picture of any size
        shape = (1, height, width, 4 * channels)
        four = model.add("CONCATENATION", [source] * 4, shape, "ConcatenationOptions", axis=3)
        shape = (1, 2 * height, 2 * width, channels)
        return model.add("DEPTH_TO_SPACE", [four], shape, "DepthToSpaceOptions", blockSize=2)
    raise NotImplementedError(f"The ONNX layer {kind} has no translation.")


def _convolution(
    model: "_Model", source: _Tensor, stride: int, pad: int, filters: Array, bias: Array | None = None
) -> _Tensor:
    _, height, width, channels = source.shape
    count, depth, side, _ = filters.shape
    height, width = height + 2 * pad, width + 2 * pad
    if pad:  # LiteRT's own padding is one-sided at a stride of two
        margins = np.array([(0, 0), (pad, pad), (pad, pad), (0, 0)], np.int32)
        source = model.add("PAD", [source, margins], (1, height, width, channels))
    shape = (1, math.ceil((height - side + 1) / stride), math.ceil((width - side + 1) / stride), count)
    bias = np.zeros(count, np.float32) if bias is None else bias
    steps = {"strideW": stride, "strideH": stride, "padding": schema.Padding.VALID}
    if depth == channels:
        laid: Any = filters.transpose(0, 2, 3, 1)
        if laid.size > HALVED_FROM:
            laid = model.add("DEQUANTIZE", [laid.astype(np.float16)], laid.shape)
        return model.add("CONV_2D", [source, laid, bias], shape, "Conv2DOptions", **steps)
    inputs = [source, filters.transpose(1, 2, 3, 0), bias]
    return model.add("DEPTHWISE_CONV_2D", inputs, shape, "DepthwiseConv2DOptions", depthMultiplier=1, **steps)


class _Model:
    """A LiteRT model that grows a layer at a time."""

    def __init__(self) -> None:
        self._graph = _filled(schema.SubGraphT(), tensors=[], operators=[])
        self._kinds: list[str] = []
        self._constants: dict[int, Array] = {}

    def tensor(self, shape: Sequence[int], kind: int = schema.TensorType.FLOAT32) -> _Tensor:
        index = len(self._graph.tensors)
        self._graph.tensors.append(_filled(schema.TensorT(), shape=list(shape), type=kind, name=str(index)))
        return _Tensor(index, tuple(shape))

    def add(
        self, kind: str, inputs: Sequence[Any], shape: Sequence[int], options: str = "", **settings: int
    ) -> _Tensor:
        indices = [(each if isinstance(each, _Tensor) else self._constant(each)).index for each in inputs]
        result = self.tensor(shape)
        layer = _filled(
            schema.OperatorT(), opcodeIndex=len(self._kinds), inputs=indices, outputs=[result.index]
        )
        if options:
            layer.builtinOptionsType = getattr(schema.BuiltinOptions, options)
            layer.builtinOptions = _filled(getattr(schema, f"{options}T")(), **settings)
        self._kinds.append(kind)
        self._graph.operators.append(layer)
        return result

    def rescale(self, source: _Tensor, gain: Array, offset: Array) -> _Tensor:
        """Channel by channel. Straight after a convolution that costs nothing, as its weights can do it."""
        last = self._graph.operators[-1]
        if (
            "CONV" not in self._kinds[-1]
            or last.outputs != [source.index]
            or last.inputs[1] not in self._constants
        ):
            return self.add("ADD", [self.add("MUL", [source, gain], source.shape), offset], source.shape)
        _, filters, bias = last.inputs
        per_filter = gain[:, None, None, None] if self._kinds[-1] == "CONV_2D" else gain
        self._constants[filters] = self._constants[filters] * per_filter
        self._constants[bias] = self._constants[bias] * gain + offset
        return source

    def packed(self, picture: _Tensor, outputs: Sequence[_Tensor]) -> bytes:
        self._graph.inputs, self._graph.outputs = [picture.index], [each.index for each in outputs]
        buffers = [schema.BufferT()]  # the first stands for none
        for index, values in self._constants.items():
            self._graph.tensors[index].buffer = len(buffers)
            buffers.append(_filled(schema.BufferT(), data=np.frombuffer(values.tobytes(), np.uint8)))
        codes = [getattr(schema.BuiltinOperator, kind) for kind in self._kinds]
        kinds = [
            _filled(schema.OperatorCodeT(), builtinCode=code, deprecatedBuiltinCode=code) for code in codes
        ]
        model = _filled(
            schema.ModelT(), version=3, operatorCodes=kinds, subgraphs=[self._graph], buffers=buffers
        )
        builder = flatbuffers.Builder(sum(values.nbytes for values in self._constants.values()) + 2**20)
        builder.Finish(model.Pack(builder), file_identifier=b"TFL3")
        return bytes(builder.Output())

    def _constant(self, values: Array) -> _Tensor:
        tensor = self.tensor(values.shape, getattr(schema.TensorType, values.dtype.name.upper()))
        self._constants[tensor.index] = values
        return tensor


def _filled(record: Any, **fields: Any) -> Any:
    for name, value in fields.items():
        setattr(record, name, value)
    return record
