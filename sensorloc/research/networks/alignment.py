"""Gravity alignment inside the graph: raw windows to signals that depend on the mounting only through a heading.

Components come first, (components, windows, samples), so that every step is one large operation.
"""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from sensorloc.common import quaternion as quat
from sensorloc.common.signals import GRAVITY


class Channels(NamedTuple):
    """How many aligned signals there are of each kind."""

    vectors: int
    even: int
    odd: int

    @property
    def total(self) -> int:
        return self.vectors + self.even + self.odd


PLAIN, WITH_LEVER = Channels(4, 5, 3), Channels(5, 7, 4)
_LEVER_HZ = (0.5, 0.8, 1.1, 1.5, 2.0, 2.6, 3.4)
_LEVER_RIDGE = 0.02  # (rad/s)²: a sensor that turns less than this shows no lever
_RUNNING_S = 0.9  # about a stride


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


def _cross(a: Tensor, b: Tensor) -> Tensor:
    return a[[1, 2, 0]] * b[[2, 0, 1]] - a[[2, 0, 1]] * b[[1, 2, 0]]


def _waves(rate_hz: float, window: int) -> tuple[Tensor, Tensor]:
    """Tapered waves (samples, waves) that measure a velocity from an acceleration, and the same from a position."""
    times = (np.arange(-1, window + 1) - (window - 1) / 2)[:, None] / rate_hz
    angular = 2 * np.pi * np.array(_LEVER_HZ * 2)
    taper = np.hanning(window + 4)[1:-1, None]
    waves = taper * np.cos(angular * times + np.repeat([0, np.pi / 2], len(_LEVER_HZ)))
    waves = (waves - taper * waves[1:-1].sum(0) / taper[1:-1].sum()) * 2 / (window * angular)  # blind to gravity
    curvature = np.diff(waves, 2, axis=0) * rate_hz**2
    return torch.tensor(waves[1:-1], dtype=torch.float32), torch.tensor(curvature - curvature.mean(0)).float()


class GravityAlignment(nn.Module):
    product: Tensor
    matrix: Tensor
    hann: Tensor
    identity: Tensor
    integral: Tensor
    waves: Tensor
    curvature: Tensor
    ridge: Tensor
    running: Tensor

    def __init__(self, rate_hz: float, window: int, lever: bool = False, running_up: bool = False) -> None:
        super().__init__()
        self.rate_hz, self.window, self.channels = rate_hz, window, WITH_LEVER if lever else PLAIN
        self.running_up = running_up
        waves, curvature = _waves(rate_hz, window)
        hann = torch.hann_window(window + 2, periodic=False)[1:-1]
        centring = torch.eye(window) - 1 / window
        nearness = torch.exp(-(((torch.arange(window)[:, None] - torch.arange(window)) / (_RUNNING_S * rate_hz)) ** 2))
        constants = {
            "running": nearness * hann[:, None] ** 0.5,
            "product": _product_table(),
            "matrix": _matrix_table(),
            "hann": (hann / hann.sum())[:, None],
            "identity": torch.eye(4)[0].view(4, 1, 1),
            "integral": centring @ torch.ones(window, window).triu() @ centring / rate_hz,  # mean-free in and out
            "waves": waves,
            "curvature": curvature,
            "ridge": _LEVER_RIDGE * torch.eye(3)[..., None],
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

    def _lever(self, first_from_sensor: Tensor, acc_first: Tensor) -> Tensor:
        """From the point that the sensor turns about to the sensor, in m and its own axes, (3, windows, 1).

        By least squares: the acceleration is the second derivative of `first_from_sensor` times the lever. On a limb
        it runs along the limb, which the vertical alone cannot show when the limb is held level.
        """
        measured, by_axis = acc_first @ self.waves, first_from_sensor @ self.curvature
        normal = (by_axis[:, :, None] * by_axis[:, None]).sum(0).sum(-1) + self.ridge
        adjugate = _cross(normal[:, [1, 2, 0]], normal[:, [2, 0, 1]])
        projected = (by_axis * measured[:, None]).sum(0).sum(-1)
        return ((adjugate * projected).sum(1) / (adjugate[:, 0] * normal[:, 0]).sum(0))[..., None]

    def forward(self, raw: Tensor) -> tuple[Tensor, Tensor]:
        """From (6, windows, samples): horizontal vectors (2, vectors, windows, samples) as real and imaginary parts,
        and scalars (even + odd, windows, samples), all scaled to about 1 on a walking trunk.

        A mirror image conjugates the vectors and negates the odd scalars, and changes nothing else.
        With a gyroscope of zeros, the alignment is to the mean acceleration.
        """
        acc, gyr = raw[:3], raw[3:]
        first_from_sensor = self._integrate(gyr)
        acc_first = (first_from_sensor * acc).sum(1)
        up = _unit(acc_first @ self.hann)
        level_from_first = _level_frame(up)
        if self.running_up:  # follows the tilt that a foot's clipped or undersampled gyroscope leaves after each step
            nudge = _level_frame(_unit((level_from_first * acc_first).sum(1) @ self.running))
            level_from_first = (nudge[:, :, None] * level_from_first).sum(1)
        sensor_up = _unit((first_from_sensor * up[:, None]).sum(0).mean(-1, keepdim=True))
        a = (level_from_first * acc_first).sum(1)
        w = (level_from_first * (first_from_sensor * gyr).sum(1)).sum(1) * 4
        path = (level_from_first * (first_from_sensor * sensor_up).sum(1)).sum(1) * 12
        velocity = a @ self.integral * 7
        # Angular velocity is an axial vector: a quarter turn makes it mirror like the others.
        real, imaginary = [a[0], w[1], path[0], velocity[0]], [a[1], -w[0], path[1], velocity[1]]
        speed = torch.sqrt((gyr * gyr).sum(0) + 1e-8) * 4
        even = [a[2] - GRAVITY, (12 - path[2]) * 2, velocity[2], speed, (acc * sensor_up).sum(0) - GRAVITY]
        odd = [w[2], (gyr * sensor_up).sum(0) * 4, w[2] @ self.integral * 4]
        if self.channels == WITH_LEVER:
            lever = self._lever(first_from_sensor, acc_first) * 6
            limb = (level_from_first * (first_from_sensor * lever).sum(1)).sum(1)
            real.append(limb[0])
            imaginary.append(limb[1])
            even += [limb[2], torch.sqrt((acc * acc).sum(0) + 1e-8) - GRAVITY]
            odd.append((gyr * (lever * 4 / torch.sqrt((lever * lever).sum(0) + 0.1))).sum(0))
        return torch.stack(real + imaginary).unflatten(0, (2, -1)), torch.stack(even + odd)
