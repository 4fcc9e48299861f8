"""The limb frame: how a sensor is mounted on its limb, from the limb's own movement.

A limb twists about its length far more readily than it rocks, so its quickest rotations show its long axis. A rotation
also accelerates the sensor by `angular acceleration × lever arm`. In slow swings the lever arm runs along the limb,
away from the joint. In quick twists it runs from the long axis out to the sensor. On a wrist these are the way to the
hand and the back of the wrist. With gravity, which mostly lies towards the thumb, they make a right-handed set on one
arm and a left-handed one on the other. That tells the side where there is no gait to tell it.
"""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from sensorloc.kinematics.signals import GRAVITY, Array
from sensorloc.nn.network.alignment import decimation_matrix
from sensorloc.nn.tensors import constant, filter_matrix, normalize, register_constants

# Slow swings, and quick twists in two bands, of which a device at 20 Hz has only the first.
_BANDS_HZ = ((0.6, 3.2), (3.4, 7.8), (8.2, 17.0))
_FREQUENCIES = 12  # in each band
# The next three have a value for each band.
_NOISE_FLOOR = (0.02, 4e-4, 3e-4)  # (rad/s)²: a band with less power shows no lever arm
_AXIS_WEIGHTS = (0.0, 1e3, 4e3)  # per (rad/s)², in finding the long axis: the quicker the band, the purer the twist
_USUAL_OFFSET_M = (0.07, 0.025, 0.025)  # of the sensor from the long axis
_RIDGE = 0.01  # a pure twist says nothing of the lever arm along its axis
_CLEAR_LEVER_ARM_M, _USUAL_LEVER_ARM_M = 0.03, 0.2

_DIRECTIONS = 3 + len(_BANDS_HZ)  # along the limb, the slow lever arm, each band's offset, and the vertical
EVEN_FEATURES = _DIRECTIONS * (_DIRECTIONS + 1) // 2 + 5 * len(_BANDS_HZ)
ODD_FEATURES = (_DIRECTIONS - 1) * (_DIRECTIONS - 2) // 2


class Limb(NamedTuple):
    """The axes are in the sensor's frame. They are shorter than 1 where they are unclear."""

    along: Tensor  # (windows, 3, 1): away from the joint
    outward: Tensor  # (windows, 3, 1): from the long axis to the sensor
    across: Tensor  # (windows, 3, 1): `along` × `outward`
    even: Tensor  # (windows, EVEN_FEATURES): dot products, which a reflection keeps
    odd: Tensor  # (windows, ODD_FEATURES): triple products, which a reflection negates


def _basis_functions(rate_hz: float, window: int) -> tuple[Array, Array]:
    """Tapered sinusoids (samples, bands × functions) that measure a signal, and those that measure its derivative.

    Both are divided by the angular frequency, so that the second give the angular velocity's power in each band.
    """
    hz = np.tile([np.linspace(*band, _FREQUENCIES) for band in _BANDS_HZ], 2)  # (bands, functions)
    phases = np.repeat([0, np.pi / 2], _FREQUENCIES)

    def at(samples: Array) -> Array:
        taper = np.sin(np.pi * (samples + 0.5) / window)[:, None, None] ** 1.5
        return (taper * np.cos(2 * np.pi * hz * samples[:, None, None] / rate_hz + phases)).reshape(window, -1)

    samples, step = np.arange(window), 0.01
    values = at(samples)
    derivatives = (at(samples - step) - at(samples + step)) * rate_hz / (2 * step)  # negated, by partial integration
    taper_power = 4 / (3 * np.pi)
    spacing_hz = np.diff(hz[:, :2])
    scale = (np.sqrt(2 * spacing_hz / (taper_power * window * rate_hz)) / (2 * np.pi * hz)).ravel()
    return (values - values.mean(0)) * scale, (derivatives - derivatives.mean(0)) * scale


