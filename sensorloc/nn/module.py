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
from torch import Tensor
from torch.nn import functional as F

from sensorloc.errors import InputError
from sensorloc.inference.model import Model, weights_file
from sensorloc.nn.data.batch import Batch
from sensorloc.nn.eager import EagerModel
from sensorloc.nn.legacy import set_transformer as legacy
from sensorloc.nn.losses import LOSSES
from sensorloc.nn.metrics import AssignmentAccuracy
from sensorloc.nn.outputs import Output, Scores
from sensorloc.nn.served import served_scores
from sensorloc.nn.training.optimizer import scheduled_optimizer
from sensorloc.nn.weights import (
    FORMAT_VERSION,
    ModelConfig,
    Network,
    adapted,
    checked_labels,
    load_weights,
    save_weights,
)
from sensorloc.segments import PLACES, either_side, mirror_order

_WEIGHTS_FORMAT = "sensorloc_weights_format"  # the key in a checkpoint


class Locator(L.LightningModule):
    """An untrained set transformer; `pretrained` gives a trained one. Called on a `Batch`, it returns an `Output`.

    In evaluation mode its scores are those of the exported file. `described` are further fields of its `ModelConfig`.
    """

    architecture = "set_transformer"

    def __init__(
        self,
        labels: Sequence[str] = PLACES,
        *,
        loss: str = "assignment",
        learning_rate: float = 0.004,
        weight_decay: float = 0.05,
        **described: Any,
    ) -> None:
        super().__init__()
        if loss not in LOSSES:
            raise InputError(f"Unknown loss {loss!r}. Use {', '.join(LOSSES)}.")
        labels = checked_labels(labels)
        usual: dict[str, Any] = {"architecture": self.architecture, "gyroscope_optional": True}
        usual["mirror"] = mirror_order(labels) is not None
        self.blueprint = ModelConfig(labels, **usual | described).for_new_network()
        self.network, self.loss = self.blueprint.build(), LOSSES[loss]()
        self.learning_rate, self.weight_decay = learning_rate, weight_decay
        self.train_accuracy, self.val_accuracy, self.test_accuracy = (AssignmentAccuracy() for _ in range(3))
        self._teachers: list[Network] = []  # in a plain list, so that they are neither trained nor saved
        self._teacher_weight, self._teachers_from_step = 1.0, 0
        self._compiled: Callable[..., Scores] | None = None
        self._fitted_for: bytes | None = None
        settings = {"loss": loss, "learning_rate": learning_rate, "weight_decay": weight_decay}
        self.save_hyperparameters(settings | asdict(self.blueprint), logger=False)

    @classmethod
    def of(cls, blueprint: ModelConfig, network: Network, **settings: Any) -> "Locator":
        with torch.random.fork_rng([]):
            model = cls(**asdict(blueprint), **settings)
        model.network.load_state_dict(network.state_dict())
        return model

    @property
    def labels(self) -> list[str]:
        return list(self.blueprint.labels)

    def forward(self, batch: Batch) -> Output:
        setting = batch.in_labels(self.labels).setting
        if self.training:
            scores = (self._compiled or self.network)(batch.signals, setting)
        else:
            scores = served_scores(self.blueprint, self.network, batch.signals, setting)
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
        return loss

    def on_fit_start(self) -> None:
        self.train()  # Lightning leaves a module in the mode that it finds it in

    def training_step(self, batch: Batch) -> Tensor:
        return self._step(batch, "train")

    def validation_step(self, batch: Batch) -> None:
        self._step(batch, "val")

    def test_step(self, batch: Batch) -> None:
        self._step(batch, "test")

    def configure_optimizers(self) -> Any:
        found = scheduled_optimizer(self.network, self.trainer, self.learning_rate, self.weight_decay)
        if isinstance(network := self.network, legacy.SetTransformer):
            found["optimizer"].register_step_post_hook(lambda *_: network.ties.restore())
        return found

    def _digest(self) -> bytes:
        return hashlib.sha256(b"".join(x.cpu().numpy().tobytes() for x in self.network.state_dict().values())).digest()

    def _as_it_is(self) -> ModelConfig:
        """A confidence holds only for the weights that it was fitted for."""
        if self._fitted_for in (None, self._digest()):
            return self.blueprint
        return replace(self.blueprint, name=f"{self.blueprint.name}-tuned", confidence=None)

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint[self.CHECKPOINT_HYPER_PARAMS_KEY] |= asdict(self._as_it_is())
        checkpoint[_WEIGHTS_FORMAT] = FORMAT_VERSION

    def on_load_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        """A checkpoint of an earlier release holds a legacy network, which takes the place of the one just built."""
        if _WEIGHTS_FORMAT not in checkpoint and self.blueprint.architecture == "set_transformer":
            sizes = checkpoint[self.CHECKPOINT_HYPER_PARAMS_KEY]["sizes"]
            self.blueprint = replace(self.blueprint, sizes=sizes).as_legacy()
            self.network = self.blueprint.build().to(self.device)

    def as_model(self) -> Model:
        """A copy as it is now, for the `model` argument of `identify` and the others, which call this themselves."""
        return EagerModel(self._as_it_is(), copy.deepcopy(self.network).cpu())

    def export(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write an ONNX file for `sensorloc.identify(..., model=path)`, after checking it against PyTorch."""
        from sensorloc.nn.export import export_onnx

        export_onnx(self._as_it_is(), copy.deepcopy(self.network), Path(path), overwrite)

    def save(self, path: str | os.PathLike[str], overwrite: bool = False) -> None:
        """Write the weights, without pickle, for `pretrained(path)`."""
        save_weights(Path(path), self._as_it_is(), self.network, overwrite)


class PerSensorBaseline(Locator):
    """A CNN on each sensor's raw windows, untrained. It has no alignment and no view of the other sensors."""

    architecture = "per_sensor"


def pretrained(
    weights: str | os.PathLike[str] | None = None,
    *,
    more_labels: Sequence[str] = (),
    loss: str = "assignment",
    learning_rate: float = 0.0005,
    weight_decay: float = 0.0,
) -> Locator:
    """The large shipped model in evaluation mode, or `small`, or that of a `weights.npz` or a run's folder.

    `more_labels` are places to add to its own. A limb without a side adds nothing, as it has both.
    """
    blueprint, network = load_weights(weights_file(weights))
    names = [more_labels] if isinstance(more_labels, str) else more_labels
    if new := [label for name in names for label in either_side(name) if label not in blueprint.labels]:
        source, labels = blueprint, checked_labels([*blueprint.labels, *dict.fromkeys(new)])
        mirror = source.mirror and mirror_order(labels) is not None
        blueprint = replace(source, labels=labels, name=f"{source.name}-tuned", mirror=mirror, confidence=None)
        network = adapted(source, network, blueprint)
    model = Locator.of(blueprint, network, loss=loss, learning_rate=learning_rate, weight_decay=weight_decay)
    model._fitted_for = None if new else model._digest()
    return model.eval()
