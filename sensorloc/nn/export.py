"""One self-describing ONNX file, checked against PyTorch before it is put in place."""

import copy
import json
import logging
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import onnx
import torch
from torch import nn

from sensorloc.errors import InputError
from sensorloc.export.quantising import quantised, require_faithful
from sensorloc.export.rewriting import quickened
from sensorloc.export.storing import tidied
from sensorloc.inference.model import FORMAT_VERSION, METADATA_KEY, Evidence, Model, pack_options
from sensorloc.kinematics.signals import Array, resample
from sensorloc.nn.export_wrapper import ExportWrapper
from sensorloc.nn.weights import ModelConfig
from sensorloc.simulation.body import RATE_HZ
from sensorloc.simulation.sensors import virtual_imus
from sensorloc.simulation.walker import Gait, walk
from sensorloc.utils.atomic import creating

OPSET = 18
TOLERANCE = 1e-3  # on probabilities
_DESCRIBED = ("name", "labels", "rate_hz", "window", "temperature", "gyroscope_optional", "confidence", "trained_on")
_TRACED = (2, 5, 3)  # sets, sensors, windows
_VERIFIED = ((1, 1, 1), (3, 2, 2), (1, 7, 4), (1, 17, 3))


def _example(model_config: ModelConfig, sets: int, sensors: int, windows: int) -> Array:
    rng = np.random.default_rng(sensors)
    count = sets * windows * model_config.window
    signals = resample(
        virtual_imus(walk(Gait(), count / model_config.rate_hz + 1, rng), rng), RATE_HZ, model_config.rate_hz
    )
    chosen = signals[rng.permutation(17)[:sensors], :count].reshape(sensors, sets, windows, -1, 6)
    return np.ascontiguousarray(chosen.swapaxes(0, 1), np.float32)


def export_onnx(
    model_config: ModelConfig, network: nn.Module, path: Path, overwrite: bool = False, int8: bool = False
) -> float:
    """Write the file. Returns the largest difference in probability between it and PyTorch.

    With `int8` that check comes before the quantisation, whose own check gives the figure that is returned.
    """
    wrapper = ExportWrapper(model_config, network).cpu().eval()
    with creating(path, overwrite) as temporary:
        model = _trace(wrapper, model_config)
        onnx.save(tidied(quickened(copy.deepcopy(model))), temporary)
        difference = largest_difference(wrapper, model_config, exact := Model(temporary))
        if not difference <= TOLERANCE:
            raise RuntimeError(f"The ONNX graph differs from PyTorch by {difference:.2g}, so it was not written.")
        if int8:
            onnx.save(tidied(quickened(quantised(model))), temporary)
            difference = require_faithful(Model(temporary), exact)
    return difference


def traced(module: nn.Module, example: Any, inputs: Sequence[str], outputs: Sequence[str], shapes: Any) -> Any:
    """An ONNX model, without the stack traces that would name the paths of whoever exported it."""
    for name in ("torch.onnx", "onnxscript", "onnx_ir"):
        logging.getLogger(name).setLevel(logging.ERROR)
    settings: dict[str, Any] = {"input_names": inputs, "output_names": outputs, "dynamic_shapes": shapes}
    try:
        with warnings.catch_warnings(action="ignore"), torch.no_grad():
            program = torch.onnx.export(module, example, opset_version=OPSET, verbose=False, **settings)
    except torch.onnx.OnnxExporterError as error:
        cause = str(error.__cause__ or error).strip().splitlines()[0]
        raise InputError(
            f"torch cannot export this network for any number of sets, sensors and windows: {cause} "
            "`identify` and `evaluate` also take the Locator itself."
        ) from error
    assert program is not None
    model = program.model_proto
    graph = model.graph
    parts: list[Any] = [model, graph, *graph.node, *graph.input, *graph.output, *graph.initializer]
    for item in parts:
        del item.metadata_props[:]
    onnx.checker.check_model(model)
    return model


def _trace(wrapper: ExportWrapper, model_config: ModelConfig) -> onnx.ModelProto:
    example = (
        torch.from_numpy(_example(model_config, *_TRACED)),
        torch.ones(_TRACED[0], 2 + _TRACED[1] * len(model_config.labels)),
    )
    shapes = {0: "sets", 1: "sensors", 2: "windows"}, {0: "sets", 1: "options"}
    model = traced(wrapper, example, ["signals", "options"], Evidence._fields, shapes)
    description = {key: getattr(model_config, key) for key in _DESCRIBED}
    description |= {"version": FORMAT_VERSION, "units": ["m/s^2"] * 3 + ["rad/s"] * 3}
    onnx.helper.set_model_props(model, {METADATA_KEY: json.dumps(description)})
    return model


def largest_difference(wrapper: ExportWrapper, model_config: ModelConfig, model: Model) -> float:
    """Between PyTorch and a file, at sizes other than the traced one and with each option."""
    differences = []
    for number, size in enumerate(_VERIFIED):
        signals, options = _example(model_config, *size), (number != 1, number == 2)
        allowed = (
            np.random.default_rng(number).random((*size[:2], len(model_config.labels))) < 0.5 if number % 2 else None
        )
        if number == 2 and model_config.gyroscope_optional:
            signals[:, ::2, ..., 3:] = 0
        with torch.no_grad():
            expected = wrapper(torch.from_numpy(signals), torch.from_numpy(pack_options(size[0], *options, allowed)))
        evidence = model.run(signals, *options, allowed)
        differences.append(np.abs(np.exp(evidence.log_probs) - expected[0].exp().numpy()).max())
        differences += [np.abs(a - b.numpy()).max() for a, b in zip(evidence[1:], expected[1:], strict=True)]
    return float(np.max(differences))
