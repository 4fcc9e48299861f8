"""The alignment and the encoder of revision 1 of the set transformer, which stored weights and runs need."""

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from sensorloc.kinematics.signals import GRAVITY
from sensorloc.nn.legacy import rotations
from sensorloc.nn.legacy.alignment import Channels
from sensorloc.nn.legacy.convolution import Convolution
from sensorloc.nn.legacy.encoder import Front
from sensorloc.nn.legacy.rotations import by_table, unit

_PRODUCTS, _EVEN_FILTERS, _ODD_FILTERS, _FRAMES = 16, 20, 12, 3
_TAPS = 8
_STEM = 64
_SIGNALS = Channels(4, 5, 3)


def _level_frame(up: Tensor) -> Tensor:
    """Rows: two horizontal axes and `up`, right-handed (Duff et al. 2017). (3, ...) to (3, 3, ...)."""
    x, y, z = up[0], up[1], up[2]
    sign = (z >= 0).to(z.dtype) * 2 - 1
    a = -1 / (sign + z)
    b = x * y * a
    return torch.stack(
        [torch.stack([1 + sign * x * x * a, sign * b, -sign * x]), torch.stack([b, sign + y * y * a, -y]), up]
    )


class GravityAlignment(nn.Module):
    """Components come first, (components, windows, samples)."""

    product: Tensor
    matrix: Tensor
    hann: Tensor
    identity: Tensor
    integral: Tensor
    channels, levels = _SIGNALS, _SIGNALS.total

    def __init__(self, rate_hz: float, window: int) -> None:
        super().__init__()
        self.rate_hz, self.window = rate_hz, window
        rotations.register(
            self,
            product=rotations.product_table(),
            matrix=rotations.matrix_table(),
            hann=rotations.hann(window),
            identity=torch.eye(4)[0].view(4, 1, 1),
            integral=rotations.mean_free_integral(window, rate_hz),
        )

    def _integrate(self, gyr: Tensor) -> Tensor:
        """`first_from_sensor` as matrices (3, 3, windows, samples), by a prefix product in doubling steps."""
        half = (gyr[..., 1:] + gyr[..., :-1]) * (0.25 / self.rate_hz)
        squared = (half * half).sum(0, keepdim=True)
        steps = unit(torch.cat([torch.ones_like(squared), half * (1 + squared / 3)]), 0)
        q = torch.cat([self.identity.expand(-1, gyr.shape[1], 1), steps], -1)
        shift = 1
        while shift < self.window:
            q = torch.cat([q[..., :shift], by_table(self.product, q[..., :-shift], q[..., shift:])], -1)
            shift *= 2
        return by_table(self.matrix, q, q).unflatten(0, (3, 3))

    def forward(self, signals: Tensor) -> tuple[Tensor, Tensor]:
        """Horizontal vectors (2, vectors, windows, samples), and scalars (even + odd, windows, samples)."""
        acc, gyr = signals.flatten(0, 1).permute(2, 0, 1).contiguous().chunk(2)
        first_from_sensor = self._integrate(gyr)
        acc_first = (first_from_sensor * acc).sum(1)
        up = unit(acc_first @ self.hann, 0)
        level_from_first = _level_frame(up)
        sensor_up = unit((first_from_sensor * up[:, None]).sum(0).mean(-1, keepdim=True), 0)
        a = (level_from_first * acc_first).sum(1)
        w = (level_from_first * (first_from_sensor * gyr).sum(1)).sum(1) * 4
        path = (level_from_first * (first_from_sensor * sensor_up).sum(1)).sum(1) * 12
        velocity = a @ self.integral * 7
        # Angular velocity is an axial vector: a quarter turn makes it mirror like the others.
        real, imaginary = [a[0], w[1], path[0], velocity[0]], [a[1], -w[0], path[1], velocity[1]]
        speed = torch.sqrt((gyr * gyr).sum(0) + 1e-8) * 4
        even = [a[2] - GRAVITY, (12 - path[2]) * 2, velocity[2], speed, (acc * sensor_up).sum(0) - GRAVITY]
        odd = [w[2], (gyr * sensor_up).sum(0) * 4, w[2] @ self.integral * 4]
        return torch.stack(real + imaginary).unflatten(0, (2, -1)), torch.stack(even + odd)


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

    def __init__(self, window: int) -> None:
        super().__init__()
        self.p, self.q = (nn.Linear(_SIGNALS.vectors * _TAPS, _PRODUCTS, bias=False) for _ in range(2))
        self.even = nn.Linear(_SIGNALS.even * _TAPS, _EVEN_FILTERS)
        self.odd = nn.Linear(_SIGNALS.odd * _TAPS, _ODD_FILTERS, bias=False)
        for layer in (self.p, self.q):
            nn.init.normal_(layer.weight, std=0.25)
        signs = [1.0] * (_PRODUCTS + _EVEN_FILTERS) + [-1.0] * (_PRODUCTS + _ODD_FILTERS)
        self.register_buffer("mirror", torch.tensor(signs), persistent=False)
        self.register_buffer("quarter", torch.eye(window // 4).repeat_interleave(4, 0) / 4, persistent=False)

    def forward(self, aligned: tuple[Tensor, Tensor]) -> Front:
        vectors, scalars = aligned
        with torch.autocast(vectors.device.type, enabled=False):
            vectors, vector_levels = _compressed(vectors, vectors[0] ** 2 + vectors[1] ** 2)
            scalars, scalar_levels = _compressed(scalars, scalars * scalars)
            coarse = (vectors @ self.quarter).permute(2, 0, 1, 3), (scalars @ self.quarter).transpose(0, 1)
        if torch.is_autocast_enabled(vectors.device.type):  # before the patches make four copies
            vectors, scalars = (x.to(torch.get_autocast_dtype(x.device.type)) for x in (vectors, scalars))
        re, im = _patches(vectors[0]), _patches(vectors[1])
        p_re, q_re, p_im, q_im = self.p(re), self.q(re), self.p(im), self.q(im)
        even = self.even(_patches(scalars[: _SIGNALS.even]))
        odd = self.odd(_patches(scalars[_SIGNALS.even :]))
        features = torch.cat([p_re * q_re + p_im * q_im, even, p_im * q_re - p_re * q_im, odd], -1)  # p · conj(q)
        return Front(features, *coarse, torch.cat([vector_levels, scalar_levels]).T)

    def with_mirror_image(self, front: Front) -> Front:
        """Twice the windows: the same again as seen in a mirror."""
        conjugate = self.mirror.new_tensor([1.0, -1.0])[:, None, None]
        negate_odd = self.mirror.new_tensor([1.0] * _SIGNALS.even + [-1.0] * _SIGNALS.odd)[:, None]
        images = (front.features * self.mirror, front.vectors * conjugate, front.scalars * negate_odd, front.levels)
        return Front(*(torch.cat(pair) for pair in zip(front[:4], images, strict=True)))


def _in_own_frames(weights: Tensor, vectors: Tensor) -> Tensor:
    """As in `encoder`, on (windows, ...)."""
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
        self.frame_weights = nn.Linear(_STEM, _FRAMES * _SIGNALS.vectors)
        self.down = Convolution(_STEM + 2 * _FRAMES * _SIGNALS.vectors, channels, 4, stride=2)
        self.levels = nn.Linear(levels, channels)
        self.blocks = nn.ModuleList(Convolution(channels, channels, 3, dilation=dilation) for dilation in (1, 3))

    def forward(self, front: Front, project: Tensor, both_ways: bool) -> tuple[Tensor, Tensor]:
        """As `PairedEncoder.forward`, but `front` must hold the mirror images already."""
        hidden = self.stem(front.features)
        hidden = self.down(torch.cat([hidden, _in_own_frames(self.frame_weights(hidden), front.vectors)], -1))
        hidden = hidden + self.levels(front.levels)[:, None]
        for block in self.blocks:
            hidden = hidden + block(hidden)
        return torch.cat([hidden.mean(1), hidden.max(1).values * 0.5], -1), F.linear(hidden, project).transpose(1, 2)
