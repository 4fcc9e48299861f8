"""The per-sensor baseline of weights formats 1 to 3."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from sensorloc.nn.legacy.convolution import Convolution
from sensorloc.nn.outputs import Scores, Setting

_CERTAIN = 20.0


class PerSensor(nn.Module):
    def __init__(
        self, labels: Sequence[str], rate_hz: float, window: int, channels: int = 96, width: int = 256
    ) -> None:
        super().__init__()
        shapes = [(6, channels // 2, 8, 2, 1), (channels // 2, channels, 4, 2, 1), (channels, channels, 4, 2, 1)]
        shapes += [(channels, channels, 3, 1, 2), (channels, channels, 3, 1, 4)]
        self.body = nn.Sequential(*(Convolution(*shape) for shape in shapes))
        self.token = nn.Sequential(nn.Linear(2 * channels, width), nn.ReLU())
        self.segment_head, self.worn_head = nn.Linear(width, len(labels)), nn.Linear(width, 1)

    def forward(self, signals: Tensor, setting: Setting, both_ways: bool = False) -> Scores:
        """As `SetTransformer.forward`. A sensor cannot tell whether the others are on its body, so that is assumed."""
        if both_ways:
            signals = torch.cat([signals, signals * signals.new_tensor([1, -1, 1, -1, 1, -1])])
        hidden = self.body(signals.flatten(0, 2).contiguous() * signals.new_tensor([0.1] * 3 + [0.5] * 3))
        each = torch.cat([hidden.mean(1), hidden.max(1).values], -1)
        tokens = self.token(each.unflatten(0, signals.shape[:3]).mean(2))
        worn = self.worn_head(tokens)[..., 0]
        return Scores(self.segment_head(tokens), worn, torch.full_like(worn, _CERTAIN), tokens)
