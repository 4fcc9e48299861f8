"""Each body axis as a weighted sum of the vectors that a sensor measures.

The weights come from those vectors' dot products, which no mounting changes, so the axes turn exactly with the sensor.
A first pass sees each sensor alone. A second sees its signals in the first one's axes, and its neighbours' features.
"""

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional as F

from sensorloc.calibration.learned import RATE_HZ, SAMPLES
from sensorloc.kinematics.signals import GRAVITY, anti_alias, highpass, lowpass, sample_at
from sensorloc.nn.tensors import constant, normalize, register_constants
from sensorloc.segments import SEGMENTS, opposite, parent_of, part_of

_STEPS = SAMPLES // 8  # of the features. The vectors have two samples in each
_VECTORS = 13
_HEARD = 16  # channels that a sensor passes to its neighbours
_MOST_CONCENTRATION = 7.0  # as a logarithm: about 2.5° for an axis


def _relations() -> Tensor:
    """(relations, 17, 17): how much a segment listens to each other: above it, below it, opposite, and the thighs."""
    parents = np.array([[parent_of(a) == b for b in SEGMENTS] for a in SEGMENTS], float)
    above = sum(np.linalg.matrix_power(parents, steps) * 0.3 ** (steps - 1) for steps in (1, 2, 3))
    across = [[b == opposite(a) != a for b in SEGMENTS] for a in SEGMENTS]
    legs = [[{"upper_leg": 1, "lower_leg": 0.3}.get(part_of(b), 0) for b in SEGMENTS]] * len(SEGMENTS)
    return constant([above, np.transpose(above), across, legs])


