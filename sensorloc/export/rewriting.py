"""Replace nodes of an exported network by equivalents that onnxruntime's CPU kernels run more quickly.

What a replacement computes from weights alone costs nothing, as a runtime folds it when it loads the file.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import onnx
from onnx import helper

from sensorloc.export.graph import Graph, Value
from sensorloc.kinematics.signals import Array

Shape = Sequence[int]  # with 0 for a length that varies
_CHANNEL_BLOCK = 4  # the quick kernels take a multiple of this many input channels, or up to twice as many
_TILE = 4  # outputs of one Winograd tile
_POINTS = (0, 1, -1, 2, -2, 0.5, -0.5)  # at which it evaluates the polynomials, beside infinity
_WINOGRAD_KERNEL = len(_POINTS) + 2 - _TILE
_WINOGRAD_MOST_STEPS = 32  # beyond that, its dense transforms cost more than it saves


def quickened(model: onnx.ModelProto) -> onnx.ModelProto:
    """The model is changed in place."""
    inferred = onnx.shape_inference.infer_shapes(model, data_prop=True).graph
    shapes = {value.name: [dim.dim_value for dim in value.type.tensor_type.shape.dim] for value in inferred.value_info}
    shapes |= {tensor.name: list(tensor.dims) for tensor in model.graph.initializer}
    graph = Graph()
    for node in model.graph.node:
        rewrite, replacement = _REWRITES.get(node.op_type), None
        if rewrite and len(shapes.get(node.input[0], [])) == 3:  # (windows, channels, time)
            attributes = {attribute.name: helper.get_attribute_value(attribute) for attribute in node.attribute}
            inputs = [Value(graph, name) for name in node.input]
            replacement = rewrite(inputs, [shapes.get(name, []) for name in node.input], attributes)
        if replacement:
            graph.nodes[-1].output[0] = node.output[0]
        else:
            graph.nodes.append(node)
    nodes = [onnx.NodeProto.FromString(node.SerializeToString()) for node in graph.nodes]
    del model.graph.node[:]
    model.graph.node.extend(nodes)
    model.graph.initializer.extend(graph.constants.values())
    return model


def _convolution(inputs: list[Value], shapes: list[Shape], attributes: dict[str, Any]) -> Value | None:
    """onnxruntime has its quick kernels only for images, so a 1-D convolution becomes one on an image of one row."""
    series, weights, *bias = inputs
    strides, dilations = attributes.get("strides", [1]), attributes.get("dilations", [1])
    (before, after), groups = attributes.get("pads", [0, 0]), attributes.get("group", 1)
    if attributes.get("auto_pad", b"NOTSET") != b"NOTSET" or len(shapes[1]) != 3:
        return None
    steps, kernel = shapes[0][2], shapes[1][2]
    keeps_length = strides == dilations == [1] and before == after == kernel // 2 and groups == 1
    if keeps_length and kernel == _WINOGRAD_KERNEL and steps in range(_TILE, _WINOGRAD_MOST_STEPS + 1, _TILE):
        return _winograd(series, weights, bias, steps, shapes[1])
    as_image = {"strides": [1, *strides], "dilations": [1, *dilations], "pads": [0, before, 0, after], "group": groups}
    graph, missing = series.graph, -shapes[1][1] % _CHANNEL_BLOCK
    if missing and groups == 1 and shapes[1][1] > 2 * _CHANNEL_BLOCK:
        series, weights = (graph.op("Pad", value, [0, 0, 0, 0, missing, 0]) for value in (series, weights))
    return graph.op("Squeeze", graph.op("Conv", series.unsqueeze(2), weights.unsqueeze(2), *bias, **as_image), [2])


def _powers(count: int) -> Array:
    """(points, count): evaluates a polynomial with that many coefficients at each point, and at infinity."""
    return np.vstack([np.vander(_POINTS, count, increasing=True), np.eye(count)[-1]])


def _winograd(series: Value, weights: Value, bias: list[Value], steps: int, weights_shape: Shape) -> Value:
    """Winograd's minimal filtering (Lavin and Gray 2016): 8 products for 4 outputs, in place of 20."""
    (outputs, channels, kernel) = weights_shape
    points = len(_POINTS) + 1
    tiles = steps // _TILE
    padded = np.eye(steps + kernel - 1, steps, -(kernel // 2))
    in_tiles = np.stack([padded[tile * _TILE :][:points] for tile in range(tiles)], 1)  # (points, tiles, steps)
    to_points = np.einsum("qp,qts->pts", np.linalg.inv(_powers(points)), in_tiles).reshape(-1, steps)
    from_points = np.einsum("pk,tu->tkpu", _powers(_TILE), np.eye(tiles)).reshape(steps, -1)
    filters = (_powers(kernel) @ weights.transpose(2, 1, 0).reshape(kernel, -1)).reshape(points, channels, outputs)

    by_step = series.reshape(-1, steps).transpose(1, 0)  # (steps, windows × channels)
    products = (to_points @ by_step).reshape(points, -1, channels) @ filters  # (points, tiles × windows, outputs)
    result = (from_points @ products.reshape(points * tiles, -1)).reshape(steps, -1, outputs)
    return (result + bias[0] if bias else result).reshape(steps, -1).transpose(1, 0).reshape(-1, outputs, steps)


def _average_pool(inputs: list[Value], shapes: list[Shape], attributes: dict[str, Any]) -> Value | None:
    """Means over stretches that do not overlap, as a product with a matrix."""
    (size,), steps = attributes["kernel_shape"], shapes[0][2]
    if attributes.get("strides") != [size] or any(attributes.get("pads", [])) or not steps or steps % size:
        return None
    return inputs[0] @ (np.repeat(np.eye(steps // size), size, 0) / size)


_REWRITES: dict[str, Callable[[list[Value], list[Shape], dict[str, Any]], Value | None]] = {
    "Conv": _convolution,
    "AveragePool": _average_pool,
}
