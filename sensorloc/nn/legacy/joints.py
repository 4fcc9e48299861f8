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

from sensorloc.nn.legacy.rotations import adjugate_table, constant, register

OWN_TRAITS, PAIR_TRAITS = 7, 13
_WAVES = 16  # in a window: from about 0.5 to 3.5 Hz
_SLOW_HZ = 1.5  # above this a wave counts less and less, as flesh is not rigid
_RIDGE, _RIDGE_SHARE = 0.03, 0.003  # a lever is seldom over half a metre, and a pure twist says nothing of its length
_NOISE = 0.003  # (m/s²)², and (rad/s)² as well
_USUAL_LEVER_M = 0.25
# A pair's last traits, each as factors of seven logarithms and a term to add. The logarithms are of what a shared joint
# leaves of the vertical accelerations' difference, that difference and their powers' sum; the same two for the turning;
# and how far each instrument's signals are from rigid.
_FROM_LOGARITHMS = [
    [0.4, 0, 0, 0, 0, 0, 0, 1],
    [0.7, 0, -0.7, 0, 0, 0, 0, 1],
    [0, 0.7, -0.7, 0, 0, 0, 0, 1],
    [0, 0, 0, 0.4, 0, 0, 0, 0.5],
    [0, 0, 0, 0.7, -0.7, 0, 0, 1],
    [0, 0, 0, 0, 0, -0.7, 0, -0.5],
    [0, 0, 0, 0, 0, 0, -0.7, -0.5],
]
_OWN_FROM_LOGARITHMS = [[0.4, 0], [0, 0.4], [1, -1]]  # of what a fixed joint leaves, and of the whole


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
    """Its small matrices lie along the first axes, with sets and sensors last, as runtimes are quick on long rows."""

    waves: Tensor
    bends: Tensor
    ridged: Tensor
    ridge: Tensor
    adjugate: Tensor
    last: Tensor
    factors: Tensor
    terms: Tensor
    own_factors: Tensor

    def __init__(self, samples: int, rate_hz: float) -> None:
        super().__init__()
        waves, bends = _waves(samples, rate_hz)
        eye, causes = torch.eye(3).reshape(9, 1), torch.eye(16).reshape(4, 4, 16)[:3, :3].reshape(9, 16)
        factors, terms = constant(_FROM_LOGARITHMS).split([7, 1], 1)
        register(
            self,
            waves=constant(waves),
            bends=constant(bends),
            ridged=causes + _RIDGE_SHARE * eye @ eye.T @ causes,
            ridge=_RIDGE * eye,
            adjugate=adjugate_table().T.clone(),
            last=torch.eye(4)[3].reshape(4, 1, 1, 1, 1).clone(),
            factors=factors.clone(),
            terms=terms.clone(),
            own_factors=constant(_OWN_FROM_LOGARITHMS),
        )

    def _inverse(self, moments: Tensor) -> Tensor:
        """(9, n): of the part with the causes, in the moments (16, n) of three causes and an effect."""
        normal = self.ridged @ moments + self.ridge
        adjugate = self.adjugate @ (normal[:, None] * normal).reshape(81, -1)
        return adjugate * (3 / (adjugate * normal).sum(0, keepdim=True))

    def forward(self, links: Links, sensors: int, windows: int) -> tuple[Tensor, Tensor]:
        """Traits of each sensor (sets, sensors, OWN_TRAITS) and each pair (sets, PAIR_TRAITS, sensors, sensors)."""
        acc, gyr = links.level.split(1, 2)
        terms = torch.cat([links.level_from_sensor @ self.bends, acc @ self.waves], 2) / windows**0.5
        # (sensors, level axes, causes and effect, equations)
        terms = terms.reshape(-1, windows, 12, _WAVES).transpose(1, 2).reshape(-1, 3, 4, windows * _WAVES)
        by_axis = (terms @ terms.transpose(2, 3)).reshape(-1, 48).T.reshape(3, 4, 4, -1, sensors, 1)
        shared, apart, together = self._shared_joint(terms[:, 2], by_axis[2], sensors)
        # One fit serves the joint with each other sensor, and in a last column the fixed joint.
        whole = by_axis.sum(0)
        moments = torch.cat([shared, whole], 4).reshape(16, -1)
        _, pulled, power = moments.split([12, 3, 1])
        lever = (self._inverse(moments).reshape(3, 3, -1) * pulled).sum(1)
        left = torch.relu(power - (lever * pulled).sum(0, keepdim=True))
        directions = links.directions.reshape(-1, windows, 12).mean(1)[:, :9].T.reshape(3, 3, -1, sensors, 1)
        placed = _placed(lever.reshape(3, -1, sensors, sensors + 1), directions)
        (placed, own_placed), (left, own_left) = (
            value.split([sensors, 1], 3) for value in (placed, left.reshape(1, -1, sensors, sensors + 1))
        )
        own_sizes = torch.log(torch.cat([own_left, whole[3, 3:]]).flatten(1) + _NOISE)
        own = torch.cat([own_placed.flatten(1), self.own_factors @ own_sizes + 1]).T

        sizes = torch.cat([left.transpose(2, 3), apart, together, *_turning_apart(gyr, sensors, windows)])
        sizes = torch.relu(sizes) + _NOISE
        sizes = torch.log(torch.cat([sizes, self._unlike(links.own, sensors, windows)])).flatten(1)
        figures, placed = (self.factors @ sizes + self.terms).reshape(7, -1, sensors, sensors), placed[:3]
        pairs = torch.cat([placed, placed.transpose(2, 3), figures]).transpose(0, 1)
        return own.reshape(-1, sensors, OWN_TRAITS), pairs

    def _shared_joint(self, vertical: Tensor, moments: Tensor, sensors: int) -> tuple[Tensor, Tensor, Tensor]:
        """The moments (4, 4, sets, i, j) of i's causes and of i's effect less j's, once j's own lever has explained
        what it can. Also that difference's power, and the sum of the two powers, each (1, sets, i, j).
        """
        series = vertical.transpose(0, 1).unflatten(1, (-1, sensors))
        of_j = moments.reshape(4, 4, -1, 1, sensors)
        crossed = series[:, None] @ series.transpose(2, 3)
        with_causes, with_effect = (crossed - self.last * of_j[3]).split([3, 1], 1)
        plain = moments - with_effect * self.last[:, 0] - self.last * crossed[:, 3]
        inverse = self._inverse(moments.reshape(16, -1)).reshape(3, 3, -1, 1, sensors)
        explained = ((with_causes[:, None] * inverse).sum(2)[:, None] * with_causes).sum(2)
        return plain - explained, plain[3, 3:], moments[3, 3:] + of_j[3, 3:]

    def _unlike(self, own: Tensor, sensors: int, windows: int) -> Tensor:
        """How far one sensor's signals are from the other's in fixed other axes. Half of it needs no gyroscope."""
        series = (own @ self.waves).reshape(2, 3, -1, sensors * windows * _WAVES).transpose(1, 2)
        series = series.reshape(-1, 3 * sensors, windows * _WAVES)
        products = series @ series.transpose(1, 2)
        alike = (products * products).reshape(-1, 3, sensors * 3 * sensors).sum(1)
        alike = alike.reshape(-1, 3, sensors).sum(1).reshape(2, -1, sensors, sensors)
        sizes = torch.sqrt((alike * torch.eye(sensors).to(alike)).sum(3, keepdim=True) + (windows * _NOISE) ** 2)
        return 1.01 - alike / (sizes * sizes.transpose(2, 3))


