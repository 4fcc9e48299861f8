"""Make a graph small on disk, without changing a result."""

import numpy as np
import onnx
from onnx import helper, numpy_helper

IR_VERSION = 8  # all that opset 18 needs, so that older runtimes load the file
_WORTH_HALVING = 256  # numbers in a tensor


def tidied(model: onnx.ModelProto) -> onnx.ModelProto:
    """Drop what is unused, store in half precision what loses nothing by it, and name the inner values by number.

    A runtime widens those tensors again as it loads the file.
    """
    graph = model.graph
    _drop_unused(graph)
    for tensor in graph.initializer:
        values = numpy_helper.to_array(tensor)
        if values.dtype == np.float32 and values.size >= _WORTH_HALVING:
            with np.errstate(over="ignore"):
                halved = values.astype(np.float16)
            if np.array_equal(halved, values):
                name = tensor.name
                tensor.CopyFrom(numpy_helper.from_array(halved, f"{name}.half"))
                graph.node.insert(0, helper.make_node("Cast", [tensor.name], [name], to=onnx.TensorProto.FLOAT))
    outer = {value.name for value in (*graph.input, *graph.output)}
    inner = [*(tensor.name for tensor in graph.initializer), *(name for node in graph.node for name in node.output)]
    numbers = {name: str(number) for number, name in enumerate(inner) if name and name not in outer}
    for tensor in graph.initializer:
        tensor.name = numbers.get(tensor.name, tensor.name)
    for number, node in enumerate(graph.node):
        node.name = f"n{number}"  # onnxruntime 1.18 cannot fuse nodes without names
        for names in (node.input, node.output):
            names[:] = [numbers.get(name, name) for name in names]
    del graph.value_info[:]  # a runtime infers the shapes
    model.ir_version = IR_VERSION
    return model


def _drop_unused(graph: onnx.GraphProto) -> None:
    needed = {value.name for value in (*graph.input, *graph.output)}
    for number in reversed(range(len(graph.node))):
        if needed.isdisjoint(graph.node[number].output):
            del graph.node[number]
        else:
            needed.update(filter(None, graph.node[number].input))
    for number in reversed(range(len(graph.initializer))):
        if graph.initializer[number].name not in needed:
            del graph.initializer[number]
