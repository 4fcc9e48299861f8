"""A user's module, which takes a `Batch`, behind the interface of the built-in networks."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from sensorloc.errors import InputError
from sensorloc.nn.data.batch import Batch
from sensorloc.nn.outputs import CERTAIN, Scores, Setting


def custom_logits(network: nn.Module, batch: Batch) -> Tensor:
    """Call a user's network. Raises `InputError` if it would get packed sets unawares, or returns another shape."""
    if not (accepts_packing(network) or torch.compiler.is_exporting()) and batch.is_packed:
        raise InputError(
            "This batch has several sets in one row, and the network would mix different people. Use "
            "DataModule(pack=False), or mask by `batch.sets` and give the network `accepts_packing = True`."
        )
    logits, expected = network(batch), (*batch.sets.shape, len(batch.labels))
    if not isinstance(logits, Tensor) or logits.shape != expected:
        given = tuple(logits.shape) if isinstance(logits, Tensor) else f"a {type(logits).__name__}"
        raise InputError(
            f"The network must return logits (sets, sensors, labels), here {expected}, and returned {given}. "
            "Locator(labels=...) sets the labels."
        )
    return logits


def accepts_packing(network: nn.Module) -> bool:
    return bool(getattr(network, "accepts_packing", False))


class ThroughForward(nn.Module):
    """Serves a `Locator` by its own `forward`, as a subclass or a user's network needs. Each row holds one set."""

    def __init__(self, locator: nn.Module, labels: Sequence[str]) -> None:
        super().__init__()
        self.locator, self.labels = locator, list(labels)

    def forward(self, signals: Tensor, setting: Setting) -> Scores:
        allowed = setting.allowed > 0
        yes = torch.ones_like(allowed[..., 0])
        sets = torch.arange(signals.shape[0])[:, None].expand(-1, signals.shape[1])
        no_labels = torch.zeros_like(allowed)
        out = self.locator(Batch(signals, sets, setting.options, allowed, no_labels, yes, ~yes, yes, self.labels))
        certain = torch.full_like(out.log_probs[..., 0], CERTAIN)
        worn, one_body = (out.heads.worn, out.heads.one_body) if out.heads else (certain, certain)
        return Scores(out.log_probs, worn, one_body, out.embeddings)
