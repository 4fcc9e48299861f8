"""The Lightning module: one network, its data and its metrics."""

from pathlib import Path
from typing import Any

import lightning as L
import torch
from torch import Tensor
from torch.nn import functional as F
from torch.utils.data import DataLoader
from torchmetrics import MeanMetric

from sensorloc.errors import InputError
from sensorloc.nn.data.batches import Batch, Batches
from sensorloc.nn.data.sampling import Sampler
from sensorloc.nn.losses import total_loss
from sensorloc.nn.set_transformer import SetTransformer
from sensorloc.nn.training.config import Config
from sensorloc.nn.training.optimizer import MuonAdam
from sensorloc.nn.weights import Network, load_weights
from sensorloc.segments import side_sign

_VALIDATION_STEPS = 10


class Learner(L.LightningModule):
    """An epoch is `steps_per_checkpoint` steps. Each rank draws its own batches."""

    sides: Tensor

    def __init__(
        self, network: Network, config: Config, train: Sampler, validation: Sampler | None, early: Sampler | None = None
    ) -> None:
        """`early` takes the place of `train` before `config.late_from`."""
        super().__init__()
        self.network, self.config, self.validation_sets = network, config, validation
        self.train_sets, self.early_sets = train, early or train
        self.train_accuracy, self.val_accuracy, self.val_loss = MeanMetric(), MeanMetric(), MeanMetric()
        sides = [side_sign(label) for label in train.labels]
        self.register_buffer("sides", torch.tensor(sides), persistent=False)
        # In a list, so that it is neither trained nor saved.
        self._teacher = [load_weights(Path(config.teacher))] if config.teacher else []
        if self._teacher and self._teacher[0][0].labels != train.labels:
            raise InputError(f"{config.teacher}: a teacher needs the same labels as its pupil.")

    def _loader(self, sampler: Sampler, steps: range, plain: bool) -> DataLoader[Batch]:
        c = self.config
        seed = (c.seed * (not plain), self.global_rank, plain)
        batches = Batches(sampler, steps, c.sets_per_step, seed, c.rotate, c.mirror, plain, c.without_gyroscope)
        return DataLoader(batches, batch_size=None, num_workers=c.workers)

    def train_dataloader(self) -> DataLoader[Batch]:
        step, batches_per_step = self.trainer.global_step, self.trainer.accumulate_grad_batches
        numbers = range(step * batches_per_step, (step + self.config.steps_per_checkpoint) * batches_per_step)
        return self._loader(self.early_sets if step < self.config.late_from else self.train_sets, numbers, plain=False)

    def val_dataloader(self) -> DataLoader[Batch]:
        return self._loader(self.validation_sets or self.train_sets, range(_VALIDATION_STEPS), plain=True)

    def _step(self, batch: Batch) -> tuple[Tensor, Tensor]:
        """The loss, and whether each labelled sensor's likeliest label is right."""
        scores = self.network(batch.signals, batch.setting)
        labelled = batch.admissible.any(-1)
        with torch.autocast(self.device.type, enabled=False):
            loss = total_loss(scores, batch, self.sides, self.config.loss)
        for _, teacher in self._teacher if self.training else []:
            with torch.no_grad():
                taught = teacher.to(self.device)(batch.signals, batch.setting).segments.float().softmax(-1)
            loss = loss + F.cross_entropy(scores.segments.float()[labelled], taught[labelled]).nan_to_num()
        return loss, batch.admissible.gather(-1, scores.segments.argmax(-1, keepdim=True))[labelled].float()

    def training_step(self, batch: Batch) -> Tensor:
        loss, right = self._step(batch)
        self.train_accuracy.update(right)
        self.log("train_loss", loss, on_step=False, on_epoch=True, sync_dist=True, batch_size=1)
        self.log("train_accuracy", self.train_accuracy, on_step=False, on_epoch=True)
        return loss

    def validation_step(self, batch: Batch) -> None:
        loss, right = self._step(batch)
        self.val_loss.update(loss)
        self.val_accuracy.update(right)
        self.log_dict({"val_loss": self.val_loss, "val_accuracy": self.val_accuracy}, batch_size=1)

    def configure_optimizers(self) -> Any:
        c = self.config
        optimizer = MuonAdam(self.network, c.learning_rate, c.weight_decay, "bf16" in str(self.trainer.precision))
        if isinstance(network := self.network, SetTransformer):
            optimizer.register_step_post_hook(lambda *_: network.ties.restore())
        warm_up = min(100, c.steps // 10 + 1)
        schedule = torch.optim.lr_scheduler.LambdaLR(
            optimizer, lambda step: min((step + 1) / warm_up, 1, 0.01 + (1 - step / c.steps) / 0.8)
        )
        return {"optimizer": optimizer, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}
