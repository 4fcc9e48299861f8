"""One sensor's aligned window to learned time series, invariant to its heading by construction."""

from typing import NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from sensorloc.research.networks.alignment import Channels
from sensorloc.research.networks.convolution import Convolution, PairedConvolution, exchange

_PRODUCTS, _EVEN_FILTERS, _ODD_FILTERS, _FRAMES = 16, 20, 12, 3
_TAPS = 8
_STEM = 64


class Front(NamedTuple):
    """What the plain and the mirrored pass share."""

    features: Tensor  # (windows, samples / 2, channels); the mirror image negates the odd channels
    vectors: Tensor  # (windows, 2, vectors, samples / 4)
    scalars: Tensor  # (windows, even + odd, samples / 4)
    levels: Tensor  # (windows, signals): how large each signal was before it was normalised


def _compressed(values: Tensor, squared: Tensor) -> tuple[Tensor, Tensor]:
    """Tame impacts, then bring each window to about unit size. Also returns the log of the size that it had."""
    size = torch.sqrt(squared + 1e-4)
    tamed = torch.log(1 + size * 0.5)
    power = (tamed * tamed).mean(-1, keepdim=True)
    return values * (tamed / size * torch.rsqrt(power + 0.025)), torch.log(squared.mean(-1) + 0.01) * 0.4


