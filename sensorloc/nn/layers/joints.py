"""The physics that tells the links of a chain apart. Nothing here is learned, and a mirror changes none of it.

A point at the lever r from a joint accelerates against it by the second derivative of `level_from_sensor` @ r.
So least squares show how much of a sensor's acceleration a fixed joint explains: most of an upper arm's, and less of a
forearm's. They also show whether two sensors agree on a joint between them, and where it is. That uses the vertical
alone, which needs no heading, and is the joint constraint of Seel, Schauer and Raisch (2012) for slow movement.
"""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from sensorloc.nn.layers.rotations import adjugate_table, constant, inverse_3x3, register

OWN_TRAITS, PAIR_TRAITS = 7, 13
_WAVES = 16  # in a window: from about 0.5 to 3.5 Hz
_SLOW_HZ = 1.5  # above this a wave counts less and less, as flesh is not rigid
_RIDGE, _RIDGE_SHARE = 0.03, 0.003  # a lever is seldom over half a metre, and a pure twist says nothing of its length
_NOISE = 0.003  # (m/s²)², and (rad/s)² as well
_USUAL_LEVER_M = 0.25


class Links(NamedTuple):
    """What the alignment knows of each window."""

    level_from_sensor: Tensor  # (windows, 3, 3, samples)
    level: Tensor  # (windows, 3, 2, samples): acceleration and angular velocity
    own: Tensor  # (2, 3, windows, samples): the same in the sensor's axes
    directions: Tensor  # (windows, 4, 3): up, along, outward and across, in the sensor's axes


def _waves(samples: int, rate_hz: float) -> tuple[np.ndarray, np.ndarray]:
    """Tapered waves (samples, waves) that measure a signal, and those that measure its second derivative.

    They are blind to a constant and a slope, which gravity and a drifting gyroscope leave.
    """
    angle = np.pi * (np.arange(-1, samples + 1)[:, None] + 0.5) / samples
    tapered = np.sin(angle.clip(0, np.pi)) ** 3 * np.cos(angle * np.arange(_WAVES + 2))
    blind = tapered @ np.linalg.svd(np.hstack([angle**0, angle]).T @ tapered)[2][2:].T
    blind = blind @ np.linalg.inv(np.linalg.qr(blind)[1])
    bends = np.diff(blind, 2, axis=0) * rate_hz**2
    stiffness, modes = np.linalg.eigh(bends.T @ bends)
    weighted = modes / np.sqrt(samples * (1 + np.sqrt(stiffness) / (2 * np.pi * _SLOW_HZ) ** 2))
    return blind[1:-1] @ weighted, bends @ weighted


