"""Small helpers for networks. All of them export to standard ONNX operators."""

import numpy as np
import torch
from torch import Tensor, nn


def constant(values: object) -> Tensor:
    """A float32 tensor from an array or nested lists."""
    return torch.tensor(np.ascontiguousarray(values), dtype=torch.float32)


def filter_matrix(values: object) -> Tensor:
    """A large `constant`, rounded to 16 bits, in which an ONNX file then stores it."""
    return constant(values).half().float()


def register_constants(module: nn.Module, **constants: Tensor) -> None:
    """Add buffers that move with the module to a device, and are not stored among its weights."""
    for name, value in constants.items():
        module.register_buffer(name, value, persistent=False)


def normalize(vectors: Tensor, dim: int | tuple[int, ...], floor: float = 1e-7) -> Tensor:
    """Scale to unit length. A vector whose squared length is below `floor` stays short, so zero stays zero.

    The ONNX exporter rounds a `floor` of 1e-8 or less to zero.
    """
    return vectors / torch.sqrt((vectors * vectors).sum(dim, keepdim=True) + floor)
