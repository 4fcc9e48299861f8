"""A network in eager PyTorch behind the interface of an ONNX model, for experiments that need no export."""

import numpy as np
import torch

from sensorloc.common.signals import Array
from sensorloc.inference.model import Evidence, Model
from sensorloc.research.networks.export import Served
from sensorloc.research.networks.weights import Blueprint, Network


class EagerModel(Model):
    def __init__(self, blueprint: Blueprint, network: Network) -> None:
        self.name, self.labels, self.rate_hz, self.window = (
            blueprint.name,
            blueprint.labels,
            blueprint.rate_hz,
            blueprint.window,
        )
        self.served = Served(blueprint, network).eval()

    def run(self, signals: Array, synchronized: bool = True, shared: bool = False) -> Evidence:
        options = torch.tensor([[synchronized, shared]] * len(signals), dtype=torch.float32)
        with torch.inference_mode():
            return Evidence(
                *(value.numpy() for value in self.served(torch.from_numpy(signals.astype(np.float32)), options))
            )