class Joints(nn.Module):
    waves: Tensor
    bends: Tensor
    eye: Tensor
    adjugate: Tensor
    last: Tensor

    def __init__(self, samples: int, rate_hz: float) -> None:
        super().__init__()
        waves, bends = _waves(samples, rate_hz)
        register(self, waves=constant(waves), bends=constant(bends), eye=torch.eye(3), adjugate=adjugate_table())
        register(self, last=torch.eye(4)[:, 3:].clone())

    def _inverse(self, normal: Tensor) -> Tensor:
        size = (normal * self.eye).sum((1, 2), keepdim=True) * _RIDGE_SHARE + _RIDGE
        return inverse_3x3(normal / size + self.eye, self.adjugate) / size

    def _fit(self, moments: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """From the moments (n, 4, 4) of three causes and an effect: the lever (n, 1, 3), the effect's power (n, 1, 1)
        and what is left of it.
        """
        pulled, power = moments[:, 3:].split([3, 1], 2)
        lever = pulled @ self._inverse(moments[:, :3, :3])
        return lever / _USUAL_LEVER_M, power, torch.relu(power - (lever * pulled).sum(2, keepdim=True))

    def forward(self, links: Links, sensors: int, windows: int) -> tuple[Tensor, Tensor]:
        """Traits of each sensor (sets, sensors, OWN_TRAITS) and each pair (sets, sensors, sensors, PAIR_TRAITS)."""
        acc, gyr = links.level.split(1, 2)
        terms = torch.cat([links.level_from_sensor @ self.bends, acc @ self.waves], 2)
        # (sensors, level axes, causes and effect, equations)
        terms = terms.reshape(-1, windows, 12, _WAVES).transpose(1, 2).reshape(-1, 3, 4, windows * _WAVES)
        moments = terms @ terms.transpose(2, 3) / windows
        directions = links.directions.reshape(-1, windows, 4, 3).mean(1)[:, :3].transpose(1, 2)
        lever, power, left = self._fit(moments.sum(1))
        sizes = torch.log(torch.cat([left, power], 2) + _NOISE)
        own = [_placed(lever, directions), sizes * 0.4 + 1, sizes[..., :1] - sizes[..., 1:] + 1]

        vertical = terms[:, 2].reshape(-1, sensors, 4, windows * _WAVES)
        shared = self._shared_joint(vertical, moments[:, 2], directions[..., :2], sensors, windows)
        pairs = [*shared, *_turning_apart(gyr, sensors, windows), self._rigid(links.own, sensors, windows)]
        return torch.cat(own, 2).reshape(-1, sensors, OWN_TRAITS), torch.cat(pairs, 3)

    def _shared_joint(
        self, vertical: Tensor, moments: Tensor, directions: Tensor, sensors: int, windows: int
    ) -> list[Tensor]:
        """For each pair, the two levers that best make their vertical accelerations meet."""
        causes, effect = vertical.split([3, 1], 2)
        inverse = self._inverse(moments[:, :3, :3]).reshape(-1, sensors, 3, 3) / windows
        # [j, i]: i's causes, and i's effect less j's. What j's own lever can explain of those is taken out.
        differences = (vertical[:, None] - (self.last * effect)[:, :, None]).flatten(2, 3)
        rest = differences - (differences @ causes.transpose(2, 3)) @ (inverse @ causes)
        differences, rest = (value.reshape(-1, 4, windows * _WAVES) for value in (differences, rest))
        lever, _, left = self._fit(rest @ differences.transpose(1, 2) / windows)
        lever = lever.reshape(-1, sensors, sensors, 3).transpose(1, 2)
        placed = _placed(lever, directions.reshape(-1, sensors, 3, 2))
        products = effect[:, :, 0] @ effect[:, :, 0].transpose(1, 2) / windows
        power = moments[:, 3, 3].reshape(-1, sensors, 1)
        together = power + power.transpose(1, 2)
        sizes = torch.stack([left.reshape(-1, sensors, sensors), torch.relu(together - 2 * products)], 3)
        sizes = torch.log(sizes + _NOISE)
        shares = sizes - torch.log(together + _NOISE)[..., None]
        return [placed, placed.transpose(1, 2), sizes[..., :1] * 0.4 + 1, shares * 0.7 + 1]

    def _rigid(self, own: Tensor, sensors: int, windows: int) -> Tensor:
        """How nearly one sensor's signals are the other's in fixed other axes. Half of it needs no gyroscope."""
        series = (own @ self.waves).reshape(2, 3, -1, sensors, windows * _WAVES).permute(2, 0, 3, 1, 4)
        spread = series @ series.transpose(3, 4)
        series = series * ((spread * spread).sum((3, 4), keepdim=True) + (windows * _NOISE) ** 2) ** -0.25
        series = series.flatten(2, 3)
        alike = (series @ series.transpose(2, 3)) ** 2
        alike = alike.reshape(-1, 2, sensors, 3, sensors, 3).sum((3, 5))
        return torch.log(1.01 - alike).permute(0, 2, 3, 1) * -0.7 - 0.5


def _placed(lever: Tensor, directions: Tensor) -> Tensor:
    """A lever's length, and its parts along some directions."""
    length = torch.sqrt((lever * lever).sum(-1, keepdim=True) + 1e-3)
    return torch.tanh(torch.cat([length, lever @ directions], -1) / 2) * 3


def _turning_apart(gyr: Tensor, sensors: int, windows: int) -> list[Tensor]:
    """The mean square of two sensors' relative angular velocity, at the heading that makes it least."""
    samples = gyr.shape[-1]
    series = gyr.reshape(-1, sensors, windows, 3 * samples).transpose(1, 2)
    x, y, z = series.split(samples, 3)
    flat = series[..., : 2 * samples]
    along, across = flat @ flat.transpose(2, 3), torch.cat([-y, x], 3) @ flat.transpose(2, 3)
    common = (torch.sqrt(along * along + across * across + 1e-7) + z @ z.transpose(2, 3)).mean(1) / samples
    power = (series * series).mean((1, 3))[..., None] * 3
    together = power + power.transpose(1, 2)
    apart = torch.log(torch.relu(together - 2 * common) + _NOISE)[..., None]
    return [apart * 0.4 + 0.5, (apart - torch.log(together + _NOISE)[..., None]) * 0.7 + 1]
