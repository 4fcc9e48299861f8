"""A CNN on one window of one sensor. It is invariant to the unknown yaw angle, for any weights."""

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from sensorloc.nn.network.config import NetworkConfig
from sensorloc.nn.network.features import SCALARS, SUMMARY, VECTORS, Features
from sensorloc.nn.tensors import normalize

_HEADINGS = 2


def convolution(inputs: int, outputs: int, kernel: int, stride: int = 1) -> nn.Sequential:
    """Convolution, batch normalisation and ReLU. The output has `1 / stride` of the input's length."""
    padding = (kernel - stride) // 2
    return nn.Sequential(
        nn.Conv1d(inputs, outputs, kernel, stride, padding, bias=False), nn.BatchNorm1d(outputs), nn.ReLU()
    )


def _dot_and_cross(a: Tensor, b: Tensor) -> Tensor:
    """Of horizontal vectors (windows, 2, channels, ...), as (windows, 2 × channels, ...). No yaw angle changes them."""
    (ax, ay), (bx, by) = a.unbind(1), b.unbind(1)
    return torch.cat([ax * bx + ay * by, ay * bx - ax * by], 1)


class Encoder(nn.Module):
    def __init__(self, config: NetworkConfig) -> None:
        super().__init__()
        filters, channels = config.filters, config.channels
        # Without a bias, and applied to x and y alike, this filter's output turns with its input.
        self.vector_filters = nn.Conv1d(VECTORS, filters // 2, 6, stride=2, padding=2, bias=False)
        nn.init.normal_(self.vector_filters.weight, std=0.2)
        self.scalar_filters = nn.Conv1d(SCALARS, filters // 2, 6, stride=2, padding=2)
        self.stem = convolution(filters, channels, 4, stride=2)
        self.heading_weights = nn.Conv1d(channels, _HEADINGS * VECTORS, 1)
        self.heading_stem = convolution(2 * _HEADINGS * VECTORS, channels, 4, stride=2)
        self.summary = nn.Linear(SUMMARY, channels)
        self.blocks = nn.ModuleList(convolution(channels, channels, 5) for _ in range(config.blocks))

    def forward(self, features: Features) -> Tensor:
        """Returns (windows, channels, time / 4)."""
        vectors = features.vectors.flatten(0, 1)  # (2 × windows, VECTORS, time)
        filtered = self.vector_filters(vectors).unflatten(0, (-1, 2))  # (windows, 2, filters / 2, time / 2)
        invariants = torch.cat([_dot_and_cross(*filtered.chunk(2, 2)), self.scalar_filters(features.scalars)], 1)
        hidden = self.stem(invariants)  # (windows, channels, time / 4)
        hidden = hidden + self.heading_stem(self._in_learned_headings(vectors, hidden))
        hidden = hidden + self.summary(features.summary)[..., None]
        for block in self.blocks:
            hidden = hidden + block(hidden)
        return hidden

    def _in_learned_headings(self, vectors: Tensor, hidden: Tensor) -> Tensor:
        """The vectors along and across directions that the network picks, such as forward: (windows, ..., time / 2).

        A direction is a sum of the vectors with invariant weights, so it turns with them (Kaba et al. 2023).
        """
        vectors, coarse = (F.avg_pool1d(vectors, size).unflatten(0, (-1, 2))[:, :, None] for size in (2, 4))
        weights = self.heading_weights(hidden).unflatten(1, (_HEADINGS, VECTORS))  # (windows, headings, VECTORS, t)
        headings = 2 * (coarse * weights[:, None]).sum(3, keepdim=True).mean(4, keepdim=True)
        headings = normalize(headings, 1, 0.05)  # (windows, 2, headings, 1, 1)
        return _dot_and_cross(vectors, headings).flatten(1, 2)
