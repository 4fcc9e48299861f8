"""A network in eager PyTorch behind the interface of an ONNX model, for experiments that need no export."""

from dataclasses import asdict

import torch

from sensorloc.inference.model import FORMAT_VERSION, Model
from sensorloc.kinematics.signals import Array
from sensorloc.nn.export_wrapper import ExportWrapper
from sensorloc.nn.weights import ModelConfig, Network


class EagerModel(Model):
    def __init__(self, model_config: ModelConfig, network: Network) -> None:
        self._describe(asdict(model_config) | {"version": FORMAT_VERSION})
        self.wrapper = ExportWrapper(model_config, network).eval()

    def _outputs(self, signals: Array, options: Array) -> list[Array]:
        with torch.inference_mode():
            return [value.numpy() for value in self.wrapper(torch.from_numpy(signals), torch.from_numpy(options))]
