"""Write an ONNX graph as one would write NumPy code. Each operation adds exactly one node."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import onnx
from onnx import TensorProto, helper, numpy_helper

Operand = Any  # a `Value`, or a number or an array that becomes a constant
Axes = int | Sequence[int]


class Graph:
    """The nodes and constants so far. Floats are float32, and whole numbers int64."""

    def __init__(self) -> None:
        self.nodes: list[onnx.NodeProto] = []
        self.constants: dict[str, TensorProto] = {}
        self._names: dict[tuple[str, tuple[int, ...], bytes], str] = {}

    def value(self, operand: Operand) -> "Value":
        if isinstance(operand, Value):
            return operand
        array = np.asarray(operand)
        array = array.astype({"f": np.float32, "b": bool}.get(array.dtype.kind, np.int64))
        name = self._names.setdefault((array.dtype.kind, array.shape, array.tobytes()), f"c{len(self._names)}")
        self.constants[name] = numpy_helper.from_array(array, name)
        return Value(self, name)

    def op(self, kind: str, *operands: Operand, **attributes: Any) -> "Value":
        """Any operator of the standard that has one output."""
        name = f"v{len(self.nodes)}"
        self.nodes.append(helper.make_node(kind, [self.value(x).name for x in operands], [name], name, **attributes))
        return Value(self, name)

    def where(self, condition: "Value", if_true: Operand, if_false: Operand) -> "Value":
        return self.op("Where", condition, if_true, if_false)

    def concatenate(self, operands: Sequence[Operand], axis: int = 0) -> "Value":
        return self.op("Concat", *operands, axis=axis)

    def arange(self, count: "Value") -> "Value":
        """Floats from 0 to below a float scalar."""
        return self.op("Range", 0.0, count, 1.0)

    def call(self, graph: onnx.GraphProto, *arguments: "Value") -> list["Value"]:
        """Inline another graph."""
        inputs = {given.name: argument.name for given, argument in zip(graph.input, arguments, strict=True)}

        def renamed(name: str) -> str:
            return name and inputs.get(name, f"_{name}")

        for tensor in graph.initializer:
            name = renamed(tensor.name)
            self.constants[name] = numpy_helper.from_array(numpy_helper.to_array(tensor), name)
        for node in graph.node:
            names = [renamed(name) for name in node.input], [renamed(name) for name in node.output]
            self.nodes.append(helper.make_node(node.op_type, *names, f"v{len(self.nodes)}"))
            self.nodes[-1].attribute.extend(node.attribute)
        return [Value(self, renamed(output.name)) for output in graph.output]


def _binary(kind: str, reflected: bool = False) -> Any:
    def operator(self: "Value", other: Operand) -> "Value":
        return self.graph.op(kind, *((other, self) if reflected else (self, other)))

    return operator


def _unary(kind: str, **attributes: Any) -> Any:
    def operator(self: "Value") -> "Value":
        return self.graph.op(kind, self, **attributes)

    return operator


def _reduction(kind: str) -> Any:
    def operator(self: "Value", axis: Axes = (), keepdims: bool = False) -> "Value":
        axes = [np.atleast_1d(axis)] if axis != () else []
        return self.graph.op(kind, self, *axes, keepdims=keepdims)

    return operator


class Value:
    """A tensor in a graph, with the operators and methods of a NumPy array. Types are never promoted."""

    __array_ufunc__ = None  # so that an array on the left leaves the operation to this class

    def __init__(self, graph: Graph, name: str) -> None:
        self.graph, self.name = graph, name

    __add__ = _binary("Add")
    __radd__ = _binary("Add", True)
    __sub__ = _binary("Sub")
    __rsub__ = _binary("Sub", True)
    __mul__, __rmul__ = _binary("Mul"), _binary("Mul", True)
    __truediv__, __rtruediv__ = _binary("Div"), _binary("Div", True)
    __matmul__ = _binary("MatMul")
    __rmatmul__ = _binary("MatMul", True)
    __pow__ = _binary("Pow")
    __lt__, __le__ = _binary("Less"), _binary("LessOrEqual")
    __gt__, __ge__ = _binary("Greater"), _binary("GreaterOrEqual")
    __and__ = _binary("And")
    __or__ = _binary("Or")
    __invert__ = _unary("Not")
    __neg__ = _unary("Neg")
    __abs__ = _unary("Abs")
    equals, minimum, maximum = _binary("Equal"), _binary("Min"), _binary("Max")
    exp = _unary("Exp")
    log = _unary("Log")
    sqrt = _unary("Sqrt")
    sin = _unary("Sin")
    cos = _unary("Cos")
    floor, ceil, round = _unary("Floor"), _unary("Ceil"), _unary("Round")
    as_float = _unary("Cast", to=TensorProto.FLOAT)
    as_int = _unary("Cast", to=TensorProto.INT64)
    sum, mean, max, min = map(_reduction, ("ReduceSum", "ReduceMean", "ReduceMax", "ReduceMin"))
    sum_of_squares = _reduction("ReduceSumSquare")

    def any(self, axis: Axes = (), keepdims: bool = False) -> "Value":
        return self.as_float().max(axis, keepdims) > 0.0

    def argmax(self, axis: int, keepdims: bool = False) -> "Value":
        return self.graph.op("ArgMax", self, axis=axis, keepdims=keepdims)

    def softmax(self, axis: int) -> "Value":
        return self.graph.op("Softmax", self, axis=axis)

    def log_softmax(self, axis: int) -> "Value":
        return self.graph.op("LogSoftmax", self, axis=axis)

    def clip(self, low: Operand, high: Operand) -> "Value":
        return self.graph.op("Clip", self, low, high)

    def size(self, axis: int) -> "Value":
        """The length of an axis that is counted from the front, as an int64 of shape (1,)."""
        return self.graph.op("Shape", self, start=axis, end=axis + 1)

    def reshape(self, *shape: "int | Value") -> "Value":
        """0 keeps the length that an axis has. A `Value` is a `size`."""
        if any(isinstance(length, Value) for length in shape):
            lengths = [length if isinstance(length, Value) else [length] for length in shape]
            return self.graph.op("Reshape", self, self.graph.concatenate(lengths))
        return self.graph.op("Reshape", self, np.array(shape, int))

    def transpose(self, *axes: int) -> "Value":
        return self.graph.op("Transpose", self, perm=axes)

    def unsqueeze(self, *axes: int) -> "Value":
        return self.graph.op("Unsqueeze", self, axes)

    def take(self, indices: Operand, axis: int = 0) -> "Value":
        return self.graph.op("Gather", self, indices, axis=axis)

    def slice(self, start: int, stop: int, axis: int) -> "Value":
        return self.graph.op("Slice", self, [start], [stop], [axis])

    def indices(self) -> "Value":
        """Where a vector of booleans is true."""
        return self.graph.op("NonZero", self).reshape(-1)
