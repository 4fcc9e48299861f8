"""Layers whose output for a mirror image is the same with its channels in another order.

An order (channels,) says where each channel's mirror image is.
"""

from functools import partial
from typing import Any

import torch
from torch import Tensor


def kept(channels: int) -> Tensor:
    return torch.arange(channels)


def exchanged(channels: int) -> Tensor:
    return torch.arange(channels).roll(channels // 2)


def joined(*orders: Tensor) -> Tensor:
    """The order of channels that are put side by side."""
    sizes = torch.tensor([0, *map(len, orders)]).cumsum(0)
    return torch.cat([order + first for order, first in zip(orders, sizes, strict=False)])


def nested(outer: Tensor, inner: Tensor) -> Tensor:
    """The order of two axes that are flattened into one."""
    return (outer[:, None] * len(inner) + inner).flatten()


class Ties:
    """Parameters that equal themselves with each axis in its order. Their gradients do too, so training keeps that."""

    def __init__(self) -> None:
        self._tied: list[tuple[Tensor, tuple[Tensor, ...]]] = []

    def add(self, weight: Tensor, *orders: Tensor) -> None:
        with torch.no_grad():  # the mean of two random weights has half their variance
            weight.copy_(_symmetric(weight, orders) * (2**0.5 if len(orders) > 1 else 1))
        weight.register_hook(partial(_symmetric, orders=orders))
        self._tied.append((weight, orders))

    def add_layer(self, layer: Any, outputs: Tensor, inputs: Tensor | None = None) -> None:
        """A linear layer, or without `inputs` a normalisation."""
        self.add(layer.weight, *([outputs] if inputs is None else [outputs, inputs]))
        if layer.bias is not None:
            self.add(layer.bias, outputs)

    def restore(self) -> None:
        """After a step, whose rounding differs between a weight and its image."""
        with torch.no_grad():
            for weight, orders in self._tied:
                weight.copy_(_symmetric(weight, orders))


def _symmetric(weight: Tensor, orders: tuple[Tensor, ...]) -> Tensor:
    image = weight
    for axis, order in enumerate(orders):
        image = image.index_select(axis, order.to(weight.device))
    return (weight + image) / 2
