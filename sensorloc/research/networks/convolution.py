"""Convolution over time on (windows, steps, channels). On a CPU this layout needs no reordering around the kernels."""

import torch
from torch import Tensor, nn
from torch.nn import functional as F


class Convolution(nn.Module):
    """With batch normalisation, which the export folds into the weights, and a ReLU."""

    def __init__(self, inputs: int, outputs: int, kernel: int, stride: int = 1, dilation: int = 1) -> None:
        super().__init__()
        self.stride, self.padding = stride, (dilation * (kernel - 1) + 2 - stride) // 2
        inner = (0, self.padding * (stride == 1))
        self.conv = nn.Conv2d(inputs * stride, outputs, (1, kernel // stride), 1, inner, (1, dilation), bias=False)
        self.norm = nn.BatchNorm2d(outputs)

    def forward(self, series: Tensor) -> Tensor:
        if self.stride > 1:  # neighbouring steps as channels: the same filter, with a much quicker backward pass
            series = F.pad(series, (0, 0, self.padding, self.padding)).unflatten(1, (-1, self.stride)).flatten(2)
        return torch.relu(self._filter(series[:, None].permute(0, 3, 1, 2))).permute(0, 2, 3, 1)[:, 0]

    def _filter(self, image: Tensor) -> Tensor:
        return self.norm(self.conv(image))


class PairedConvolution(Convolution):
    """Each filter comes with its mirror image, so a mirrored input gives the same output with its halves exchanged.

    `mirror` (inputs, inputs) is what a reflection does to the input's channels.
    """

    def __init__(self, mirror: Tensor, outputs: int, kernel: int, stride: int = 1, dilation: int = 1) -> None:
        super().__init__(len(mirror), outputs // 2, kernel, stride, dilation)
        mirror = torch.block_diag(*[mirror] * stride)
        self.register_buffer("order", mirror.abs().argmax(1), persistent=False)
        self.register_buffer("signs", mirror.sum(1)[:, None, None], persistent=False)

    def _filter(self, image: Tensor) -> Tensor:
        weight, bias, norm = self.conv.weight, None, self.norm
        if not self.training:
            scale = norm.weight / torch.sqrt(norm.running_var + norm.eps)  # type: ignore[operator,arg-type]
            weight = weight * scale[:, None, None, None]
            bias = (norm.bias - scale * norm.running_mean).repeat(2)  # type: ignore[operator]
        both = torch.cat([weight, weight.index_select(1, self.get_buffer("order")) * self.get_buffer("signs")])
        out = F.conv2d(image, both, bias, 1, self.conv.padding, self.conv.dilation)
        if not self.training:
            return out
        # The two halves count as further steps, so that they share their statistics.
        windows, channels, _, steps = out.shape
        folded = out.permute(0, 2, 3, 1).reshape(windows, 1, 2 * steps, channels // 2).permute(0, 3, 1, 2)
        return norm(folded).permute(0, 2, 3, 1).reshape(windows, 1, steps, channels).permute(0, 3, 1, 2)


def exchange(channels: int) -> Tensor:
    """The `mirror` of a `PairedConvolution`'s output."""
    return torch.eye(channels).roll(channels // 2, 0)
