"""One sensor's aligned window to learned time series, invariant to its heading by construction."""

from typing import Any, NamedTuple

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from sensorloc.nn.legacy.alignment import Aligned, Channels
from sensorloc.nn.legacy.convolution import PairedConvolution, exchange, parities
from sensorloc.nn.legacy.limb import ODD_TRAITS
from sensorloc.nn.legacy.rotations import pair_means, register, unit

_PRODUCTS, _EVEN_FILTERS, _ODD_FILTERS, _FRAMES = 16, 20, 12, 2
_TAPS = 6
_STEM = 64
_QUIET = 0.1  # a signal with less power than this is not brought up to unit size
_LOUDEST = 2.5  # times its RMS: impacts are tamed to this


class Front(NamedTuple):
    """What the plain and the mirrored pass share."""

    features: Any  # as the encoder takes them: what the mirror image keeps, and what it negates
    vectors: Tensor  # (windows, 2, vectors, samples / 4)
    scalars: Tensor  # (windows, even + odd, samples / 4)
    levels: Tensor  # (windows, ...): how large each signal was before it was normalised, and the limb's traits
    handed: Tensor | None = None  # (windows, ODD_TRAITS)


class FrontEnd(nn.Module):
    """Bias-free filters with real weights, which commute with a change of heading and with a reflection."""

    mirror: Tensor
    halve: Tensor

    def __init__(self, samples: int, signals: Channels) -> None:
        super().__init__()
        self.signals = signals
        shape = (_TAPS, 1), (2, 1), (_TAPS // 2 - 1, 0)
        self.pq = nn.Conv2d(signals.vectors, 2 * _PRODUCTS, *shape, bias=False)
        self.even = nn.Conv2d(signals.even, _EVEN_FILTERS, *shape)
        self.odd = nn.Conv2d(signals.odd, _ODD_FILTERS, *shape, bias=False)
        nn.init.normal_(self.pq.weight, std=0.2)
        signs = [1.0] * (_PRODUCTS + _EVEN_FILTERS) + [-1.0] * (_PRODUCTS + _ODD_FILTERS)
        register(self, mirror=torch.tensor(signs), halve=pair_means(samples // 2))

    def forward(self, aligned: Aligned) -> Front:
        vectors, scalars = aligned[:2]
        with torch.autocast(vectors.device.type, enabled=False):
            squares = (vectors * vectors).sum(1, keepdim=True)
            vector_power, scalar_power = squares.mean(-1, keepdim=True), (scalars * scalars).mean(-1, keepdim=True)
            vectors = vectors / torch.sqrt(squares * _LOUDEST**-2 + (vector_power + _QUIET))
            scalars = torch.tanh(scalars * (torch.rsqrt(scalar_power + _QUIET) / _LOUDEST)) * _LOUDEST
            levels = torch.log(torch.cat([vector_power.flatten(1), scalar_power.flatten(1)], 1) + 0.01) * 0.4
            coarse = vectors @ self.halve, scalars @ self.halve
        (p_re, q_re), (p_im, q_im) = (self.pq(part).chunk(2, 1) for part in _image(vectors.flatten(1, 2)).chunk(2, 1))
        even, odd = _image(scalars).split([self.signals.even, self.signals.odd], 1)
        along, across = p_re * q_re + p_im * q_im, p_im * q_re - p_re * q_im  # p · conj(q)
        features = torch.cat([along, self.even(even)], 1), torch.cat([across, self.odd(odd)], 1)
        return Front(features, *coarse, torch.cat([levels, aligned.traits], 1), aligned.handed)


def _image(series: Tensor) -> Tensor:
    """(windows, channels, samples) to (1, channels, samples, windows)."""
    return series.flatten(1).T.reshape(1, *series.shape[1:], -1)


def _in_own_frames(weights: Tensor, vectors: Tensor) -> list[Tensor]:
    """The horizontal signals along and across directions that the network picks itself, such as forward.

    A direction is a sum of the vectors by `weights`, so it turns with the unknown heading and the result does not.
    `weights` are (1, points × frames, steps, windows), where a step has two samples of each of the `vectors`.
    """
    _, channels, steps, _ = weights.shape
    count = channels // _FRAMES
    points = _image(vectors.flatten(1, 2)).reshape(2, count // 2, steps, 2, -1).permute(0, 3, 1, 2, 4)
    points = points.reshape(2, count, 1, steps, -1).to(weights.dtype)
    frames = (points * weights.reshape(count, _FRAMES, steps, -1)).sum(1).mean(2, keepdim=True)
    x, y = unit(frames, 0, 0.05).chunk(2)
    real, imaginary = points.chunk(2)
    return [part.reshape(1, channels, steps, -1) for part in (real * x + imaginary * y, imaginary * x - real * y)]


class PairedEncoder(nn.Module):
    """One pass serves a window and its mirror image, whose output is the same with its halves exchanged."""

    def __init__(self, front: FrontEnd, channels: int, levels: int, brief: bool = False) -> None:
        super().__init__()
        points = 2 * front.signals.vectors  # in each of the stem's steps
        along_and_across = torch.tensor(([1.0] * _FRAMES + [-1.0] * _FRAMES) * points)
        self.stem = PairedConvolution(front.mirror.diag(), _STEM, 4, stride=2)
        self.frame_weights = nn.Linear(_STEM // 2, _FRAMES * points)
        self.mix = PairedConvolution(torch.block_diag(exchange(_STEM), along_and_across.diag()), channels, 3)
        self.levels = nn.Linear(levels, channels // 2)
        self.handed = None if brief else nn.Linear(ODD_TRAITS, channels // 2, bias=False)
        self.blocks = nn.ModuleList(
            PairedConvolution(exchange(channels), channels, 3, dilation=dilation)
            for dilation in ((2,) if brief else (2, 4))
        )

    def forward(self, front: Front, project: Tensor, both_ways: bool) -> tuple[Tensor, Tensor]:
        """Each window's means and peaks of the channels, and the series (windows, ..., samples / 8) that `project`
        makes of them. With `both_ways` those of the mirror images follow.
        """
        stem = parities(self.stem(*front.features))
        weights = F.conv2d(stem[0], self.frame_weights.weight[..., None, None], self.frame_weights.bias)
        hidden = self.mix(
            *(torch.cat(both, 1) for both in zip(stem, _in_own_frames(weights, front.vectors), strict=True))
        )
        levels = self.levels(front.levels)[None]
        if self.handed:
            handed = self.handed(front.handed)
            levels = torch.cat([levels + handed, levels - handed])
        hidden = hidden + levels.transpose(1, 2)[:, :, None]
        for block in self.blocks:
            hidden = hidden + block(*parities(hidden))
        _, half, steps, _ = hidden.shape
        summary = torch.cat([hidden.mean(2), hidden.amax(2) * 0.5]).reshape(4 * half, -1).T
        if both_ways:
            summary = torch.cat([summary, summary.reshape(-1, 2, 2, half).flip(2).flatten(1)])
        ways = torch.cat([project, project.roll(half, 1)][: 1 + both_ways])
        # As two plain transpositions, each of which onnxruntime does far quicker than one of four axes.
        series = (ways @ hidden.reshape(2 * half, -1)).reshape(len(ways) * steps, -1).T
        series = series.reshape(-1, 1 + both_ways, len(project) * steps).transpose(0, 1)
        return summary, series.reshape(-1, len(project), steps)
