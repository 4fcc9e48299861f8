"""How much a sensor moves. Every measure is the same for any mounting and any gyroscope bias."""

from typing import Any

import numpy as np

from sensorloc.kinematics.signals import Array, squared_lengths
from sensorloc.parameters import MOVEMENT


def has_gyroscope(signals: Array, axis: tuple[int, ...] | None = None) -> Any:
    """For signals (..., 6), over all axes or those named. A gyroscope of NaN or zeros counts as none."""
    nonzero = (np.abs(signals[..., 3:]) > 0).any(axis)
    return bool(nonzero) if axis is None else nonzero


def smoothing_size(rate_hz: float) -> int:
    """The number of samples that `smoothed` averages."""
    return max(1, round(MOVEMENT.smoothing_s * rate_hz))


def smoothed(series: Array, rate_hz: float) -> Array:
    """Means over about 80 ms along the last axis, without the samples that are left over."""
    size = smoothing_size(rate_hz)
    means = series[..., : series.shape[-1] // size * size].reshape(-1, size) @ np.full(size, 1 / size, np.float32)
    return means.reshape(*series.shape[:-1], -1)


def rms(windows: Array, rate_hz: float) -> Array:
    """Of the smoothed acceleration and angular velocity about their means, from (..., samples, 6) to (..., 2)."""
    series = windows.swapaxes(-1, -2)
    smooth = smoothed(series, rate_hz)
    count = smooth.shape[-1]
    centred = smooth.reshape(-1, count)
    centred = centred - centred[:, :1]  # so that a constant gives exactly 0
    centred -= centred @ np.full((count, 1), 1 / count, np.float32)
    if left_over := series.shape[-1] % smoothing_size(rate_hz):  # which count for nothing, unless they are missing
        centred[:, 0] += 0 * series[..., -left_over:].sum(-1).ravel()
    return np.sqrt(squared_lengths(centred.reshape(*windows.shape[:-2], 2, 3 * count)) / count)


def level(rms_values: Array) -> Array:
    """From `rms` to one figure, which is above 1 in movement. A gyroscope of zeros counts as none."""
    acc, gyr = rms_values[..., 0], rms_values[..., 1]
    return np.where(gyr == 0, acc / MOVEMENT.moving_m_s2, gyr / MOVEMENT.moving_rad_s)


def is_still(rms_values: Array) -> Array:
    """Whether `rms` is that of a sensor lying on a table."""
    acc, gyr = rms_values[..., 0], rms_values[..., 1]
    return (acc < np.where(gyr == 0, MOVEMENT.still_logger_m_s2, MOVEMENT.still_m_s2)) & (gyr < MOVEMENT.still_rad_s)


def regularity(series: Array, rate_hz: float) -> Array:
    """The highest autocorrelation of each series (..., samples) at the lag of a stride: 1 if it repeats exactly."""
    samples = series.shape[-1]
    hz = np.fft.rfftfreq(2 * samples, 1 / rate_hz)
    power = np.abs(np.fft.rfft(series - series.mean(-1, keepdims=True), 2 * samples)) ** 2 * (hz < MOVEMENT.gait_hz)
    shortest_s, longest_s = MOVEMENT.stride_s
    in_band = power * (hz > 0.5 / longest_s)  # a slow drift would match itself at any lag
    lags = np.arange(round(shortest_s * rate_hz), min(round(longest_s * rate_hz), samples // 2))
    matches = np.fft.irfft(in_band)[..., lags] * samples / (samples - lags)
    return matches.max(-1, initial=0) / (np.fft.irfft(power)[..., 0] + 1e-12)
