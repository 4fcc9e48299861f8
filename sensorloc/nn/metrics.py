"""The fraction of sensors that get the right place, as a `torchmetrics.Metric`."""

from typing import Any

import numpy as np
import torch
from torch import Tensor
from torchmetrics import Metric

from sensorloc.nn.data.batch import Batch
from sensorloc.nn.losses import best_labels, members
from sensorloc.nn.outputs import Output


class AssignmentAccuracy(Metric):
    """After each set's sensors are matched to the allowed labels one to one. Counts are summed over processes."""

    higher_is_better, is_differentiable, full_state_update = True, False, False
    right: Tensor
    total: Tensor

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        for name in ("right", "total"):
            self.add_state(name, torch.tensor(0), dist_reduce_fx="sum")

    def update(self, out: Output, batch: Batch) -> None:
        batch = batch.in_labels(out.labels)
        scores = out.log_probs.detach().float().masked_fill(~batch.allowed, -1e4)
        values = scores, batch.admissible, batch.sets, batch.worn, batch.options[..., 1]
        flat, admissible, sets, worn, shared = (value.flatten(0, 1).cpu().numpy() for value in values)
        right = 0
        for rows in members(sets, worn & (sets >= 0)):
            right += int(admissible[rows, best_labels(np.nan_to_num(flat[rows]), bool(shared[rows[0]]))].sum())
        self.right += right
        self.total += int(np.count_nonzero(admissible.any(-1)))

    def compute(self) -> Tensor:
        return self.right / self.total
