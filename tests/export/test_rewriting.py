"""Rewrites for speed change no result, and quantisation is checked."""

import numpy as np
import onnxruntime
import pytest
from onnx import TensorProto, helper

from sensorloc import InputError
from sensorloc.export.graph import Graph, Value
from sensorloc.export.quantising import require_faithful
from sensorloc.export.rewriting import quickened
from sensorloc.export.storing import tidied
from sensorloc.inference.model import load_model


def model_of(kind, channels, steps, *operands, **attributes):
    graph = Graph()
    graph.op(kind, Value(graph, "series") + 0.0, *operands, **attributes)
    graph.nodes[-1].output[0] = "result"
    series = helper.make_tensor_value_info("series", TensorProto.FLOAT, ["windows", channels, steps])
    output = helper.make_tensor_value_info("result", TensorProto.FLOAT, None)
    whole = helper.make_graph(graph.nodes, "one", [series], [output], list(graph.constants.values()))
    return tidied(helper.make_model(whole, opset_imports=[helper.make_opsetid("", 18)]))


@pytest.mark.parametrize(
    ("kind", "steps", "kernel", "attributes", "becomes"),
    [
        ("Conv", 16, 5, {"pads": [2, 2]}, "MatMul"),
        ("Conv", 18, 5, {"pads": [2, 2]}, "Squeeze"),
        ("Conv", 16, 5, {"pads": [4, 0], "dilations": [2]}, "Squeeze"),
        ("Conv", 32, 4, {"pads": [1, 1], "strides": [2]}, "Pad"),
        ("AveragePool", 16, None, {"kernel_shape": [4], "strides": [4]}, "MatMul"),
        ("AveragePool", 16, None, {"kernel_shape": [4], "strides": [2]}, "AveragePool"),
    ],
)
def test_a_rewrite_changes_no_result(kind, steps, kernel, attributes, becomes):
    rng = np.random.default_rng(0)
    weights = [rng.normal(size=(7, 10, kernel)), rng.normal(size=7)] if kernel else []
    series, results = rng.normal(size=(3, 10, steps)).astype(np.float32), []
    for change in (lambda model: model, quickened):
        model = tidied(change(model_of(kind, 10, steps, *weights, **attributes)))
        results += onnxruntime.InferenceSession(model.SerializeToString()).run(None, {"series": series})
    assert becomes in {node.op_type for node in model.graph.node}
    np.testing.assert_allclose(*results, atol=2e-4)


@pytest.mark.slow
def test_a_model_that_differs_is_not_faithful():
    with pytest.raises(InputError, match="nothing was written"):
        require_faithful(load_model("small"), load_model("large"))
