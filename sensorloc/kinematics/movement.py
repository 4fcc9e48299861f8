"""How much a sensor moves. Every measure is the same for any mounting and any gyroscope bias."""

from typing import Any

import numpy as np

from sensorloc.kinematics.signals import Array, squared_lengths

MOVING_RAD_S = 0.15  # a window shows movement if some sensor turns this much; a slow walk gives a pelvis about 0.25
MOVING_M_S2 = 0.4  # without a gyroscope: what gravity does to the acceleration when a limb tilts that fast
STILL_RAD_S = 0.02
STILL_M_S2 = 0.08
STILL_LOGGER_M_S2 = 0.11  # without a gyroscope: such loggers have steps of up to 1/64 g, and flicker between them
_SMOOTHING_S = 0.08
_STRIDE_S = (0.7, 1.9)
_SWING_HZ = 4.3
REGULAR = 0.6  # the `regularity` of a steady walk is above this


def has_gyroscope(signals: Array, axis: tuple[int, ...] | None = None) -> Any:
    """For signals (..., 6), over all axes or those named. A gyroscope of NaN or zeros counts as none."""
    found = (np.abs(signals[..., 3:]) > 0).any(axis)
    return bool(found) if axis is None else found


def spread(windows: Array, rate_hz: float) -> Array:
    """RMS of acceleration and of angular velocity about their means, (..., samples, 6) to (..., 2).

    Means over 80 ms come first, which keeps electronic noise and the sampling rate out of the figure.
    """
    series = windows.swapaxes(-1, -2)
    samples = series.shape[-1]
    size = max(1, round(_SMOOTHING_S * rate_hz))
    means = series[..., : samples // size * size].reshape(-1, size) @ np.full(size, 1 / size, np.float32)
    smooth = means.reshape(-1, samples // size)
    centred = smooth - smooth[:, :1]  # so that a constant gives exactly 0
    centred -= centred @ np.full((smooth.shape[1], 1), 1 / smooth.shape[1], np.float32)
    if samples % size:  # the samples that are left over count for nothing, unless they are missing
        centred[:, 0] += 0 * series[..., -(samples % size) :].sum(-1).ravel()
    squares = centred.reshape(*windows.shape[:-2], 2, 3 * smooth.shape[1])
    return np.sqrt(squared_lengths(squares) / smooth.shape[1])


def level(spreads: Array) -> Array:
    """From `spread` to one figure, which is above 1 in movement. A gyroscope of zeros counts as none."""
    shaking, turning = spreads[..., 0], spreads[..., 1]
    return np.where(turning == 0, shaking / MOVING_M_S2, turning / MOVING_RAD_S)


def is_still(spreads: Array) -> Array:
    """Whether `spread` is that of a sensor lying on a table."""
    shaking, turning = spreads[..., 0], spreads[..., 1]
    return (shaking < np.where(turning == 0, STILL_LOGGER_M_S2, STILL_M_S2)) & (turning < STILL_RAD_S)


def regularity(acc: Array, rate_hz: float) -> float:
    """The highest autocorrelation of a signal (samples, 3) at the lag of a stride: 1 if it repeats exactly."""
    centred = acc - acc.mean(0)
    power = (np.abs(np.fft.rfft(centred, 2 * len(acc), axis=0)) ** 2).sum(1)
    hz = np.fft.rfftfreq(2 * len(acc), 1 / rate_hz)
    power = power * (hz < _SWING_HZ)  # the jolts of a leg's steps are strong, and never quite repeat
    # A slow drift of posture would match itself at any lag.
    in_band = power * (hz > 0.5 / _STRIDE_S[1])
    lags = np.arange(round(_STRIDE_S[0] * rate_hz), min(round(_STRIDE_S[1] * rate_hz), len(acc) // 2))
    matches = np.fft.irfft(in_band)[lags] * len(acc) / (len(acc) - lags)
    return float(matches.max(initial=0) / (np.fft.irfft(power)[0] + 1e-12))


def is_regular(acc: Array, rate_hz: float) -> bool:
    return regularity(acc, rate_hz) > REGULAR
