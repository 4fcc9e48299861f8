"""Train the mounting network, and write its weights and its ONNX file. Run again after a kill, it resumes."""

import json
from pathlib import Path
from typing import Any

import lightning as L
import numpy as np
import onnx
import torch
from torch import Tensor, nn
from torch.utils.data import DataLoader

from sensorloc.calibration.learned import FORMAT_VERSION, INPUTS, METADATA_KEY, MountingModel
from sensorloc.errors import InputError
from sensorloc.export.storing import tidied
from sensorloc.inference.model import shipped_file
from sensorloc.nn.data.module import StepNumbers
from sensorloc.nn.export import TOLERANCE, traced
from sensorloc.nn.mounting.data import MountingBatch, MountingBatches
from sensorloc.nn.mounting.network import MountingNetwork, mounting_loss
from sensorloc.nn.training.config import Config
from sensorloc.nn.training.optimizer import scheduled_optimizer
from sensorloc.nn.training.run import begin, data_module
from sensorloc.utils.atomic import creating

_SENSORS_IN_A_SET = 4  # on average


class Mounting(L.LightningModule):
    def __init__(self, config: Config) -> None:
        super().__init__()
        self.config, self.network = config, MountingNetwork(**config.sizes)

    def training_step(self, batch: MountingBatch) -> Tensor:
        axes, log_concentrations = self.network(*batch)
        first, second = mounting_loss(axes, log_concentrations).mean(1)
        error = torch.rad2deg(torch.acos(((axes[1].diagonal(0, 1, 2).sum(1) - 1) / 2).clamp(-1, 1))).median()
        self.log_dict({"train_loss": second, "median_error_deg": error}, on_step=False, on_epoch=True, batch_size=1)
        return 0.4 * first + second

    def configure_optimizers(self) -> Any:
        return scheduled_optimizer(self.network, self.trainer, self.config.learning_rate, self.config.weight_decay)


class _Served(nn.Module):
    def __init__(self, network: MountingNetwork) -> None:
        super().__init__()
        self.network = network

    def forward(self, signals: Tensor, places: Tensor, stance: Tensor, together: Tensor) -> Tensor:
        axes, log_concentrations = self.network(signals, places, stance, together)
        return axes[1] * log_concentrations[1].exp()[..., None]


def load_network(network: MountingNetwork, source: str) -> None:
    path = shipped_file("models/mounting.npz") if source == "shipped" else Path(source)
    try:
        with np.load(path, allow_pickle=False) as stored:
            state = {name: torch.from_numpy(stored[name]) for name in stored.files}
        if (version := int(state.pop("version"))) != FORMAT_VERSION:
            raise ValueError(f"format {version} is newer than this sensorloc")
        network.load_state_dict(state)
    except (OSError, ValueError, KeyError, RuntimeError) as error:
        raise InputError(f"{path}: not the weights of this mounting network ({error}).") from error


def train_mounting(config: Config) -> Path:
    """Train, or go on training, in `config.folder`. Returns the path of the ONNX file."""
    trainer, checkpoint = begin(config)
    data, model = data_module(config), Mounting(config)
    if config.start_from:
        load_network(model.network, config.start_from)
    size, seed = _SENSORS_IN_A_SET * config.sets_per_step, config.seed + 1000 * trainer.global_rank
    batches = MountingBatches(data.corpus, data.trials(config.splits), config.shares, size, seed)
    numbers: Any = StepNumbers(config.steps_per_checkpoint, trainer)
    loader = DataLoader(batches, batch_size=None, sampler=numbers, num_workers=config.workers)
    trainer.fit(model, loader, ckpt_path=checkpoint if checkpoint.exists() else None, weights_only=True)
    if trainer.is_global_zero:
        arrays: dict[str, Any] = {name: value.cpu().numpy() for name, value in model.network.state_dict().items()}
        with creating(config.folder / "weights.npz", overwrite=True) as temporary, temporary.open("wb") as file:
            np.savez(file, version=FORMAT_VERSION, **arrays)
        export_mounting(model.network, batches[0], config.folder / "model.onnx")
    return config.folder / "model.onnx"


def export_mounting(network: MountingNetwork, example: MountingBatch, path: Path) -> None:
    """The file is checked against PyTorch on `example`, at another size than the traced one."""
    wrapper = _Served(network).cpu().eval()
    few = (*(values[:5].clone() for values in example[:3]), example.together[:5, :5].clone())
    shapes = (*[{0: "sensors"}] * 3, {0: "sensors", 1: "sensors"})
    model = tidied(traced(wrapper, few, INPUTS, ["axes"], shapes))
    onnx.helper.set_model_props(model, {METADATA_KEY: json.dumps({"version": FORMAT_VERSION})})
    with creating(path, overwrite=True) as temporary, torch.no_grad():
        onnx.save(model, temporary)
        exported = MountingModel(temporary).run(*(tensor.numpy() for tensor in example))
        expected = wrapper(*example).numpy()
        if not np.abs(exported - expected).max() <= 10 * TOLERANCE * np.abs(expected).max():
            raise RuntimeError("The ONNX graph differs from PyTorch, so it was not written.")
