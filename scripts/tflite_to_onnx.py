"""Rewrite a TensorFlow Lite network as ONNX: `python tflite_to_onnx.py SOURCE TARGET VERSION NAME=OUTPUT...`.

Only the operators of MediaPipe's pose and hand networks are known. The general converter, tf2onnx, needs all of
TensorFlow. Pictures go from TensorFlow's NHWC to NCHW, and whatever the named outputs do not need is left out.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import tflite
from onnx import helper, numpy_helper

_TYPES = {
    tflite.TensorType.FLOAT32: np.float32,
    tflite.TensorType.FLOAT16: np.float16,
    tflite.TensorType.INT32: np.int32,
}
_INDEX_VECTORS = {1: tflite.Int32Vector, 2: tflite.Uint16Vector, 3: tflite.Uint8Vector}
_TO_NCHW, _TO_NHWC = [0, 3, 1, 2], [0, 2, 3, 1]


class Converter:
    """Each operator is the method of its name, which takes its input tensors' numbers and returns its ONNX value."""

    def __init__(self, content: bytes) -> None:
        self.model = tflite.Model.GetRootAsModel(content, 0)
        self.graph = self.model.Subgraphs(0)
        operators = map(self.graph.Operators, range(self.graph.OperatorsLength()))
        self.makers = {operator.Outputs(0): operator for operator in operators}
        self.values = {self.graph.Inputs(0): "picture"}
        self.nodes: list[onnx.NodeProto] = []
        self.weights: list[onnx.TensorProto] = []

    def convert(self, outputs: dict[str, int]) -> onnx.ModelProto:
        def declare(name: str, tensor: int) -> onnx.ValueInfoProto:
            shape = self.shape(tensor)
            return helper.make_tensor_value_info(
                name, onnx.TensorProto.FLOAT, [shape[axis] for axis in _TO_NCHW] if len(shape) == 4 else shape
            )

        tensors = {name: self.graph.Outputs(number) for name, number in outputs.items()}
        for name, tensor in tensors.items():
            self.nodes.append(helper.make_node("Identity", [self.value(tensor)], [name]))
        inputs = [declare("picture", self.graph.Inputs(0))]
        graph = helper.make_graph(self.nodes, "network", inputs, list(map(declare, tensors, tensors.values())))
        graph.initializer.extend(self.weights)
        return helper.make_model(graph, ir_version=8, opset_imports=[helper.make_opsetid("", 17)])

    def shape(self, tensor: int) -> list[int]:
        return self.graph.Tensors(tensor).ShapeAsNumpy().tolist()

    def value(self, tensor: int) -> str:
        if tensor not in self.values:
            operator = self.makers[tensor]
            kind = tflite.opcode2name(self.model.OperatorCodes(operator.OpcodeIndex()).BuiltinCode())
            self.values[tensor] = getattr(self, kind.lower())(operator, *operator.InputsAsNumpy().tolist())
        return self.values[tensor]

    def array(self, tensor: int) -> Any:
        """A constant, from behind the operators that unpack it."""
        while tensor in self.makers:
            tensor = self.makers[tensor].Inputs(0)
        found, shape = self.graph.Tensors(tensor), self.shape(tensor)
        numbers = self.model.Buffers(found.Buffer()).DataAsNumpy().view(_TYPES[found.Type()])
        if found.Sparsity() is None:
            return numbers.reshape(shape)
        last = found.Sparsity().DimMetadata(3)  # Sparse weights are compressed rows along their last axis.
        starts = _opened(_INDEX_VECTORS[last.ArraySegmentsType()], last.ArraySegments()).ValuesAsNumpy()
        columns = _opened(_INDEX_VECTORS[last.ArrayIndicesType()], last.ArrayIndices()).ValuesAsNumpy()
        dense = np.zeros((len(starts) - 1, shape[-1]), numbers.dtype)
        dense[np.repeat(np.arange(len(dense)), np.diff(starts)), columns] = numbers
        return dense.reshape(shape)

    def node(self, kind: str, *inputs: Any, **attributes: Any) -> str:
        names = [each if isinstance(each, str) else self.constant(np.asarray(each)) for each in inputs]
        self.nodes.append(helper.make_node(kind, names, [f"value{len(self.nodes)}"], **attributes))
        return self.nodes[-1].output[0]

    def constant(self, array: Any) -> str:
        """Half-precision weights stay so on disk; onnxruntime widens them as it loads."""
        name = f"weight{len(self.weights)}"
        self.weights.append(numpy_helper.from_array(np.array(array, order="C"), name))
        return self.node("Cast", name, to=onnx.TensorProto.FLOAT) if array.dtype == np.float16 else name

    def activated(self, value: str, options: Any) -> str:
        match options.FusedActivationFunction():
            case tflite.ActivationFunctionType.NONE:
                return value
            case tflite.ActivationFunctionType.RELU:
                return self.node("Relu", value)
            case tflite.ActivationFunctionType.RELU6:
                return self.node("Clip", value, np.float32(0), np.float32(6))
        raise NotImplementedError(options.FusedActivationFunction())

    def windowed(self, kind: str, options: Any, source: int, window: Any, *weights: Any, **attributes: Any) -> str:
        strides = np.array([options.StrideH(), options.StrideW()])
        size = np.array(self.shape(source)[1:3])
        spare = np.maximum((-(-size // strides) - 1) * strides + window - size, 0)
        spare *= options.Padding() == tflite.Padding.SAME
        attributes |= {"kernel_shape": list(window), "strides": strides.tolist()}
        pads = [*(spare // 2).tolist(), *(spare - spare // 2).tolist()]
        return self.activated(self.node(kind, self.value(source), *weights, pads=pads, **attributes), options)

    def conv_2d(self, operator: Any, source: int, kernel: int, bias: int) -> str:
        weights = self.array(kernel).transpose(_TO_NCHW)
        options = _opened(tflite.Conv2DOptions, operator.BuiltinOptions())
        return self.windowed("Conv", options, source, weights.shape[2:], weights, self.array(bias))

    def depthwise_conv_2d(self, operator: Any, source: int, kernel: int, bias: int) -> str:
        weights, group = self.array(kernel).transpose(3, 0, 1, 2), self.shape(source)[3]
        options = _opened(tflite.DepthwiseConv2DOptions, operator.BuiltinOptions())
        return self.windowed("Conv", options, source, weights.shape[2:], weights, self.array(bias), group=group)

    def max_pool_2d(self, operator: Any, source: int) -> str:
        options = _opened(tflite.Pool2DOptions, operator.BuiltinOptions())
        return self.windowed("MaxPool", options, source, (options.FilterHeight(), options.FilterWidth()))

    def fully_connected(self, operator: Any, source: int, weights: int, bias: int) -> str:
        product = self.node("Gemm", self.value(source), self.array(weights), self.array(bias), transB=1)
        return self.activated(product, _opened(tflite.FullyConnectedOptions, operator.BuiltinOptions()))

    def add(self, operator: Any, first: int, second: int) -> str:
        total = self.node("Add", self.value(first), self.value(second))
        return self.activated(total, _opened(tflite.AddOptions, operator.BuiltinOptions()))

    def prelu(self, operator: Any, source: int, slopes: int) -> str:
        return self.node("PRelu", self.value(source), self.array(slopes).reshape(-1, 1, 1))

    def logistic(self, operator: Any, source: int) -> str:
        return self.node("Sigmoid", self.value(source))

    def mean(self, operator: Any, source: int, axes: int) -> str:
        return self.node("Flatten", self.node("GlobalAveragePool", self.value(source)))

    def pad(self, operator: Any, source: int, amounts: int) -> str:
        return self.node("Pad", self.value(source), self.array(amounts)[_TO_NCHW].T.ravel().astype(np.int64))

    def strided_slice(self, operator: Any, source: int, *limits: int) -> str:
        """Only of the first channels."""
        return self.node(
            "Slice", self.value(source), *np.array([[0], self.shape(operator.Outputs(0))[3:], [1]], np.int64)
        )

    def resize_bilinear(self, operator: Any, source: int, size: int) -> str:
        options = _opened(tflite.ResizeBilinearOptions, operator.BuiltinOptions())
        grid = (
            "half_pixel" if options.HalfPixelCenters() else "align_corners" if options.AlignCorners() else "asymmetric"
        )
        scales = np.array([1, 1, *self.array(size) / self.shape(source)[1:3]], np.float32)
        return self.node("Resize", self.value(source), "", scales, mode="linear", coordinate_transformation_mode=grid)

    def depth_to_space(self, operator: Any, source: int) -> str:
        options = _opened(tflite.DepthToSpaceOptions, operator.BuiltinOptions())
        return self.node("DepthToSpace", self.value(source), blocksize=options.BlockSize())

    def reshape(self, operator: Any, source: int, *shape: int) -> str:
        """Only of a picture, into a list."""
        channels_last = self.node("Transpose", self.value(source), perm=_TO_NHWC)
        return self.node("Reshape", channels_last, np.array(self.shape(operator.Outputs(0)), np.int64))

    def concatenation(self, operator: Any, *sources: int) -> str:
        """Only of lists."""
        options = _opened(tflite.ConcatenationOptions, operator.BuiltinOptions())
        return self.node("Concat", *map(self.value, sources), axis=options.Axis())


def _opened(kind: Any, table: Any) -> Any:
    opened = kind()
    opened.Init(table.Bytes, table.Pos)
    return opened


def main(source: str, target: str, version: str, *outputs: str) -> None:
    sys.setrecursionlimit(5000)  # A value is made by asking for its inputs, hundreds of layers deep.
    numbers = {name: int(number) for name, number in (output.split("=") for output in outputs)}
    model = Converter(Path(source).read_bytes()).convert(numbers)
    helper.set_model_props(model, {"motionwright_version": version})
    onnx.checker.check_model(model, full_check=True)
    onnx.save(model, target)


if __name__ == "__main__":
    main(*sys.argv[1:])
