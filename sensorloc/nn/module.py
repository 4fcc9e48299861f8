"""The `LightningModule`: a network with its loss, its metric and its optimiser."""

import copy
import hashlib
import os
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import lightning as L
import torch
from torch import Tensor, nn
from torch.nn import functional as F

from sensorloc.datasets.provenance import TrainedOn, merged
from sensorloc.errors import InputError
from sensorloc.inference.model import Model, weights_file
from sensorloc.nn.custom import ThroughForward, accepts_packing, custom_logits
from sensorloc.nn.data.batch import Batch
from sensorloc.nn.data.module import DataModule
from sensorloc.nn.eager import EagerModel
from sensorloc.nn.export_wrapper import inference_scores
from sensorloc.nn.legacy import set_transformer as legacy
from sensorloc.nn.losses import LOSSES
from sensorloc.nn.metrics import AssignmentAccuracy
from sensorloc.nn.outputs import Output, Scores
from sensorloc.nn.training.optimizer import scheduled_optimizer
from sensorloc.nn.weights import (
    CUSTOM,
    FORMAT_VERSION,
    SUBCLASS,
    ModelConfig,
    Network,
    adapted,
    checked_labels,
    load_weights,
    read_weights,
    save_weights,
)
from sensorloc.segments import PLACES, either_side, mirror_order

_WEIGHTS_FORMAT = "sensorloc_weights_format"  # the key in a checkpoint


