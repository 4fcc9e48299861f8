"""How a sensor sits on its limb, from the limb's own movement.

A limb twists about its length far more readily than it rocks, so its quickest turns show its axis. Each turn throws
the sensor about by its lever: slow swings show which way the axis runs from the joint, and quick twists show on which
side of the axis the sensor is. On a wrist these are the way to the hand and the back of the wrist. With gravity, which
mostly lies towards the thumb, they make a right-handed set on one arm and a left-handed one on the other.
"""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from sensorloc.kinematics.signals import GRAVITY
from sensorloc.nn.legacy.rotations import CROSS, adjugate_table, constant, inverse_3x3, register, unit

# Slow swings, and quick twists in two bands, of which a device at 20 Hz has only the first.
_BANDS_HZ = ((0.6, 3.2), (3.4, 7.8), (8.2, 17.0))
_FREQUENCIES = 12  # in each band
_LEAST_TURNING = (0.02, 4e-4, 3e-4)  # (rad/s)²: a band with less shows no lever
_RIDGE = 0.01  # pure twists say nothing of the lever along the axis
_AXIS_SHARES = (0.0, 1e3, 4e3)  # per (rad/s)² of each band in finding the axis: the quicker, the purer the twist
_NO_AXIS = 0.01
_USUAL_OFFSET_M = (0.07, 0.025, 0.025)
_CLEAR_LEVER_M, _USUAL_LEVER_M = 0.03, 0.2
_VECTORS = 3 + len(_BANDS_HZ)
EVEN_TRAITS = _VECTORS * (_VECTORS + 1) // 2 + 5 * len(_BANDS_HZ)
ODD_TRAITS = (_VECTORS - 1) * (_VECTORS - 2) // 2


class Limb(NamedTuple):
    """For each window. A mirror image negates `across` and `odd`, beside reflecting the vectors."""

    along: Tensor  # (windows, 3), in the sensor's axes: away from the joint. All three are shorter where unclear
    outward: Tensor  # from the limb's axis to the sensor
    across: Tensor
    even: Tensor  # (windows, EVEN_TRAITS)
    odd: Tensor  # (windows, ODD_TRAITS)


def waves(rate_hz: float, window: int) -> tuple[np.ndarray, np.ndarray]:
    """Tapered waves (samples, bands × waves) that measure a signal, and those that measure its rate of change.

    They are scaled so that the latter give angular velocity's mean square in each band.
    """
    hz = np.tile([np.linspace(*band, _FREQUENCIES) for band in _BANDS_HZ], 2)
    phases = np.repeat([0, np.pi / 2], _FREQUENCIES)

    def at(samples: np.ndarray) -> np.ndarray:
        taper = np.sin(np.pi * (samples + 0.5) / window)[:, None, None] ** 1.5
        return (taper * np.cos(2 * np.pi * hz * samples[:, None, None] / rate_hz + phases)).reshape(window, -1)

    samples, step = np.arange(window), 0.01
    plain, slope = at(samples), (at(samples - step) - at(samples + step)) * rate_hz / (2 * step)
    spacing_hz = np.diff(hz[:, :2])
    scale = (np.sqrt(4.7 * spacing_hz / (window * rate_hz)) / (2 * np.pi * hz)).ravel()
    return (plain - plain.mean(0)) * scale, (slope - slope.mean(0)) * scale


