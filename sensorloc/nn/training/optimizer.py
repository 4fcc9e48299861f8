"""Muon for hidden weight matrices and Adam for the rest, as one optimiser.

`torch.optim.Muon` takes only 2-D weights, which leaves out convolutions, and needs a second optimiser beside it.
"""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import lightning as L
import torch
from torch import Tensor, nn
from torch.nn.parameter import is_lazy


def _orthogonalised(matrices: Tensor) -> Tensor:
    """Newton-Schulz iterations on a stack of matrices with no more rows than columns."""
    x = matrices / (matrices.norm(dim=(1, 2), keepdim=True) + 1e-7)
    for _ in range(4):
        gram = x @ x.mT
        x = torch.baddbmm(x, torch.baddbmm(gram, gram, gram, beta=-4.775, alpha=2.0315), x, beta=3.4445)
    return x


class MuonAdam(torch.optim.Optimizer):
    def __init__(self, network: nn.Module, lr: float, weight_decay: float, low_precision: bool) -> None:
        groups: dict[bool, list[Tensor]] = {True: [], False: []}
        for name, weight in network.named_parameters():
            is_matrix = not is_lazy(weight) and weight.ndim > 1 and min(len(weight), weight[0].numel()) >= 16
            groups[is_matrix and "head" not in name].append(weight)
        described = [{"params": weights, "muon": muon} for muon, weights in groups.items() if weights]
        super().__init__(described, {"lr": lr, "weight_decay": weight_decay})
        self.dtype = torch.bfloat16 if low_precision else torch.float32

    def step(self, closure: Callable[[], Any] | None = None) -> Any:
        loss = closure() if closure else None
        with torch.no_grad():
            for group in self.param_groups:
                weights = [weight for weight in group["params"] if weight.grad is not None]
                (self._muon if group["muon"] else self._adam)(weights, group["lr"], group["weight_decay"])
        return loss

    def _muon(self, weights: list[Any], lr: float, decay: float) -> None:
        by_shape = defaultdict(list)
        for weight in weights:
            momentum = self.state[weight].setdefault("momentum", torch.zeros_like(weight)).lerp_(weight.grad, 0.07)
            direction = weight.grad.lerp(momentum, 0.93).flatten(1)
            tall = len(direction) > direction.shape[1]
            by_shape[direction.shape, tall].append((weight, direction.T if tall else direction))
        for (shape, tall), members in by_shape.items():
            updates = _orthogonalised(torch.stack([direction for _, direction in members]).to(self.dtype))
            for (weight, _), update in zip(members, updates.mT if tall else updates, strict=True):
                weight.mul_(1 - lr * decay).add_(update.reshape(weight.shape), alpha=-lr * 0.2 * max(shape) ** 0.5)

    def _adam(self, weights: list[Any], lr: float, decay: float) -> None:
        for weight in weights:
            state = self.state[weight]
            if not state:
                state.update(count=0, mean=torch.zeros_like(weight), power=torch.zeros_like(weight))
            state["count"] += 1
            state["mean"].lerp_(weight.grad, 0.1)
            state["power"].lerp_(weight.grad.square(), 0.02)
            step = lr * (1 - 0.98 ** state["count"]) ** 0.5 / (1 - 0.9 ** state["count"])
            if weight.ndim > 1:
                weight.mul_(1 - lr * decay)
            weight.addcdiv_(state["mean"], state["power"].sqrt().add_(1e-8), value=-step)


def scheduled_optimizer(network: nn.Module, trainer: L.Trainer, lr: float, weight_decay: float) -> dict[str, Any]:
    """As Lightning takes it. The learning rate holds for a fifth of the steps, and then falls linearly."""
    steps = trainer.max_steps if trainer.max_steps > 0 else trainer.estimated_stepping_batches
    optimizer = MuonAdam(network, lr, weight_decay, "bf16" in str(trainer.precision))
    warm_up = min(100, steps // 10 + 1)
    schedule = torch.optim.lr_scheduler.LambdaLR(
        optimizer, lambda step: min((step + 1) / warm_up, 1, 0.01 + (1 - step / steps) / 0.8)
    )
    return {"optimizer": optimizer, "lr_scheduler": {"scheduler": schedule, "interval": "step"}}