class LimbFrame(nn.Module):
    basis: Tensor
    derivative_basis: Tensor
    gravity_basis: Tensor
    noise_floor: Tensor
    axis_weights: Tensor
    usual_offsets: Tensor
    eye: Tensor
    levi_civita: Tensor
    even_pairs: Tensor
    odd_pairs: Tensor

    def __init__(self, rate_hz: float, window: int, decimation: int) -> None:
        super().__init__()
        basis, derivative_basis = _basis_functions(rate_hz, window)
        rows, columns = np.triu_indices(_DIRECTIONS)
        pairs = rows * _DIRECTIONS + columns
        register_constants(
            self,
            basis=filter_matrix(basis),
            derivative_basis=filter_matrix(derivative_basis),
            gravity_basis=filter_matrix(GRAVITY * decimation * decimation_matrix(window, decimation).T @ basis),
            noise_floor=constant(_NOISE_FLOOR)[:, None, None],
            axis_weights=constant(_AXIS_WEIGHTS)[:, None, None],
            usual_offsets=constant(_USUAL_OFFSET_M)[:, None],
            eye=torch.eye(3),
            levi_civita=constant(np.cross(np.eye(3)[:, None], np.eye(3)).reshape(9, 3)),
            even_pairs=torch.tensor(pairs),
            odd_pairs=torch.tensor(pairs[(rows > 0) & (rows != columns)]),
        )

    def forward(self, acc: Tensor, gyr: Tensor, up: Tensor, windows_per_sensor: int) -> Limb:
        """From raw windows (windows, 3, samples) and the vertical in the sensor's frame (windows, 3, time).

        Each sensor's windows follow each other, and are pooled.
        """
        spectra = torch.cat([acc @ self.basis - up @ self.gravity_basis, gyr @ self.derivative_basis], 1)
        spectra = spectra.unflatten(2, (len(_BANDS_HZ), -1)).transpose(1, 2)  # (windows, bands, 6, functions)
        moments = (spectra @ spectra.mT).unflatten(0, (-1, windows_per_sensor)).mean(1)  # (sensors, bands, 6, 6)
        lever_arms, quality = self._lever_arms(moments)  # (sensors, bands, 3), (sensors, 4 × bands)

        # Power iteration towards the projection on the long axis, which is the main axis of the quick rotations.
        projection = (moments[..., 3:, 3:] * self.axis_weights).sum(1)  # (sensors, 3, 3)
        for _ in range(2):
            projection = normalize(projection, (1, 2), 0.01)
            projection = projection @ projection
        lengthwise = lever_arms @ normalize(projection, (1, 2), 0.01)
        along = normalize(lengthwise[:, :1], 2, _CLEAR_LEVER_ARM_M**2)  # (sensors, 1, 3)
        offsets = normalize((lever_arms - lengthwise) / self.usual_offsets, 2, 1.0)  # (sensors, bands, 3)
        outward = normalize(offsets[:, 1:].sum(1, keepdim=True), 2, 0.5)
        lengths = 3 * torch.tanh((lever_arms * along).sum(2) / _USUAL_LEVER_ARM_M)
        directions = torch.cat([along, normalize(lever_arms[:, :1], 2, _USUAL_LEVER_ARM_M**2), offsets], 1)

        def per_window(values: Tensor) -> Tensor:
            return values[:, None].expand(-1, windows_per_sensor, *values.shape[1:]).flatten(0, 1)

        along = per_window(along)
        outward = per_window(outward)
        directions = per_window(directions)
        directions = torch.cat([directions, normalize(up.mean(2), 1)[:, None]], 1)  # (windows, directions, 3)
        dot_products = (directions @ directions.mT).flatten(1).index_select(1, self.even_pairs)
        triple_products = (self._cross(along, directions) @ directions.mT).flatten(1).index_select(1, self.odd_pairs)
        even = torch.cat([2 * dot_products, per_window(torch.cat([quality, lengths], 1))], 1)
        return Limb(along.mT, outward.mT, self._cross(along, outward).mT, even, 4 * triple_products)

    def _lever_arms(self, moments: Tensor) -> tuple[Tensor, Tensor]:
        """Ridge regression of `acceleration = angular acceleration × lever arm`, in each band.

        Returns the lever arms in m, and four figures of quality for each band: the power of the rotation and of the
        acceleration, how much of the rotation is about one axis, and how much of the acceleration the fit explains.
        """
        powers = (moments * torch.eye(6, device=moments.device)).sum(3, keepdim=True)  # (sensors, bands, 6, 1)
        acc_power = powers[:, :, :3].sum(2, keepdim=True) + self.noise_floor * _CLEAR_LEVER_ARM_M**2
        gyr_power = powers[:, :, 3:].sum(2, keepdim=True) + self.noise_floor
        shape = moments[..., 3:, 3:] / gyr_power  # (sensors, bands, 3, 3), with a trace of at most 1
        # The normal equations: (trace(C) I - C) lever = sum of acceleration × angular acceleration.
        right_side = moments[..., :3, 3:].flatten(2)[:, :, None] @ self.levi_civita  # (sensors, bands, 1, 3)
        lever_arms = right_side @ self._inverse((1 + _RIDGE) * self.eye - shape) / gyr_power
        log_powers = torch.log(torch.cat([gyr_power, 100 * acc_power], 3) / self.noise_floor)
        one_axis = (shape * shape).sum((2, 3), keepdim=True)
        explained = (lever_arms * right_side).sum(3, keepdim=True) / acc_power
        quality = torch.cat([0.3 * log_powers - 1, 4 * one_axis - 2, 4 * explained - 1], 3)  # each about -2 to 2
        return lever_arms[:, :, 0], quality.flatten(1)

    def _cross(self, a: Tensor, b: Tensor) -> Tensor:
        """The cross product along the last axis."""
        return (a[..., :, None] * b[..., None, :]).flatten(-2) @ self.levi_civita

    def _inverse(self, symmetric: Tensor) -> Tensor:
        """Of symmetric matrices (..., 3, 3), by Cramer's rule. ONNX has no operator for it."""
        adjugate = self._cross(symmetric.roll(-1, -2), symmetric.roll(-2, -2))
        return 3 * adjugate / (adjugate * symmetric).sum((-2, -1), keepdim=True)