class Locator(L.LightningModule):
    """A network with its loss, its metric and its optimiser. Called on a `Batch`, it returns an `Output`.

    By default it is an untrained set transformer, and `pretrained` gives a trained one. In evaluation mode its scores
    are those of the exported file. Whatever parameters a subclass adds are trained and saved too.

    Args:
        labels: The places that it tells apart. By default the 17 segments and the 6 places of a phone.
        loss: `assignment`, `hungarian` or `cross_entropy`, or a module that takes an `Output` and a `Batch` and
            returns a scalar.
        learning_rate: The peak of the schedule.
        weight_decay: Decoupled, as in AdamW.
        network: A module of your own, which takes a `Batch` and returns logits (sets, sensors, labels). Each row holds
            one set, unless the module has `accepts_packing = True` and keeps to `batch.sets` itself.
        **described: Further fields of its `ModelConfig`, such as `name` and `sizes`.

    Raises:
        InputError: If the loss, a label or a size is unknown.
    """

    architecture = "set_transformer"

    def __init__(
        self,
        labels: Sequence[str] = PLACES,
        *,
        loss: str | nn.Module = "assignment",
        learning_rate: float = 0.004,
        weight_decay: float = 0.05,
        network: nn.Module | None = None,
        **described: Any,
    ) -> None:
        super().__init__()
        if not isinstance(loss, nn.Module) and loss not in LOSSES:
            raise InputError(f"Unknown loss {loss!r}. Use {', '.join(LOSSES)}, or a torch.nn.Module.")
        if not isinstance(network, nn.Module | None):
            raise InputError(f"network must be an instance of a torch.nn.Module, not {network!r}.")
        labels = checked_labels(labels)
        defaults: dict[str, Any] = {"architecture": self.architecture, "gyroscope_optional": True}
        defaults["mirror"] = mirror_order(labels) is not None
        if network is not None:
            defaults["name"] = type(network).__name__
            described |= {"architecture": CUSTOM, "mirror": False}
        self.model_config = ModelConfig(labels, **defaults | described).for_new_network()
        self.network = self.model_config.build() if network is None else network
        self.loss = loss if isinstance(loss, nn.Module) else LOSSES[loss]()
        self.learning_rate, self.weight_decay = learning_rate, weight_decay
        self.train_accuracy, self.val_accuracy, self.test_accuracy = (AssignmentAccuracy() for _ in range(3))
        self._teachers: list[Network] = []  # in a plain list, so that they are neither trained nor saved
        self._teacher_weight, self._teachers_from_step = 1.0, 0
        self._compiled: Callable[..., Scores] | None = None
        self._fitted_for: bytes | None = None
        settings: dict[str, Any] = {"learning_rate": learning_rate, "weight_decay": weight_decay}
        if isinstance(loss, str):
            settings["loss"] = loss
        self.save_hyperparameters(settings | asdict(self.model_config), logger=False)

    @classmethod
    def of(cls, blueprint: ModelConfig, network: Network, **settings: Any) -> "Locator":
        """One with that config and a copy of a built-in network's weights. `settings` are further arguments."""
        with torch.random.fork_rng([]):
            model = cls(**asdict(blueprint), **settings)
        model.network.load_state_dict(network.state_dict())
        return model

    @property
    def blueprint(self) -> ModelConfig:
        """Another name for `model_config`."""
        return self.model_config

    @property
    def labels(self) -> list[str]:
        """The names of the last axis of its scores."""
        return list(self.model_config.labels)

    @property
    def accepts_packing(self) -> bool:
        """Whether a `DataModule` may put several sets into one row. A `forward` of your own has to say so itself."""
        if self.model_config.architecture == CUSTOM:
            return accepts_packing(self.network)
        return type(self).forward is Locator.forward

    def forward(self, batch: Batch) -> Output:
        """Score each sensor for each label. Raises `InputError` if the batch has a label that the model lacks."""
        batch = batch.in_labels(self.labels)
        if self.model_config.architecture == CUSTOM:
            logits = custom_logits(self.network, batch)
            return Output(logits.float().log_softmax(-1), logits, self.labels)
        if self.training:
            scores = (self._compiled or self.network)(batch.signals, batch.setting)
        else:
            scores = inference_scores(self.model_config, self.network, batch.signals, batch.setting)
        return Output(scores.segments.float().log_softmax(-1), scores.embeddings, self.labels, scores)

    def compile_training(self) -> None:
        """Run the training steps through `torch.compile`. Batches come in three shapes, and each is compiled once."""
        self._compiled = torch.compile(self.network.forward, dynamic=False)

    def learn_from(self, *teachers: "Locator", weight: float = 1.0, from_step: int = 0) -> None:
        """Distil: in training, the teachers' mean probabilities are a second target (Hinton et al. 2015).

        Args:
            teachers: Models with this one's labels. They take turns, step by step. The loss is linear in its target,
                so that equals their mean in expectation, at the cost of one teacher.
            weight: Of that term, against 1 for the labels.
            from_step: The first step that has it.

        Raises:
            InputError: If a teacher has other labels.
        """
        if any(teacher.labels != self.labels for teacher in teachers):
            raise InputError("A teacher needs the same labels as its student.")
        self._teachers = [copy.deepcopy(teacher.network).eval() for teacher in teachers]
        self._teacher_weight, self._teachers_from_step = weight, from_step
        self._record(*(teacher.model_config.trained_on for teacher in teachers))

    def _record(self, *trained_on: TrainedOn | None) -> None:
        self.model_config = replace(self.model_config, trained_on=merged([self.model_config.trained_on, *trained_on]))

    def _distillation_loss(self, out: Output, batch: Batch) -> Tensor:
        teacher = self._teachers[self.global_step % len(self._teachers)].to(self.device)
        with torch.no_grad():
            target = teacher(batch.signals, batch.in_labels(self.labels).setting).segments.float().softmax(-1)
        labelled = batch.admissible.any(-1)
        return self._teacher_weight * F.cross_entropy(out.log_probs[labelled], target[labelled]).nan_to_num()

    def _step(self, batch: Batch, stage: str) -> Tensor:
        out, accuracy = self(batch), getattr(self, f"{stage}_accuracy")
        loss = self.loss(out, batch)
        if self.training and self._teachers and self.global_step >= self._teachers_from_step:
            loss = loss + self._distillation_loss(out, batch)
        accuracy.update(out, batch)
        self.log(f"{stage}_loss", loss, on_step=False, on_epoch=True, sync_dist=True, batch_size=1)
        self.log(f"{stage}_accuracy", accuracy, on_step=False, on_epoch=True, batch_size=1)
        if stage == "train":
            self.log("step_loss", loss, prog_bar=True, batch_size=1)
        return loss

    def on_fit_start(self) -> None:
        self.train()  # Lightning leaves a module in the mode that it finds it in
        if isinstance(data := getattr(self.trainer, "datamodule", None), DataModule):
            self._record(data.trained_on)

    def training_step(self, batch: Batch) -> Tensor:
        return self._step(batch, "train")

    def validation_step(self, batch: Batch) -> None:
        self._step(batch, "val")

    def test_step(self, batch: Batch) -> None:
        self._step(batch, "test")

    def predict_step(self, batch: Batch) -> Output:
        return self(batch)

    def configure_optimizers(self) -> Any:
        schedule = scheduled_optimizer(self, self.trainer, self.learning_rate, self.weight_decay)
        if isinstance(network := self.network, legacy.SetTransformer):
            schedule["optimizer"].register_step_post_hook(lambda *_: network.ties.restore())
        return schedule

    def _weights(self) -> dict[str, Tensor]:
        """The state dict, with the names that it has in a file."""
        return {_stored_name(name): value for name, value in self.state_dict().items()}

    def _digest(self) -> bytes:
        return hashlib.sha256(b"".join(value.cpu().numpy().tobytes() for value in self._weights().values())).digest()

    def _current_config(self) -> ModelConfig:
        """A confidence holds only for the weights that it was fitted for."""
        if self._fitted_for in (None, self._digest()):
            return self.model_config
        return replace(self.model_config, name=f"{self.model_config.name}-tuned", confidence=None)

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint[self.CHECKPOINT_HYPER_PARAMS_KEY] |= asdict(self._current_config())
        checkpoint[_WEIGHTS_FORMAT] = FORMAT_VERSION

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        """A checkpoint of an earlier release holds a legacy network, which takes the place of the one just built.

        The earliest have no hyperparameters. They belong to a run folder, from which the right network has been built.
        """
        if _WEIGHTS_FORMAT not in checkpoint and self.CHECKPOINT_HYPER_PARAMS_KEY in checkpoint:
            sizes = checkpoint[self.CHECKPOINT_HYPER_PARAMS_KEY]["sizes"]
            self.model_config = replace(self.model_config, sizes=sizes).as_legacy()
            self.network = self.model_config.build().to(self.device)

    def _for_inference(self) -> tuple[ModelConfig, Network]:
        """A copy on the CPU, as inference takes it."""
        model_config = self._current_config()
        if model_config.architecture != CUSTOM and type(self).forward is Locator.forward:
            return model_config, copy.deepcopy(self.network).cpu()
        # `forward` applies the mirror image and the temperature itself.
        whole = ThroughForward(copy.deepcopy(self).cpu(), self.labels)
        return replace(model_config, mirror=False, temperature=1.0), whole

    def as_model(self) -> Model:
        """A copy as it is now, for the `model` argument of `identify` and the others, which call this themselves."""
        return EagerModel(*self._for_inference())

    def export(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write an ONNX file for `sensorloc.identify(..., model=path)`, after checking it against PyTorch.

        Raises:
            InputError: If the file exists, without `overwrite`, or if torch cannot export the network.
        """
        from sensorloc.nn.export import export_onnx

        export_onnx(*self._for_inference(), Path(path), overwrite)

    def save(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write the weights as .npz, without pickle, for `pretrained(path)` or `load(path)`.

        Raises:
            InputError: If the file exists, without `overwrite`.
        """
        save_weights(Path(path), self._current_config(), self._weights(), overwrite)

    def load(self, weights: str | os.PathLike[str]) -> "Locator":
        """Take the weights and the labels that `save` wrote, those of a subclass included. Returns itself.

        Raises:
            InputError: If the file is not of weights, or they do not fit this model.
        """
        model_config, state = read_weights(weights_file(weights))
        names = {_stored_name(name): name for name in self.state_dict()}
        try:
            self.load_state_dict({names.get(name, name): value for name, value in state.items()})
        except RuntimeError as error:
            raise InputError(f"{weights}: the weights do not fit this model. {error}") from error
        self.model_config = model_config
        self._fitted_for = self._digest() if model_config.confidence else None
        return self


def _stored_name(name: str) -> str:
    return name.removeprefix("network.") if name.startswith("network.") else SUBCLASS + name


class PerSensorBaseline(Locator):
    """An untrained CNN on each sensor's raw windows, with the arguments of `Locator`.

    It has no gravity alignment and no view of the other sensors. `pretrained("per_sensor")` gives a trained one.
    """

    architecture = "per_sensor"


def pretrained(
    weights: str | os.PathLike[str] | None = None,
    *,
    more_labels: Sequence[str] = (),
    loss: str | nn.Module = "assignment",
    learning_rate: float = 0.0005,
    weight_decay: float = 0.0,
    network: nn.Module | None = None,
) -> Locator:
    """Load a trained model.

    Args:
        weights: `large` (the default), `small`, `permissive`, `per_sensor`, a `weights.npz` or a run's folder.
        more_labels: Places to add to its own. A limb without a side adds nothing, as it has both.
        loss: For fine-tuning, as for `Locator`.
        learning_rate: For fine-tuning.
        weight_decay: For fine-tuning.
        network: A new instance of your own module, if the file holds the weights of one.

    Returns:
        A `Locator` in evaluation mode.

    Raises:
        InputError: If the file is not of weights, or needs a `network` or a subclass.
    """
    settings: dict[str, Any] = {"loss": loss, "learning_rate": learning_rate, "weight_decay": weight_decay}
    path = weights_file(weights)
    if network is not None:
        if more_labels:
            raise InputError("more_labels can only be added to a built-in network.")
        return Locator(**asdict(read_weights(path)[0]), **settings, network=network).load(path).eval()
    model_config, network = load_weights(path)
    names = [more_labels] if isinstance(more_labels, str) else more_labels
    if new := [label for name in names for label in either_side(name) if label not in model_config.labels]:
        source = model_config
        labels = checked_labels([*model_config.labels, *dict.fromkeys(new)])
        mirror = source.mirror and mirror_order(labels) is not None
        model_config = replace(source, labels=labels, name=f"{source.name}-tuned", mirror=mirror, confidence=None)
        network = adapted(source, network, model_config)
    kind = PerSensorBaseline if model_config.architecture.endswith("per_sensor") else Locator
    model = kind.of(model_config, network, **settings)
    model._fitted_for = None if new else model._digest()
    return model.eval()
