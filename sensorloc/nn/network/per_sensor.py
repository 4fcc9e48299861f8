"""The baseline: a CNN on each sensor's raw windows, with no gravity alignment and no view of the other sensors."""

from collections.abc import Sequence

import torch
from torch import Tensor, nn

from sensorloc.nn.network.encoder import convolution
from sensorloc.nn.outputs import CERTAIN, MIRROR_SIGNS, Scores, Setting

_INPUT_SCALES = (0.1, 0.1, 0.1, 0.5, 0.5, 0.5)  # from m/s² and rad/s to about 1


class PerSensor(nn.Module):
    """It is not invariant to the mounting, and has to learn that from randomly rotated training data."""

    def __init__(
        self, labels: Sequence[str], rate_hz: float, window: int, channels: int = 96, width: int = 256
    ) -> None:
        super().__init__()
        self.stem = nn.Sequential(
            convolution(6, channels // 2, 8, stride=2),
            convolution(channels // 2, channels // 2, 4, stride=2),
            convolution(channels // 2, channels, 4, stride=2),
        )
        self.blocks = nn.ModuleList(convolution(channels, channels, 5) for _ in range(2))
        self.token = nn.Sequential(nn.Linear(2 * channels, width), nn.ReLU())
        self.segment_head = nn.Linear(width, len(labels))
        self.worn_head = nn.Linear(width, 1)

    def forward(self, signals: Tensor, setting: Setting, with_mirror_image: bool = False) -> Scores:
        """As `SetTransformer.forward`. A sensor cannot tell whether the others are on its body, so that is assumed."""
        if with_mirror_image:
            signals = torch.cat([signals, signals * signals.new_tensor(MIRROR_SIGNS)])
        raw = (signals * signals.new_tensor(_INPUT_SCALES)).flatten(0, 2).mT  # (sets × sensors × windows, 6, samples)
        hidden = self.stem(raw)  # (sets × sensors × windows, channels, samples / 8)
        for block in self.blocks:
            hidden = hidden + block(hidden)
        pooled = torch.cat([hidden.mean(2), hidden.amax(2)], 1).unflatten(0, signals.shape[:3])
        tokens = self.token(pooled.mean(2))  # (sets, sensors, width)
        worn = self.worn_head(tokens)[..., 0]
        return Scores(self.segment_head(tokens), worn, torch.full_like(worn, CERTAIN), tokens)