class LimbFrame(nn.Module):
    gravity_waves: Tensor
    least: Tensor
    eye: Tensor
    cross: Tensor
    adjugate: Tensor
    shares: Tensor
    offsets: Tensor
    pairs: Tensor
    handed_pairs: Tensor

    def __init__(self, gravity_waves: np.ndarray) -> None:
        """`gravity_waves` are the first of `waves`, for the samples that `forward` has of gravity."""
        super().__init__()
        rows, columns = np.triu_indices(_VECTORS)
        register(
            self,
            gravity_waves=constant(gravity_waves * GRAVITY),
            least=constant(_LEAST_TURNING)[:, None, None],
            eye=torch.eye(3),
            cross=constant(CROSS.reshape(9, 3)),
            adjugate=adjugate_table(),
            shares=constant(_AXIS_SHARES)[:, None, None],
            offsets=1 / constant(_USUAL_OFFSET_M)[:, None],
            pairs=torch.tensor(rows * _VECTORS + columns),
            handed_pairs=torch.tensor((rows * _VECTORS + columns)[(rows > 0) & (rows != columns)]),
        )

    def _levers(self, moments: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """By least squares, from `acceleration = angular acceleration × lever`. `moments` are (sensors, bands, 6, 6).

        Returns the levers (sensors, bands, 1, 3) in m, the spread of the turning (..., 3, 3), and four figures for each
        band: how much the sensor turns and shakes, how much of that is about one axis, and how well the lever fits.
        """
        spread, mixed = moments[..., 3:, 3:], moments[..., :3, 3:]
        turning = (spread * self.eye).sum((-2, -1), keepdim=True) + self.least
        shaking = (moments[..., :3, :3] * self.eye).sum((-2, -1), keepdim=True) + self.least * _CLEAR_LEVER_M**2
        shape = spread / turning
        inverse = inverse_3x3(((1 + _RIDGE) * self.eye - shape).reshape(-1, 3, 3), self.adjugate)
        pulled = mixed.reshape(-1, len(_BANDS_HZ), 1, 9) @ self.cross
        levers = pulled @ inverse.reshape(-1, len(_BANDS_HZ), 3, 3) / turning
        purity, fit = (shape * shape).sum((-2, -1), keepdim=True), (levers * pulled).sum(-1, keepdim=True) / shaking
        sizes = torch.log(torch.cat([turning, shaking * 100], -1) / self.least) * 0.3 - 1
        return levers, spread, torch.cat([sizes, purity * 4 - 2, fit * 4 - 1], -1).flatten(1)

    def forward(self, acc: Tensor, turning: Tensor, gravity: Tensor, up: Tensor, windows: int) -> Limb:
        """`acc` and `turning` (3, windows, waves) are measured by `waves`. `gravity` (windows, 3, samples) and its mean
        `up` are directions in the sensor's axes. Each sensor's `windows` follow each other, and are pooled.
        """
        measured = torch.cat([acc.transpose(0, 1) - gravity @ self.gravity_waves, turning.transpose(0, 1)], 1)
        measured = measured.reshape(-1, 6, len(_BANDS_HZ), 2 * _FREQUENCIES).transpose(1, 2)
        moments = (measured @ measured.transpose(2, 3)).reshape(-1, windows, len(_BANDS_HZ), 6, 6).mean(1)
        levers, spread, qualities = self._levers(moments)
        levers = levers.flatten(1, 2)

        onto_axis = (spread * self.shares).sum(1)
        for _ in range(2):  # each squaring leaves less of the other axes
            onto_axis = unit(onto_axis, (1, 2), _NO_AXIS)
            onto_axis = onto_axis @ onto_axis
        lengthwise = levers @ unit(onto_axis, (1, 2), _NO_AXIS)
        along = unit(lengthwise[:, :1], -1, _CLEAR_LEVER_M**2)
        offsets = unit((levers - lengthwise) * self.offsets, -1, 1.0)
        outward = unit(offsets[:, 1:].sum(1, keepdim=True), -1, 0.5)
        crossing = (along @ self.cross.reshape(3, 9)).reshape(-1, 3, 3)  # a row times this is `along` × the row
        vectors = torch.cat([along, unit(levers[:, :1], -1, _USUAL_LEVER_M**2), offsets, outward], 1)
        lengths = torch.tanh((levers * along).sum(-1) / _USUAL_LEVER_M) * 3

        def by_window(values: Tensor) -> Tensor:
            return values[:, None].expand(-1, windows, *values.shape[1:]).flatten(0, 1)

        vectors, outward = by_window(vectors).split([_VECTORS - 1, 1], 1)
        crossing, vectors = by_window(crossing), torch.cat([vectors, up[:, None]], 1)
        others = vectors.transpose(1, 2) * 2
        even = (vectors @ others).flatten(1).index_select(1, self.pairs)
        odd = (vectors @ crossing @ others).flatten(1).index_select(1, self.handed_pairs) * 2
        even = torch.cat([even, by_window(torch.cat([qualities, lengths], 1))], 1)
        return Limb(vectors[:, 0], outward[:, 0], (outward @ crossing)[:, 0], even, odd)
