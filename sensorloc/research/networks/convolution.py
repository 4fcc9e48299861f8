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
        return torch.relu(self.norm(self.conv(series[:, None].permute(0, 3, 1, 2)))).permute(0, 2, 3, 1)[:, 0]
