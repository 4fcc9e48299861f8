"""The Lightning module: one network, its data and its metrics."""

from typing import Any

import lightning as L
import torch
from torch import Tensor
from torch.utils.data import DataLoader
from torchmetrics import MeanMetric

from sensorloc.research.networks.outputs import padded
from sensorloc.research.networks.weights import Network
from sensorloc.research.training.batches import Batch, Batches
from sensorloc.research.training.config import Config
from sensorloc.research.training.loss import total_loss
from sensorloc.research.training.optimizer import MuonAdam
from sensorloc.research.training.sampling import Sampler
from sensorloc.segments import side_sign

_VALIDATION_STEPS = 10


class Learner(L.LightningModule):
    """An epoch is `steps_per_checkpoint` steps. Each rank draws its own batches."""

    sides: Tensor

    def __init__(self, network: Network, config: Config, train: Sampler, validation: Sampler | None) -> None:
        super().__init__()
        self.network, self.config, self.train_sets, self.validation_sets = network, config, train, validation
        self.train_accuracy, self.val_accuracy, self.val_loss = MeanMetric(), MeanMetric(), MeanMetric()
        sides = [side_sign(label) for label in train.labels]
        self.register_buffer("sides", torch.tensor(sides), persistent=False)

    def _loader(self, sampler: Sampler, steps: range, plain: bool) -> DataLoader[Batch]:
        c = self.config
        seed = (c.seed * (not plain), self.global_rank, plain)
        batches = Batches(sampler, steps, c.sets_per_step, seed, c.rotate, c.mirror, plain)
        return DataLoader(batches, batch_size=None, num_workers=c.workers)

    def train_dataloader(self) -> DataLoader[Batch]:
        first = self.trainer.global_step
        return self._loader(self.train_sets, range(first, first + self.config.steps_per_checkpoint), plain=False)

    def val_dataloader(self) -> DataLoader[Batch]:
        return self._loader(self.validation_sets or self.train_sets, range(_VALIDATION_STEPS), plain=True)

    def _step(self, batch: Batch) -> tuple[Tensor, Tensor]:
        """The loss, and whether each labelled sensor's likeliest label is right."""
        sizes = [int(group.present.sum()) for group in batch.groups]
        encoded = [value.split([*sizes, len(value) - sum(sizes)])[:-1] for value in self.network.encode(batch.signals)]
        scored, right = [], []
        for group, *sensors in zip(batch.groups, *encoded, strict=True):
            scores = self.network.relate(
                [padded(value, group.present) for value in sensors], group.options, group.present
            )
            scored.append((scores, group))
            right.append(
                group.admissible.gather(-1, scores.segments.argmax(-1, keepdim=True))[group.admissible.any(-1)]
            )
        return total_loss(scored, self.sides, self.config.loss), torch.cat(right).float()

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
        warm_up = min(100, c.steps // 10 + 1)
        schedule = torch.optim.lr_scheduler.LambdaLR(
            optimizer, lambda step: min((step + 1) / warm_up, 1, 0.01 + (1 - step / c.steps) / 0.8)
        )
        return {"optimizer": optimizer, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}
