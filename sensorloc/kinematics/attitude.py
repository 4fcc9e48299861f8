"""A sensor's orientation from a whole recording, without a magnetometer.

As in VQF (Laidig and Seel 2023), gravity is the slow part of the acceleration in the frame that the gyroscope holds
still. Here every step works on whole arrays, and the gyroscope's bias comes from one fit by least squares.
"""

import numpy as np

from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import Array, sample_at

_BIN_S = 0.1
_GRAVITY_S = 1.6  # the deviations of the Gaussian windows
_REST_S = 0.4
_BIAS_S = 60.0
_STILL = np.radians(1.0), 0.3  # rad/s and m/s²: deviations below these are a rest
_MOST_BIAS = np.radians(2.0)
# rad/s: the bias to expect, and how far off one second of movement and of rest put it
_PRIOR, _IN_MOVEMENT, _IN_REST = np.radians([0.5, 1.0, 0.1])


def world_from_sensor(signals: Array, rate_hz: float) -> Array:
    """Quaternions (samples, 4) from signals (samples, 6) without gaps. z is up, and the heading is arbitrary."""
    size = max(1, min(len(signals) // 2, round(_BIN_S * rate_hz)))
    (acc, gyr), bins_hz = np.split(signals.astype(float), 2, 1), rate_hz / size
    between = np.clip((np.arange(len(acc)) - (size - 1) / 2) / size, 0, len(acc) // size - 1)

    def binned(values: Array) -> Array:
        return values[: len(values) // size * size].reshape(-1, size, *values.shape[1:]).mean(1)

    held = quat.integrate(gyr, rate_hz)
    rests = _rests(binned(np.c_[gyr, acc]), binned(np.c_[gyr, acc] ** 2), bins_hz)
    bias = _bias(binned(quat.rotate(held, acc)), binned(quat.to_matrix(held)), binned(gyr), rests, bins_hz)
    held = quat.integrate(gyr - sample_at(bias, between), rate_hz)
    up = quat.unit(_slow(binned(quat.rotate(held, acc)), _GRAVITY_S * bins_hz))
    # Each step of `up` is undone by the smallest rotation, which leaves the heading to the gyroscope.
    tilt_rate = quat.cross(up, np.gradient(up, axis=0)) if len(up) > 1 else np.zeros_like(up)
    level = quat.multiply(quat.levelling(up[0]), quat.integrate(-tilt_rate, 1))
    level = quat.multiply(quat.levelling(quat.rotate(level, up)), level)
    return quat.multiply(quat.unit(sample_at(level, between)), held)


def _from_ends(count: int) -> Array:
    return np.minimum(np.arange(count), np.arange(count)[::-1])


def _slow(values: Array, deviation: float) -> Array:
    """A Gaussian mean along the first axis. It tapers at the ends, so that velocity cancels there too."""
    count, reach = len(values), min(len(values), int(3 * deviation) + 1)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / deviation) ** 2)
    taper = np.sin(np.pi / 2 * np.minimum(1, _from_ends(count) / deviation + 0.01)) ** 2
    columns = np.c_[values.reshape(count, -1), np.ones(count)] * taper[:, None]
    sums = np.stack([np.convolve(column, kernel)[reach : reach + count] for column in columns.T], 1)
    return (sums[:, :-1] / sums[:, -1:]).reshape(values.shape)


def _rests(means: Array, squares: Array, bins_hz: float) -> Array:
    means, squares = (_slow(values, _REST_S * bins_hz) for values in (means, squares))
    deviations = np.sqrt(np.maximum(0, squares - means**2).reshape(-1, 2, 3).sum(-1))
    return np.all(deviations < _STILL, axis=1) & np.all(np.abs(means[:, :3]) < _MOST_BIAS, axis=1)


def _bias(acc: Array, held_from_sensor: Array, gyr: Array, rests: Array, bins_hz: float) -> Array:
    """For each bin. A bias turns gravity in the held frame, and at rest it is all that the gyroscope reads."""
    if len(acc) < 3:
        return np.zeros_like(gyr)
    up = quat.unit(_slow(acc, _GRAVITY_S * bins_hz))
    effects = quat.cross(_slow(held_from_sensor, _GRAVITY_S * bins_hz).swapaxes(1, 2), up[:, None])
    drift = np.gradient(up, axis=0) * bins_hz
    inside = _from_ends(len(up)) > 2 * _GRAVITY_S * bins_hz
    moving, resting = inside / _IN_MOVEMENT**2, rests / _IN_REST**2
    products = moving[:, None, None] * (effects @ effects.swapaxes(1, 2)) + resting[:, None, None] * np.eye(3)
    pulls = moving[:, None] * (effects @ drift[..., None])[..., 0] + resting[:, None] * gyr
    seconds = min(2.5 * _BIAS_S, len(up) / bins_hz)
    products, pulls = (seconds * _slow(values, _BIAS_S * bins_hz) for values in (products, pulls))
    bias = np.linalg.solve(products + np.eye(3) / _PRIOR**2, pulls[..., None])[..., 0]
    return np.clip(bias, -_MOST_BIAS, _MOST_BIAS)