def _filters() -> tuple[Tensor, Tensor]:
    """For acceleration and for angular velocity: (filters × samples / 4, samples). Constants cancel in the second."""
    eye = np.eye(SAMPLES)
    running = np.cumsum(eye - 1 / SAMPLES, 0) / RATE_HZ
    slow, drift = lowpass(anti_alias(eye, 8), RATE_HZ, 0.7), lowpass(running, RATE_HZ, 0.4)
    rest = lowpass(eye - slow, RATE_HZ, 4.5)
    centred = lowpass(eye - 1 / SAMPLES, RATE_HZ, 4.5)
    acc = slow / GRAVITY, 0 * eye + 1 / (SAMPLES * GRAVITY), rest / 1.5, 4 * (running - drift)
    gyr = centred * 1.5, np.gradient(centred, axis=0) * RATE_HZ / 6, 4 * (running - running.mean(0))
    at = 4 * np.arange(SAMPLES // 4) + 1.5
    jolts = highpass(eye, RATE_HZ, 5)
    return constant(np.concatenate([*sample_at(np.array(acc), at), jolts])), constant(
        np.concatenate(sample_at(np.array(gyr), at))
    )


def _cross(a: Tensor, b: Tensor) -> Tensor:
    return a.roll(-1, -1) * b.roll(1, -1) - a.roll(1, -1) * b.roll(-1, -1)


def _tamed(vectors: Tensor) -> Tensor:
    """A foot's are tens of times a head's."""
    return vectors * (1 + (vectors * vectors).sum(-1, keepdim=True)) ** -0.35


class _Pass(nn.Module):
    """From features (sensors, steps, width) to three axes, and the logarithms of their concentrations."""

    def __init__(self, width: int, vectors: int) -> None:
        super().__init__()
        self.norms = nn.ModuleList(nn.LayerNorm(width) for _ in range(4))
        self.blocks = nn.ModuleList(nn.Linear(3 * width, width) for _ in range(3))
        self.overall = nn.ModuleList(nn.Linear(width, width) for _ in range(3))
        self.weight_head = nn.Linear(width, 3 * 2 * vectors)
        self.doubt = nn.Linear(width + 6, width)
        self.doubt_head = nn.Linear(width, 3)

    def forward(self, hidden: Tensor, vectors: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        for norm, block, overall, apart in zip(self.norms, self.blocks, self.overall, (1, 2, 5), strict=False):
            normalised = norm(hidden)
            padded = F.pad(normalised, (0, 0, apart, apart))
            around = torch.cat([padded[:, :_STEPS], normalised, padded[:, 2 * apart :]], -1)
            hidden = hidden + torch.relu(block(around) + overall(normalised.mean(1, keepdim=True)))
        normalised = self.norms[3](hidden)
        weights = self.weight_head(normalised).reshape(len(hidden), -1, 3)
        sums = weights.transpose(1, 2).float() @ vectors.flatten(1, 2) / _STEPS
        axes = normalize(sums, 2, 1e-4)
        lengths = torch.log((sums * sums).sum(2) + 1e-4) / 2
        square = (axes * _cross(axes.roll(-1, 1), axes.roll(1, 1))).sum(2)
        uncertainty = self.doubt_head(
            torch.relu(self.doubt(torch.cat([normalised.mean(1), lengths, 3 * square - 2], 1)))
        )
        return normalised, axes, _MOST_CONCENTRATION - F.softplus(5 - uncertainty.float())


class MountingNetwork(nn.Module):
    """Estimates forward, left and up in each sensor's axes. It is equivariant to the sensor's rotation."""

    acc: Tensor
    gyr: Tensor
    pairs: Tensor
    relations: Tensor

    def __init__(self, width: int = 64) -> None:
        super().__init__()
        acc, gyr = _filters()
        rows, columns = np.triu_indices(_VECTORS)
        register_constants(
            self, acc=acc, gyr=gyr, pairs=torch.tensor(rows * _VECTORS + columns), relations=_relations()
        )
        self.stem = nn.Linear(2 * len(rows) + 1, width)
        self.place_head = nn.Linear(len(SEGMENTS) + 2, 2 * width)
        self.first, self.second = _Pass(width, _VECTORS), _Pass(width, _VECTORS + 6)
        self.seen = nn.Linear(2 * 3 * _VECTORS + 3, width)
        self.tell = nn.Linear(width, len(self.relations) * _HEARD)
        self.hear = nn.Linear(len(self.relations) * _HEARD, width, bias=False)

    def _vectors(self, signals: Tensor, stance: Tensor) -> tuple[Tensor, Tensor]:
        """(sensors, 2 × steps, vectors, 3), and the size of the jolts (sensors, steps, 1)."""
        acc, gyr = (signals[..., k : k + 3].transpose(1, 2).reshape(-1, SAMPLES) for k in (0, 3))
        acc, jolts = (acc @ self.acc.T).split([4 * 2 * _STEPS, SAMPLES], 1)
        parts = torch.cat([acc, gyr @ self.gyr.T], 1).reshape(-1, 3, 7, 2 * _STEPS).permute(0, 3, 2, 1)
        up, mean, *moving = parts.unbind(2)
        rest, velocity, spin, spurt, turned = _tamed(torch.stack(moving)).unbind(0)
        tilt, upright = _tamed(5 * (up - mean)), stance[:, None].expand_as(up)
        crossed = _cross(torch.stack([up, up, up, upright]), torch.stack([rest, spin, tilt, up]))
        vectors = torch.stack([up, mean, upright, tilt, rest, velocity, spin, spurt, turned, *crossed.unbind(0)], 2)
        jolts = (jolts * jolts).reshape(-1, 3, _STEPS, 8).mean((1, 3))
        return vectors, torch.log(jolts + 0.02)[..., None] / 2

    def forward(self, signals: Tensor, places: Tensor, stance: Tensor, together: Tensor) -> tuple[Tensor, Tensor]:
        """Both passes' axes (2, sensors, 3, 3), as rows forward, left and up, and their log concentrations.

        `signals` are (sensors, 256, 6) at 50 Hz. `places` (sensors, 17) are the shares of the segments that each may
        be on. `stance` (sensors, 3) is up in quiet standing, or zeros. `together` (sensors, sensors) is 1 for two
        different sensors on one body and clock.
        """
        with torch.autocast(signals.device.type, enabled=False):
            vectors, jolts = self._vectors(signals, stance)
            products = (vectors @ vectors.transpose(2, 3)).flatten(2).index_select(2, self.pairs)
        has_gyroscope = (signals[..., 3:].abs().sum((1, 2)) > 0).float()[:, None]
        told = torch.cat([3 * places, has_gyroscope, (stance * stance).sum(1, keepdim=True)], 1)
        place, place_again = self.place_head(told)[:, None].chunk(2, -1)
        hidden = self.stem(torch.cat([products.reshape(len(signals), _STEPS, -1), jolts], -1)) + place
        hidden, rough, sure = self.first(hidden, vectors)

        trusted = rough * torch.sigmoid(sure.detach() - 1)[..., None]
        in_axes = (vectors.flatten(1, 2) @ trusted.transpose(1, 2)).reshape(len(signals), _STEPS, -1)
        hidden = (
            hidden
            + place_again
            + self.seen(torch.cat([in_axes, sure.detach()[:, None].expand(-1, _STEPS, -1) / 3], -1))
        )
        near = places @ self.relations @ places.T * together
        near = near / (near.sum(-1, keepdim=True) + 0.1)
        news = self.tell(hidden).reshape(len(signals), _STEPS, -1, _HEARD).permute(2, 0, 1, 3).flatten(2)
        heard = (near @ news).reshape(len(near), -1, _STEPS, _HEARD).permute(1, 2, 0, 3).flatten(2)
        fixed = torch.cat([trusted, _cross(trusted.roll(-1, 1), trusted.roll(1, 1))], 1)
        vectors = torch.cat([vectors, fixed[:, None].expand(-1, 2 * _STEPS, -1, -1)], 2)
        _, axes, surer = self.second(hidden + self.hear(heard), vectors)
        return torch.stack([rough, axes]), torch.stack([sure, surer])


def mounting_loss(axes: Tensor, log_concentrations: Tensor) -> Tensor:
    """For signals in the body's own axes: each axis's von Mises-Fisher likelihood, and its plain error.

    The second part keeps the cases that the network has given up on in the gradient.
    """
    off, concentrations = 1 - axes.diagonal(dim1=-2, dim2=-1), log_concentrations.exp()
    surprise = concentrations * off - log_concentrations + torch.log1p(1e-6 - torch.exp(-2 * concentrations))
    return (surprise + 3 * off).mean(-1)
