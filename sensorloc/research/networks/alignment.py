"""Gravity alignment inside the graph: raw windows to signals that depend on the mounting only through a heading.

Components come first, (components, windows, samples), so that every step is one large operation.
"""

import numpy as np
import torch
from torch import Tensor, nn

from sensorloc.common import quaternion as quat
from sensorloc.common.signals import GRAVITY

VECTORS, EVEN, ODD = 4, 5, 3


def _product_table() -> Tensor:
    """(4, 16): times the outer product of two quaternions, it gives their product."""
    return torch.tensor(quat.multiply(np.eye(4)[:, None], np.eye(4)[None]).reshape(16, 4).T.copy(), dtype=torch.float32)


def _matrix_table() -> Tensor:
    """(9, 16): times the outer product of a unit quaternion with itself, it gives the rotation matrix."""
    a, b, v = np.eye(4)[:, None, None], quat.inverse(np.eye(4))[None, :, None], np.eye(4)[None, None, 1:]
    turned = quat.multiply(quat.multiply(a, v), b)[..., 1:]  # a, b, column, row
    return torch.tensor(turned.transpose(3, 2, 0, 1).reshape(9, 16).copy(), dtype=torch.float32)


def _unit(v: Tensor) -> Tensor:
    return v / torch.sqrt((v * v).sum(0, keepdim=True) + 1e-12)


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
    product: Tensor
    matrix: Tensor
    hann: Tensor
    identity: Tensor
    integral: Tensor

    def __init__(self, rate_hz: float, window: int) -> None:
        super().__init__()
        self.rate_hz, self.window = rate_hz, window
        hann = torch.hann_window(window + 2, periodic=False)[1:-1]
        centring = torch.eye(window) - 1 / window
        constants = {
            "product": _product_table(),
            "matrix": _matrix_table(),
            "hann": (hann / hann.sum())[:, None],
            "identity": torch.eye(4)[0].view(4, 1, 1),
            "integral": centring @ torch.ones(window, window).triu() @ centring / rate_hz,  # mean-free in and out
        }
        for name, value in constants.items():
            self.register_buffer(name, value, persistent=False)

    def _outer(self, table: Tensor, a: Tensor, b: Tensor) -> Tensor:
        return (table @ (a[:, None] * b[None]).flatten(0, 1).flatten(1)).unflatten(1, (-1, a.shape[2]))

    def _integrate(self, gyr: Tensor) -> Tensor:
        """`first_from_sensor` as matrices (3, 3, windows, samples), by a prefix product in doubling steps."""
        half = (gyr[..., 1:] + gyr[..., :-1]) * (0.25 / self.rate_hz)
        squared = (half * half).sum(0, keepdim=True)
        steps = _unit(torch.cat([torch.ones_like(squared), half * (1 + squared / 3)]))
        q = torch.cat([self.identity.expand(-1, gyr.shape[1], 1), steps], -1)
        shift = 1
        while shift < self.window:
            q = torch.cat([q[..., :shift], self._outer(self.product, q[..., :-shift], q[..., shift:])], -1)
            shift *= 2
        return self._outer(self.matrix, q, q).unflatten(0, (3, 3))

    def forward(self, raw: Tensor) -> tuple[Tensor, Tensor]:
        """From (6, windows, samples): horizontal vectors (2, VECTORS, windows, samples) as real and imaginary parts,
        and scalars (EVEN + ODD, windows, samples), all scaled to about 1 on a walking trunk.

        A mirror image conjugates the vectors and negates the ODD scalars, and changes nothing else.
        """
        acc, gyr = raw[:3], raw[3:]
        first_from_sensor = self._integrate(gyr)
        acc_first = (first_from_sensor * acc).sum(1)
        up = _unit(acc_first @ self.hann)
        level_from_first = _level_frame(up)
        sensor_up = _unit((first_from_sensor * up[:, None]).sum(0).mean(-1, keepdim=True))
        a = (level_from_first * acc_first).sum(1)
        w = (level_from_first * (first_from_sensor * gyr).sum(1)).sum(1) * 4
        path = (level_from_first * (first_from_sensor * sensor_up).sum(1)).sum(1) * 12
        velocity = a @ self.integral * 7
        # Angular velocity is an axial vector: a quarter turn makes it mirror like the others.
        vectors = torch.stack(
            [torch.stack([a[0], w[1], path[0], velocity[0]]), torch.stack([a[1], -w[0], path[1], velocity[1]])]
        )
        speed = torch.sqrt((gyr * gyr).sum(0) + 1e-8) * 4
        even = [a[2] - GRAVITY, (12 - path[2]) * 2, velocity[2], speed, (acc * sensor_up).sum(0) - GRAVITY]
        odd = [w[2], (gyr * sensor_up).sum(0) * 4, w[2] @ self.integral * 4]
        return vectors, torch.stack(even + odd)
