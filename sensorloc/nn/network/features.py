"""The signals that the learned layers see, grouped by what a change of yaw angle and a reflection do to them."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from sensorloc.kinematics.signals import GRAVITY, anti_alias
from sensorloc.nn.network import limb
from sensorloc.nn.network.alignment import Aligned, GravityAlignment
from sensorloc.nn.network.config import NetworkConfig
from sensorloc.nn.tensors import constant, filter_matrix, normalize, register_constants

VECTORS, EVEN_SCALARS, ODD_SCALARS = 6, 9, 6
SCALARS = EVEN_SCALARS + ODD_SCALARS
EVEN_SUMMARY = VECTORS + SCALARS + limb.EVEN_FEATURES + 1
SUMMARY = EVEN_SUMMARY + limb.ODD_FEATURES
_QUIET = 0.1  # a signal with less power than this is not scaled up to an RMS of 1
_PEAK = 2.5  # times a signal's RMS: impacts are compressed to this


class Features(NamedTuple):
    """Even features are the same in a mirror image, and odd ones change their sign. The even ones come first."""

    vectors: Tensor  # (windows, 2, VECTORS, time): x and y of horizontal vectors, which turn with the yaw angle
    scalars: Tensor  # (windows, SCALARS, time): invariant to the mounting
    summary: Tensor  # (windows, SUMMARY): invariant to the mounting, and constant in a window


def _dot(vectors: Tensor, axis: Tensor) -> Tensor:
    return (vectors * axis).sum(1)


def _norm(vectors: Tensor) -> Tensor:
    return torch.sqrt((vectors * vectors).sum(1) + 1e-7)


class FeatureExtractor(nn.Module):
    """Raw windows to `Features`. It has no parameters."""

    integral: Tensor
    highpass: Tensor
    vector_signs: Tensor
    scalar_signs: Tensor
    summary_signs: Tensor

    def __init__(self, config: NetworkConfig, rate_hz: float, window: int) -> None:
        super().__init__()
        self.use_limb, decimation = config.use_limb, config.decimation
        self.alignment = GravityAlignment(rate_hz, window, decimation)
        self.limb_frame = limb.LimbFrame(rate_hz, window, decimation)
        time = window // decimation
        centring = np.eye(time) - 1 / time
        register_constants(
            self,
            integral=filter_matrix(centring @ np.triu(np.ones((time, time))) @ centring * decimation / rate_hz),
            highpass=filter_matrix((np.eye(window) - anti_alias(np.eye(window), 1.25 * decimation))[::2].T),
            vector_signs=constant([1, -1])[:, None, None],
            scalar_signs=constant([1] * EVEN_SCALARS + [-1] * ODD_SCALARS)[:, None],
            summary_signs=constant([1] * EVEN_SUMMARY + [-1] * limb.ODD_FEATURES),
        )

    def forward(self, acc: Tensor, gyr: Tensor, windows_per_sensor: int) -> Features:
        """From raw windows, each (windows, 3, samples), in m/s² and rad/s."""
        aligned = self.alignment(acc, gyr)
        frame = self.limb_frame(acc, gyr, aligned.up, windows_per_sensor)
        if not self.use_limb:
            frame = limb.Limb(*(torch.zeros_like(values) for values in frame))
        # Decimation loses the impacts, so their envelope is measured at the input's rate.
        impacts = _norm(acc @ self.highpass).unflatten(1, (aligned.acc.shape[2], -1)).mean(2)
        vectors, scalars = self._signals(aligned, frame, impacts)

        # Each signal is scaled to an RMS of about 1, and the logarithm of its power goes into the summary.
        squared_lengths = (vectors * vectors).sum(1, keepdim=True)
        vector_power = squared_lengths.mean(3, keepdim=True)
        scalar_power = (scalars * scalars).mean(2, keepdim=True)
        vectors = vectors / torch.sqrt(squared_lengths / _PEAK**2 + (vector_power + _QUIET))
        scalars = _PEAK * torch.tanh(scalars / (_PEAK * torch.sqrt(scalar_power + _QUIET)))
        log_powers = 0.4 * torch.log(torch.cat([vector_power.flatten(1), scalar_power.flatten(1)], 1) + 0.01)
        has_gyroscope = (aligned.gyr.abs().flatten(1).sum(1, keepdim=True) > 0).to(acc.dtype)
        return Features(vectors, scalars, torch.cat([log_powers, frame.even, 2 * has_gyroscope - 1, frame.odd], 1))

    def _signals(self, aligned: Aligned, frame: limb.Limb, impacts: Tensor) -> tuple[Tensor, Tensor]:
        """The vectors and the scalars. Each factor makes its signal about 1 on the trunk of someone who walks."""
        mean_up = normalize(aligned.up.mean(2, keepdim=True), 1)  # (windows, 3, 1), fixed in the sensor
        acc, gyr = aligned.to_level(aligned.acc), aligned.to_level(aligned.gyr)  # (windows, 3, time)
        tilt, along, outward = (aligned.to_level(axis) for axis in (mean_up, frame.along, frame.outward))
        velocity = acc @ self.integral
        # Angular velocity is a pseudovector. Turned by 90° about the vertical, it is reflected as the others are.
        turned_gyr = torch.stack([gyr[:, 1], -gyr[:, 0]], 1)
        vectors = [acc, 4 * turned_gyr, 12 * tilt, 7 * velocity, 1.5 * along, 1.5 * outward]
        even = [
            acc[:, 2] - GRAVITY,
            24 * (1 - tilt[:, 2]),
            7 * velocity[:, 2],
            4 * _norm(aligned.gyr),
            _dot(aligned.acc, mean_up) - GRAVITY,
            2 * impacts,
            1.5 * along[:, 2],
            1.5 * outward[:, 2],
            4 * _dot(aligned.gyr, frame.across),
        ]
        odd = [
            4 * gyr[:, 2],
            4 * gyr[:, 2] @ self.integral,
            4 * _dot(aligned.gyr, mean_up),
            4 * _dot(aligned.gyr, frame.along),
            4 * _dot(aligned.gyr, frame.outward),
            1.5 * _dot(aligned.up, frame.across),
        ]
        return torch.stack([vector[:, :2] for vector in vectors], 2), torch.stack(even + odd, 1)

    def with_mirror_image(self, features: Features) -> Features:
        """Twice the windows: the same, and then those of the mirrored movement."""
        signs = self.vector_signs, self.scalar_signs, self.summary_signs
        return Features(*(torch.cat([values, values * sign]) for values, sign in zip(features, signs, strict=True)))
