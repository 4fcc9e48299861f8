"""Convolutions over time, each with batch normalisation, which the export folds into the weights, and a ReLU."""

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from sensorloc.nn.layers.rotations import register
from sensorloc.nn.layers.symmetry import exchanged


class Convolution(nn.Module):
    """On (windows, steps, channels)."""

    def __init__(self, inputs: int, outputs: int, kernel: int, stride: int = 1, dilation: int = 1) -> None:
        super().__init__()
        self.stride, self.padding = stride, (dilation * (kernel - 1) + 2 - stride) // 2
        inner = (0, self.padding * (stride == 1))
        self.conv = nn.Conv2d(inputs * stride, outputs, (1, kernel // stride), 1, inner, (1, dilation), bias=False)
        self.norm = nn.BatchNorm2d(outputs)

    def forward(self, series: Tensor) -> Tensor:
        if self.stride > 1:  # neighbouring steps as channels: the same filter, with a much quicker backward pass
            series = F.pad(series, (0, 0, self.padding, self.padding)).unflatten(1, (-1, self.stride)).flatten(2)
        return torch.relu(self.norm(self.conv(series[:, None].permute(0, 3, 1, 2)))).permute(0, 2, 3, 1)[:, 0]


class PairedConvolution(nn.Module):
    """Each filter comes with its mirror image, so a mirrored input gives the same output with its halves exchanged.

    It takes all windows as one image (1, channels, steps, windows), whose long rows suit onnxruntime's kernels.
    `mirror` (inputs, inputs) is what a reflection does to the input's channels.
    """

    order: Tensor
    signs: Tensor

    def __init__(self, mirror: Tensor, outputs: int, kernel: int, stride: int = 1, dilation: int = 1) -> None:
        super().__init__()
        self.stride, self.dilation, self.padding = stride, dilation, (dilation * (kernel - 1) + 2 - stride) // 2
        self.conv = nn.Conv2d(len(mirror), outputs // 2, (kernel, 1), bias=False)
        self.norm = nn.BatchNorm2d(outputs // 2)
        register(self, order=mirror.abs().argmax(1), signs=mirror.sum(1)[:, None, None])

    def forward(self, image: Tensor) -> Tensor:
        weight: Tensor = self.conv.weight
        bias, norm = None, self.norm
        if not self.training:
            scale = norm.weight / torch.sqrt(norm.running_var + norm.eps)  # type: ignore[operator,arg-type]
            weight = weight * scale[:, None, None, None]
            bias = (norm.bias - scale * norm.running_mean).repeat(2)  # type: ignore[operator]
        both = torch.cat([weight, weight.index_select(1, self.order) * self.signs])
        image = image.contiguous(memory_format=torch.channels_last)
        out = F.conv2d(image, both, bias, (self.stride, 1), (self.padding, 0), (self.dilation, 1))
        if self.training:  # the two halves count as further windows, so that they share their statistics
            _, channels, steps, windows = out.shape
            folded = out.permute(0, 2, 3, 1).reshape(1, steps, 2 * windows, channels // 2).permute(0, 3, 1, 2)
            out = norm(folded).permute(0, 2, 3, 1).reshape(1, steps, windows, channels).permute(0, 3, 1, 2)
        return torch.relu(out)


def exchange(channels: int) -> Tensor:
    """The `mirror` of a `PairedConvolution`'s output."""
    return torch.eye(channels)[exchanged(channels)]
