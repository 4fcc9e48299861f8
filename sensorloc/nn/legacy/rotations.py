"""Rotations as a few large tensor operations, which every runtime has and runs quickly."""

import numpy as np
import torch
from torch import Tensor

from sensorloc.kinematics import quaternion as quat


def constant(values: object) -> Tensor:
    return torch.tensor(np.ascontiguousarray(values), dtype=torch.float32)


def product_table() -> Tensor:
    """(4, 16): times the outer product of two quaternions, it gives their product."""
    return constant(quat.multiply(np.eye(4)[:, None], np.eye(4)[None]).reshape(16, 4).T)


def matrix_table() -> Tensor:
    """(9, 16): times the outer product of a unit quaternion with itself, it gives the rotation matrix."""
    a, b, v = np.eye(4)[:, None, None], quat.inverse(np.eye(4))[None, :, None], np.eye(4)[None, None, 1:]
    turned = quat.multiply(quat.multiply(a, v), b)[..., 1:]  # a, b, column, row
    return constant(turned.transpose(3, 2, 0, 1).reshape(9, 16))


def by_table(table: Tensor, a: Tensor, b: Tensor) -> Tensor:
    """One of the tables applied to quaternions (4, windows, samples)."""
    outer = a.reshape(4, 1, -1) * b.reshape(1, 4, -1)
    return (table @ outer.reshape(16, -1)).reshape(len(table), -1, a.shape[2])


CROSS = np.cross(np.eye(3)[:, None], np.eye(3))  # [i, j, k]: the k-th component of axis i × axis j


def adjugate_table() -> Tensor:
    """(81, 9): the outer product of a symmetric 3 × 3 matrix with itself, times this, is its adjugate."""
    return constant(np.einsum("aci,bdj->abcdij", CROSS, CROSS).reshape(81, 9) / 2)


def inverse_3x3(symmetric: Tensor, table: Tensor) -> Tensor:
    """(n, 3, 3). ONNX has no operator for it."""
    flat = symmetric.reshape(-1, 1, 9)
    adjugate = ((symmetric.reshape(-1, 9, 1) * flat).reshape(-1, 81) @ table).reshape(-1, 3, 3)
    return 3 * adjugate / (adjugate * symmetric).sum((1, 2), keepdim=True)


def unit(v: Tensor, dim: int | tuple[int, ...], floor: float = 1e-7) -> Tensor:
    """A vector whose squared length is below `floor` stays short. The exporter takes 1e-8 or less for zero."""
    if dim == -1:  # spelt as a normalisation by the RMS, which onnxruntime runs as one step
        size = v.shape[-1]
        return v / torch.sqrt((v**2).mean(-1, keepdim=True) + floor / size) * v.new_full((size,), size**-0.5)
    return v / torch.sqrt((v * v).sum(dim, keepdim=True) + floor)


def mean_free_integral(samples: int, rate_hz: float) -> Tensor:
    centring = torch.eye(samples) - 1 / samples
    return centring @ torch.ones(samples, samples).triu() @ centring / rate_hz


def pair_means(pairs: int) -> Tensor:
    """(2 × pairs, pairs): a series times this has the mean of each two samples."""
    return torch.eye(pairs).repeat_interleave(2, 0) / 2


def hann(samples: int) -> Tensor:
    """(samples, 1), which sums to 1."""
    window = torch.hann_window(samples + 2, periodic=False)[1:-1]
    return (window / window.sum())[:, None]


def register(module: torch.nn.Module, **constants: Tensor) -> None:
    """Constants go where the module goes, and are not among its stored weights."""
    for name, value in constants.items():
        module.register_buffer(name, value, persistent=False)