def _placed(lever: Tensor, directions: Tensor) -> Tensor:
    """A lever's length, and its parts along three directions."""
    length = torch.sqrt((lever * lever).sum(0, keepdim=True) + 1e-3 * _USUAL_LEVER_M**2)
    return torch.tanh(torch.cat([length, (lever * directions).sum(1)]) / (2 * _USUAL_LEVER_M)) * 3


def _turning_apart(gyr: Tensor, sensors: int, windows: int) -> list[Tensor]:
    """The mean square of two sensors' relative angular velocity, at the heading that makes it least, and the sum of
    their own. Each is (1, sets, sensors, sensors).
    """
    samples = gyr.shape[-1]
    series = gyr.reshape(1, -1, sensors, windows, 3 * samples).transpose(2, 3)
    flat, z = series.split([2 * samples, samples], 4)
    x, y = flat.split(samples, 4)
    along, across = flat @ flat.transpose(3, 4), x @ y.transpose(3, 4)
    across = across - across.transpose(3, 4)
    common = (torch.sqrt(along * along + across * across + 1e-7) + z @ z.transpose(3, 4)).mean(2) / samples
    power = (common * torch.eye(sensors).to(common)).sum(3, keepdim=True)
    together = power + power.transpose(2, 3)
    return [together - 2 * common, together]
