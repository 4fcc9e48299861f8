"""Which sensors move together: features of every ordered pair of sensors, pooled over the windows."""

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from sensorloc.nn.network.config import NetworkConfig
from sensorloc.nn.network.features import SCALARS, SUMMARY, VECTORS, Features
from sensorloc.nn.tensors import normalize


def _standardized(series: Tensor) -> Tensor:
    """With a mean of 0 and a length of 1 along the last axis, unless the series is nearly constant."""
    return normalize(series - series.mean(-1, keepdim=True), -1, 0.01)


def _by_channel(series: Tensor) -> Tensor:
    """(sets, sensors, windows, channels, time) to (sets, channels, sensors, windows × time)."""
    return series.permute(0, 3, 1, 2, 4).flatten(3)


def _coherence(vectors: Tensor) -> Tensor:
    """The squared correlation of two sensors' horizontal vectors, at the relative yaw angle where it is largest.

    From (sets, sensors, windows, 2, VECTORS, time) to (sets, VECTORS, sensors, sensors). Each window has its own angle.
    """
    centred = (vectors - vectors.mean(-1, keepdim=True)).permute(0, 2, 4, 1, 3, 5)
    flat = normalize(centred.flatten(4), -1, 0.01)  # (sets, windows, VECTORS, sensors, 2 × time)
    x, y = flat.chunk(2, -1)
    dot, cross = flat @ flat.mT, torch.cat([-y, x], -1) @ flat.mT
    return (dot * dot + cross * cross).mean(1)


class PairFeatures(nn.Module):
    def __init__(self, config: NetworkConfig) -> None:
        super().__init__()
        # Learned signals that are correlated with their like in the other sensor, and those that are correlated with
        # another signal, which can show that one sensor leads.
        self.mutual, self.directed = config.edge_width // 2, 3 * config.edge_width // 8
        learned, hidden = self.mutual + 2 * self.directed, 2 * config.edge_width
        self.project = nn.Conv1d(config.channels, learned, 1, bias=False)
        self.correlations = nn.Linear(2 * (SCALARS + VECTORS) + learned, hidden)
        self.contrast = nn.Linear(SUMMARY, hidden, bias=False)
        self.out = nn.Linear(hidden, config.edge_width)

    def forward(self, features: Features, hidden: Tensor, synchronized: Tensor) -> Tensor:
        """Returns (sets, sensors, sensors, edge_width).

        `features` and the encoder's output `hidden` hold the windows of each sensor of each set in turn. Where
        `synchronized` (sets, sensors) is 0, the result does not depend on the sensors' relative timing.
        """
        shape = (*synchronized.shape, -1)  # sets, sensors, windows
        learned = _standardized(self.project(hidden)).unflatten(0, shape)
        windows = learned.shape[2]
        mutual, source, target = _by_channel(learned).split([self.mutual, self.directed, self.directed], 1)
        directed = source @ target.mT  # (sets, directed, sensors, sensors)
        learned = torch.cat([mutual @ mutual.mT, directed, directed.mT], 1) / windows

        # A correlation of 0.99 against 0.999 tells neighbouring segments apart, which needs full precision.
        with torch.autocast(hidden.device.type, enabled=False):
            scalars = _by_channel(_standardized(F.avg_pool1d(features.scalars, 2)).unflatten(0, shape))
            vectors = F.avg_pool1d(features.vectors.flatten(1, 2), 2).unflatten(1, (2, VECTORS)).unflatten(0, shape)
            fixed = torch.cat([scalars @ scalars.mT / windows, _coherence(vectors)], 1)
            fixed = torch.cat([fixed, -0.4 * torch.log(1.002 - fixed)], 1)

        correlations = torch.cat([fixed, learned], 1).permute(0, 2, 3, 1)  # (sets, sensors, sensors, correlations)
        pairs = self.correlations(correlations * (2 * synchronized[:, :, None, None]))
        per_sensor = self.contrast(features.summary.unflatten(0, shape).mean(2))  # (sets, sensors, 2 × edge_width)
        return self.out(F.relu(pairs + per_sensor[:, :, None] - per_sensor[:, None]))
