"""Who moves with whom: features of every pair of sensors, pooled over all windows."""

import torch
from torch import Tensor, nn

from sensorloc.nn.legacy.alignment import Channels
from sensorloc.nn.legacy.symmetry import Ties, exchanged, joined, kept

_MUTUAL, _DIRECTED = 16, 12


def _standardised(series: Tensor) -> Tensor:
    """(sets, sensors, windows, channels, steps) to (sets, channels, sensors, windows × steps).

    Each window is centred, and of unit length.
    """
    steps = series.shape[-1]
    centred = series @ (torch.eye(steps).to(series) - 1 / steps)
    scaled = centred / torch.sqrt((centred * centred) @ series.new_ones(steps, steps) + 1e-2)
    return scaled.permute(0, 3, 1, 2, 4).flatten(3)


def _coherence(vectors: Tensor) -> Tensor:
    """How alike two sensors' horizontal signals are at their best relative heading."""
    z = (vectors - vectors.mean(-1, keepdim=True)).permute(0, 2, 4, 1, 3, 5).flatten(4)
    z = z / torch.sqrt((z * z).sum(-1, keepdim=True) + 1e-2)
    real, imaginary = z.chunk(2, -1)
    other = z.transpose(-1, -2)
    along, across = z @ other, torch.cat([-imaginary, real], -1) @ other
    return (along * along + across * across).mean(1)


class Edges(nn.Module):
    def __init__(self, channels: int, edge_width: int, signals: Channels, levels: int, joints: int = 0) -> None:
        super().__init__()
        self.project = nn.Linear(channels, _MUTUAL + 2 * _DIRECTED, bias=False)
        self.first = nn.Linear(_MUTUAL + 2 * _DIRECTED + 2 * signals.total + joints, 2 * edge_width)
        self.levels = nn.Linear(levels, 2 * edge_width, bias=False)
        self.second = nn.Linear(2 * edge_width, edge_width)

    def make_symmetric(self, ties: Ties) -> None:
        series = joined(*map(exchanged, (_MUTUAL, _DIRECTED, _DIRECTED)))
        hidden = exchanged(self.first.out_features)
        ties.add_layer(self.project, series, exchanged(self.project.in_features))
        ties.add_layer(self.first, hidden, joined(kept(self.first.in_features - len(series)), series))
        ties.add_layer(self.levels, hidden, kept(self.levels.in_features))
        ties.add_layer(self.second, exchanged(self.second.out_features), hidden)

    def forward(
        self,
        learned: Tensor,
        scalars: Tensor,
        vectors: Tensor,
        levels: Tensor,
        joints: Tensor | None,
        timed: Tensor,
        both_ways: bool,
    ) -> Tensor:
        """(sets, sensors, sensors, edge_width). `learned` comes from `project`, and the series are each
        (sets, sensors, windows, ...). Where `timed` (sets, sensors) is 0, nothing depends on relative timing.

        Only `learned` changes in a mirror, so it alone has the mirror images' sets too, if they are wanted.
        """
        windows = scalars.shape[2]
        with torch.autocast(scalars.device.type, enabled=False):  # 0.99 against 0.999 tells segments apart
            plain = _standardised(scalars)
            fixed = torch.cat([plain @ plain.transpose(-1, -2) / windows, _coherence(vectors)], 1)
            physics = [] if joints is None else [joints / 2]
            fixed = torch.cat([*physics, fixed, torch.log(1.002 - fixed) * -0.4], 1).to(learned.dtype)
        if both_ways:
            fixed, levels = torch.cat([fixed, fixed]), torch.cat([levels, levels])
        same, source, target = _standardised(learned).split([_MUTUAL, _DIRECTED, _DIRECTED], 1)
        directed = source @ target.transpose(-1, -2) / windows
        parts = [fixed, same @ same.transpose(-1, -2) / windows, directed, directed.transpose(-1, -2)]
        pairs = torch.cat([part.to(learned.dtype) for part in parts], 1).permute(0, 2, 3, 1)
        contrast = self.levels(levels) * 2
        mixed = self.first(pairs * (2 * timed.to(learned.dtype)[:, :, None, None]))
        return self.second(torch.relu(mixed + contrast[:, :, None] - contrast[:, None]))
