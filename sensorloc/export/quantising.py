"""Store a network's learned weights in 8 bits, and check what that costs.

The matrices before the first convolution integrate and filter the raw signals, and 8 bits would ruin them. The
arithmetic stays in float32, so the file is smaller and no quicker, and no sensor's scores depend on another's scale.
"""

from collections.abc import Iterator

import numpy as np
import onnx
from onnx import helper, numpy_helper

from sensorloc.errors import InputError
from sensorloc.inference.model import Model
from sensorloc.kinematics.signals import Array
from sensorloc.simulating import ACTIVITIES, simulate

_WORTH_QUANTISING = 1024  # numbers in a tensor
_LEARNED_FROM = ("Conv", "LayerNormalization")
_MOST_MOVED = 0.02  # of each sensor's probability, on average
_WINDOWS = 3


def quantised(model: onnx.ModelProto) -> onnx.ModelProto:
    """With one scale for each output channel. The model is changed in place."""
    tensors = {tensor.name: tensor for tensor in model.graph.initializer}
    for name, axis in dict(_learned_weights(model.graph)).items():
        weights = numpy_helper.to_array(tensors[name]) if name in tensors else np.empty(0)
        if weights.size < _WORTH_QUANTISING or weights.dtype != np.float32:
            continue
        others = tuple(np.delete(range(weights.ndim), axis))
        scales = np.abs(weights).max(others, keepdims=True) / np.float32(127) + np.float32(1e-12)
        tensors[name].CopyFrom(numpy_helper.from_array((weights / scales).round().astype(np.int8), f"{name}.int8"))
        model.graph.initializer.append(numpy_helper.from_array(scales, f"{name}.scales"))
        # Not DequantizeLinear, which onnxruntime would run at every call.
        widen = helper.make_node("Cast", [f"{name}.int8"], [f"{name}.counts"], to=onnx.TensorProto.FLOAT)
        for node in (helper.make_node("Mul", [f"{name}.counts", f"{name}.scales"], [name]), widen):
            model.graph.node.insert(0, node)
    return model


def _learned_weights(graph: onnx.GraphProto) -> Iterator[tuple[str, int]]:
    """The name of each, and its axis of output channels."""
    learned: set[str] = set()
    for node in graph.node:
        if node.op_type in _LEARNED_FROM or (node.op_type != "Shape" and not learned.isdisjoint(node.input)):
            learned.update(node.output)
            if node.op_type in ("Conv", "MatMul", "Gemm"):
                yield node.input[1], -1 if node.op_type == "MatMul" else 0


def require_faithful(rounded: Model, exact: Model) -> float:
    """How much of a sensor's probability the quantisation moves, on average over all simulated activities.

    Raises:
        InputError: If that is more than 2%.
    """
    moved = []
    for activity in ACTIVITIES:
        seconds = _WINDOWS * exact.window / exact.rate_hz
        signals = simulate(activity, seconds=seconds + 0.1, rate_hz=exact.rate_hz)[0].signals(
            0, _WINDOWS * exact.window
        )
        windows = signals.reshape(1, -1, _WINDOWS, exact.window, 6)
        moved.append(_total_variation(rounded.run(windows).log_probs, exact.run(windows).log_probs))
    if not (mean := float(np.mean(moved))) <= _MOST_MOVED:
        raise InputError(f"8 bits would move {mean:.1%} of this model's probabilities, so nothing was written.")
    return mean


def _total_variation(log_probs: Array, others: Array) -> Array:
    return np.abs(np.exp(log_probs) - np.exp(others)).sum(-1) / 2
