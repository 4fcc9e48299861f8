"""The `LightningModule`: a network with its loss, its metric and its optimiser."""

import copy
import hashlib
import os
from collections.abc import Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import lightning as L
import torch
from torch import Tensor
from torch.nn import functional as F

from sensorloc.errors import InputError
from sensorloc.inference.model import weights_file
from sensorloc.nn.data.batch import Batch
from sensorloc.nn.losses import LOSSES
from sensorloc.nn.metrics import AssignmentAccuracy
from sensorloc.nn.outputs import Output
from sensorloc.nn.served import served_scores
from sensorloc.nn.set_transformer import SetTransformer
from sensorloc.nn.training.optimizer import scheduled_optimizer
from sensorloc.nn.weights import Blueprint, Network, adapted, checked_labels, load_weights, save_weights
from sensorloc.segments import PLACES, either_side, mirror_order

_SIZES = {"set_transformer": {"revision": 3, "channels": 80, "layers": 4, "walk_gain": 1.7}}


class Locator(L.LightningModule):
    """An untrained set transformer; `pretrained` gives a trained one. Called on a `Batch`, it returns an `Output`.

    In evaluation mode its scores are those of the exported file. `described` are further fields of its `Blueprint`.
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
        labels, sizes = checked_labels(labels), _SIZES.get(described.get("architecture", self.architecture), {})
        usual: dict[str, Any] = {"architecture": self.architecture, "sizes": sizes, "gyroscope_optional": True}
        usual["mirror"] = mirror_order(labels) is not None
        self.blueprint = Blueprint(labels, **usual | described)
        self.network, self.loss = self.blueprint.build(), LOSSES[loss]()
        self.learning_rate, self.weight_decay = learning_rate, weight_decay
        self.train_accuracy, self.val_accuracy, self.test_accuracy = (AssignmentAccuracy() for _ in range(3))
        self._teachers: list[Locator] = []  # in a list, so that it is neither trained nor saved
        self._fitted_for: bytes | None = None
        settings = {"loss": loss, "learning_rate": learning_rate, "weight_decay": weight_decay}
        self.save_hyperparameters(settings | asdict(self.blueprint), logger=False)

    @classmethod
    def of(cls, blueprint: Blueprint, network: Network, **settings: Any) -> "Locator":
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
            scores = self.network(batch.signals, setting)
        else:
            scores = served_scores(self.blueprint, self.network, batch.signals, setting)
        return Output(scores.segments.float().log_softmax(-1), scores.embeddings, self.labels, scores)

    def learn_from(self, teacher: "Locator") -> None:
        """Distil: in training, the teacher's probabilities are a second target."""
        if teacher.labels != self.labels:
            raise InputError("A teacher needs the same labels as its pupil.")
        self._teachers = [Locator.of(teacher.blueprint, teacher.network).eval()]
        if isinstance(network := self._teachers[0].network, SetTransformer):
            network.walk_gain = 1.0  # or the pupil would add its own gain to the teacher's

    def _step(self, batch: Batch, stage: str) -> Tensor:
        out, accuracy = self(batch), getattr(self, f"{stage}_accuracy")
        loss = self.loss(out, batch)
        for teacher in self._teachers if self.training else []:
            labelled, setting = batch.admissible.any(-1), batch.in_labels(self.labels).setting
            with torch.no_grad():
                taught = teacher.to(self.device).network(batch.signals, setting).segments.float().softmax(-1)
            loss = loss + F.cross_entropy(out.log_probs[labelled], taught[labelled]).nan_to_num()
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
        if isinstance(network := self.network, SetTransformer):
            found["optimizer"].register_step_post_hook(lambda *_: network.ties.restore())
        return found

    def _digest(self) -> bytes:
        return hashlib.sha256(b"".join(x.cpu().numpy().tobytes() for x in self.network.state_dict().values())).digest()

    def _as_it_is(self) -> Blueprint:
        """A confidence holds only for the weights that it was fitted for."""
        if self._fitted_for in (None, self._digest()):
            return self.blueprint
        return replace(self.blueprint, name=f"{self.blueprint.name}-tuned", confidence=None)

    def on_save_checkpoint(self, checkpoint: dict[str, Any]) -> None:
        checkpoint[self.CHECKPOINT_HYPER_PARAMS_KEY] |= asdict(self._as_it_is())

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