def _patches(series: Tensor) -> Tensor:
    """(channels, windows, samples) to (windows, samples / 2, channels × taps), for a stride-2 filter as one product."""
    pairs = F.pad(series.permute(1, 2, 0), (0, 0, _TAPS // 2 - 1, _TAPS // 2 - 1)).unflatten(1, (-1, 2)).flatten(2)
    return torch.cat([pairs[:, k : k + series.shape[-1] // 2] for k in range(_TAPS // 2)], -1)


class FrontEnd(nn.Module):
    """Bias-free filters with real weights, which commute with a change of heading and with a reflection."""

    mirror: Tensor
    quarter: Tensor

    def __init__(self, window: int, signals: Channels) -> None:
        super().__init__()
        self.signals = signals
        self.p, self.q = (nn.Linear(signals.vectors * _TAPS, _PRODUCTS, bias=False) for _ in range(2))
        self.even = nn.Linear(signals.even * _TAPS, _EVEN_FILTERS)
        self.odd = nn.Linear(signals.odd * _TAPS, _ODD_FILTERS, bias=False)
        for layer in (self.p, self.q):
            nn.init.normal_(layer.weight, std=0.25)
        signs = [1.0] * (_PRODUCTS + _EVEN_FILTERS) + [-1.0] * (_PRODUCTS + _ODD_FILTERS)
        self.register_buffer("mirror", torch.tensor(signs), persistent=False)
        self.register_buffer("quarter", torch.eye(window // 4).repeat_interleave(4, 0) / 4, persistent=False)

    def forward(self, vectors: Tensor, scalars: Tensor) -> Front:
        with torch.autocast(vectors.device.type, enabled=False):
            vectors, vector_levels = _compressed(vectors, vectors[0] ** 2 + vectors[1] ** 2)
            scalars, scalar_levels = _compressed(scalars, scalars * scalars)
            coarse = (vectors @ self.quarter).permute(2, 0, 1, 3), (scalars @ self.quarter).transpose(0, 1)
        if torch.is_autocast_enabled(vectors.device.type):  # before the patches make four copies
            vectors, scalars = (x.to(torch.get_autocast_dtype(x.device.type)) for x in (vectors, scalars))
        re, im = _patches(vectors[0]), _patches(vectors[1])
        p_re, q_re, p_im, q_im = self.p(re), self.q(re), self.p(im), self.q(im)
        even = self.even(_patches(scalars[: self.signals.even]))
        odd = self.odd(_patches(scalars[self.signals.even :]))
        features = torch.cat([p_re * q_re + p_im * q_im, even, p_im * q_re - p_re * q_im, odd], -1)  # p · conj(q)
        return Front(features, *coarse, torch.cat([vector_levels, scalar_levels]).T)

    def with_mirror_image(self, front: Front) -> Front:
        """Twice the windows: the same again as seen in a mirror."""
        conjugate = self.mirror.new_tensor([1.0, -1.0])[:, None, None]
        negate_odd = self.mirror.new_tensor([1.0] * self.signals.even + [-1.0] * self.signals.odd)[:, None]
        images = (front.features * self.mirror, front.vectors * conjugate, front.scalars * negate_odd, front.levels)
        return Front(*(torch.cat(pair) for pair in zip(front, images, strict=True)))


def _in_own_frames(weights: Tensor, vectors: Tensor) -> Tensor:
    """The horizontal signals along and across directions that the network picks itself, such as forward.

    A direction is a sum of the vectors by `weights`, so it turns with the unknown heading and the result does not.
    """
    points = vectors.permute(0, 3, 2, 1).flatten(1, 2).to(weights.dtype)  # (windows, steps × vectors, 2)
    frames = points.transpose(1, 2) @ weights.unflatten(2, (-1, _FRAMES)).flatten(1, 2) / weights.shape[1]
    frames = frames / torch.sqrt((frames * frames).sum(1, keepdim=True) + 0.05)
    across = torch.cat([-frames[:, 1:], frames[:, :1]], 1)
    return (points @ torch.cat([frames, across], 2)).unflatten(1, (weights.shape[1], -1)).flatten(2)


class Encoder(nn.Module):
    """A mirror image needs a pass of its own."""

    def __init__(self, front: FrontEnd, channels: int, levels: int) -> None:
        super().__init__()
        self.stem = Convolution(len(front.mirror), _STEM, 4, stride=2)
        self.frame_weights = nn.Linear(_STEM, _FRAMES * front.signals.vectors)
        self.down = Convolution(_STEM + 2 * _FRAMES * front.signals.vectors, channels, 4, stride=2)
        self.levels = nn.Linear(levels, channels)
        self.blocks = nn.ModuleList(Convolution(channels, channels, 3, dilation=dilation) for dilation in (1, 3))

    def forward(self, front: Front) -> Tensor:
        """(windows, samples / 8, channels)."""
        hidden = self.stem(front.features)
        hidden = self.down(torch.cat([hidden, _in_own_frames(self.frame_weights(hidden), front.vectors)], -1))
        hidden = hidden + self.levels(front.levels)[:, None]
        for block in self.blocks:
            hidden = hidden + block(hidden)
        return hidden


class PairedEncoder(nn.Module):
    """One pass serves a window and its mirror image, whose output is the same with its halves exchanged."""

    def __init__(self, front: FrontEnd, channels: int, levels: int) -> None:
        super().__init__()
        along_and_across = torch.tensor(([1.0] * _FRAMES + [-1.0] * _FRAMES) * front.signals.vectors)
        self.stem = PairedConvolution(front.mirror.diag(), _STEM, 4, stride=2)
        self.frame_weights = nn.Linear(_STEM // 2, _FRAMES * front.signals.vectors)
        self.down = PairedConvolution(torch.block_diag(exchange(_STEM), along_and_across.diag()), channels, 4, stride=2)
        self.levels = nn.Linear(levels, channels // 2)
        self.blocks = nn.ModuleList(
            PairedConvolution(exchange(channels), channels, 3, dilation=dilation) for dilation in (1, 3)
        )

    def forward(self, front: Front) -> Tensor:
        """(windows, samples / 8, channels)."""
        hidden = self.stem(front.features)
        weights = F.linear(hidden, self.frame_weights.weight.repeat(1, 2), self.frame_weights.bias)
        hidden = self.down(torch.cat([hidden, _in_own_frames(weights, front.vectors)], -1))
        hidden = hidden + self.levels(front.levels).repeat(1, 2)[:, None]
        for block in self.blocks:
            hidden = hidden + block(hidden)
        return hidden
