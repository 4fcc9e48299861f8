"""Convolutions over time, each with batch normalisation, which the export folds into the weights, and a ReLU."""

import torch
from torch import Tensor, nn
from torch.nn import functional as F

from sensorloc.nn.legacy.rotations import register
from sensorloc.nn.legacy.symmetry import exchanged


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

    It takes all windows as one image (1, channels, steps, windows), whose long rows suit onnxruntime's kernels, split
    into what a reflection keeps and what it negates. A filter and its image differ only in the sign of the second part,
    so the pair costs as much as one. `mirror` (inputs, inputs) is what a reflection does to the filters' channels.
    """

    even: Tensor
    odd: Tensor

    def __init__(self, mirror: Tensor, outputs: int, kernel: int, stride: int = 1, dilation: int = 1) -> None:
        super().__init__()
        self.stride, self.padding, self.dilation = stride, (kernel + 1 - stride) // 2, dilation
        self.conv = nn.Conv2d(len(mirror), outputs // 2, (kernel, 1), bias=False)
        self.norm = nn.BatchNorm2d(outputs // 2)
        eye = torch.eye(len(mirror))
        first = mirror.abs().argmax(1) >= torch.arange(len(mirror))
        even, odd = (half[:, first & half.any(0)] for half in ((eye + mirror) / 2, (eye - mirror) / 2))
        register(self, even=even, odd=odd)

    def forward(self, even: Tensor, odd: Tensor) -> Tensor:
        """(2, outputs / 2, steps, windows): by the filters, and by their images."""
        weight: Tensor = self.conv.weight
        bias, norm = None, self.norm
        if not self.training:
            scale = norm.weight / torch.sqrt(norm.running_var + norm.eps)  # type: ignore[operator,arg-type]
            weight = weight * scale[:, None, None, None]
            bias = norm.bias - scale * norm.running_mean  # type: ignore[operator]
        kept, negated = (
            self._convolved(image, (weight.transpose(1, 3) @ basis).transpose(1, 3).contiguous(), own_bias)
            for image, basis, own_bias in ((even, self.even, bias), (odd, self.odd, None))
        )
        out = torch.cat([kept + negated, kept - negated])
        return torch.relu(norm(out) if self.training else out)

    def _convolved(self, image: Tensor, weight: Tensor, bias: Tensor | None) -> Tensor:
        image, apart = image.contiguous(memory_format=torch.channels_last), self.dilation
        if apart == 1 or torch.compiler.is_exporting():
            return F.conv2d(image, weight, bias, (self.stride, 1), (self.padding * apart, 0), (apart, 1))
        # With a dilation, oneDNN's bfloat16 gradient of the weights is wrong, or crashes. The same without one:
        _, channels, steps, windows = image.shape
        folded = image.permute(0, 2, 3, 1).reshape(1, steps // apart, -1, channels).permute(0, 3, 1, 2)
        out = F.conv2d(folded, weight, bias, 1, (self.padding, 0))
        return out.permute(0, 2, 3, 1).reshape(1, steps, windows, -1).permute(0, 3, 1, 2)


def parities(paired: Tensor) -> tuple[Tensor, Tensor]:
    """A `PairedConvolution`'s output as the next one takes it."""
    plain, image = paired.chunk(2)
    return plain + image, plain - image


def exchange(channels: int) -> Tensor:
    """The `mirror` of a `PairedConvolution`'s output."""
    return torch.eye(channels)[exchanged(channels)]
