"""Gravity alignment: strapdown integration of the gyroscope, levelled by the window's mean acceleration.

The level frame has z up. Its yaw angle is arbitrary, and is all that remains of the sensor's mounting.
"""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional as F

from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import Array, anti_alias, sample_at
from sensorloc.nn.tensors import constant, filter_matrix, normalize, register_constants


class Aligned(NamedTuple):
    """Windows at the decimated rate."""

    acc: Tensor  # (windows, 3, time), in the sensor's frame
    gyr: Tensor  # (windows, 3, time), in the sensor's frame
    level_from_sensor: Tensor  # (windows, 3, 3, time)

    def to_level(self, vectors: Tensor) -> Tensor:
        """Vectors (windows, 3, time or 1) in the sensor's frame, as (windows, 3, time) in the level frame."""
        return _rotate(self.level_from_sensor, vectors)

    @property
    def up(self) -> Tensor:
        """The vertical in the sensor's frame, (windows, 3, time)."""
        return self.level_from_sensor[:, 2]


def decimation_matrix(window: int, decimation: int) -> Array:
    """(window, time): a signal times this is low-passed and sampled in the middle of each `decimation` samples."""
    positions = np.arange(0, window, decimation) + (decimation - 1) / 2
    return sample_at(anti_alias(np.eye(window), decimation), positions).T


def _rotate(matrices: Tensor, vectors: Tensor) -> Tensor:
    return (matrices * vectors[:, None]).sum(2)


def _outer(a: Tensor, b: Tensor) -> Tensor:
    """Of quaternions (windows, 4, time), as (windows, 16, time)."""
    return (a[:, :, None] * b[:, None]).flatten(1, 2)


class GravityAlignment(nn.Module):
    decimate: Tensor
    half_steps: Tensor
    product_table: Tensor
    matrix_table: Tensor
    identity: Tensor
    taper: Tensor
    eye: Tensor

    def __init__(self, rate_hz: float, window: int, decimation: int) -> None:
        super().__init__()
        time = window // decimation
        # Which raw samples lie between each decimated sample and the one before it.
        step_of_sample = (np.arange(window) + decimation // 2) // decimation
        in_step = (step_of_sample[:, None] == np.arange(time)) & (np.arange(time) > 0)
        # A product of quaternions, and a quaternion's matrix, are linear in their outer product.
        basis = np.eye(4)
        product = quat.multiply(basis[:, None], basis)  # (a, b, component)
        rotated = quat.multiply(product[:, None, 1:], quat.inverse(basis)[:, None])[..., 1:]  # (a, b, column, row)
        taper = np.hanning(time + 2)[1:-1]
        register_constants(
            self,
            decimate=filter_matrix(decimation_matrix(window, decimation)),
            half_steps=filter_matrix(in_step / (2 * rate_hz)),
            product_table=constant(product.reshape(16, 4).T),
            matrix_table=constant(rotated.transpose(3, 2, 0, 1).reshape(9, 16)),
            identity=torch.eye(4)[0, :, None],
            taper=constant(taper / taper.sum()),
            eye=torch.eye(3),
        )

    def forward(self, acc: Tensor, gyr: Tensor) -> Aligned:
        """From raw windows, each (windows, 3, samples). A gyroscope of zeros aligns to the mean acceleration."""
        first_from_sensor = self._integrate(gyr)  # (windows, 3, 3, time)
        acc, gyr = acc @ self.decimate, gyr @ self.decimate  # (windows, 3, time)
        up = normalize((_rotate(first_from_sensor, acc) * self.taper).sum(-1), 1)  # (windows, 3)
        level_from_sensor = self._level_frame(up) @ first_from_sensor.flatten(2)
        return Aligned(acc, gyr, level_from_sensor.unflatten(2, (3, -1)))

    def _integrate(self, gyr: Tensor) -> Tensor:
        """Each sample's orientation relative to the first, by a parallel prefix product (Hillis and Steele 1986)."""
        half_angles = gyr @ self.half_steps  # (windows, 3, time)
        # For small angles, tan(x) / x is about 1 + x² / 3.
        real_part = 1 / (1 + (half_angles * half_angles).sum(1, keepdim=True) / 3)
        rotations = normalize(torch.cat([real_part, half_angles], 1), 1)  # (windows, 4, time)
        shift = 1
        while shift < len(self.taper):
            earlier = F.pad((rotations - self.identity)[..., :-shift], (shift, 0)) + self.identity
            rotations = self.product_table @ _outer(earlier, rotations)
            shift *= 2
        return (self.matrix_table @ _outer(rotations, rotations)).unflatten(1, (3, 3))

    def _level_frame(self, up: Tensor) -> Tensor:
        """A rotation (windows, 3, 3) whose last row is `up`: a Householder reflection, with rows negated."""
        sign = (up[:, 2:] >= 0).to(up.dtype) * 2 - 1
        normal = normalize(up + sign * self.eye[2], 1)
        reflection = self.eye - 2 * normal[:, :, None] * normal[:, None]
        row_signs = self.eye[0] + sign * (self.eye[1] - self.eye[2])
        return reflection * row_signs[:, :, None]
