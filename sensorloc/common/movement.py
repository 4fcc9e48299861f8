"""How much a sensor moves. Every measure is the same for any mounting and any gyroscope bias."""

import numpy as np

from sensorloc.common.signals import Array

MOVING_RAD_S = 0.15  # a window shows movement if some sensor turns this much; a slow walk gives a pelvis about 0.25
MOVING_M_S2 = 0.4  # without a gyroscope: what gravity does to the acceleration when a limb tilts that fast
STILL_RAD_S = 0.02
STILL_M_S2 = 0.08


def spread(windows: Array, rate_hz: float) -> Array:
    """RMS of acceleration and of angular velocity about their means, (..., samples, 6) to (..., 2).

    Means over 80 ms come first, which keeps electronic noise and the sampling rate out of the figure.
    """
    size = max(1, round(0.08 * rate_hz))
    count = windows.shape[-2] // size
    smooth = sum(windows[..., k : count * size : size, :] for k in range(size)) / np.float32(size)
    average = np.full(count, 1 / count, np.float32)
    centred = smooth - (average @ smooth)[..., None, :]
    return np.sqrt((average @ centred**2).reshape(*windows.shape[:-2], 2, 3).sum(-1))


def level(spreads: Array) -> Array:
    """From `spread` to one figure, which is above 1 in movement. A gyroscope of zeros counts as none."""
    shaking, turning = spreads[..., 0], spreads[..., 1]
    return np.where(turning == 0, shaking / MOVING_M_S2, turning / MOVING_RAD_S)


def is_still(spreads: Array) -> Array:
    """Whether `spread` is that of a sensor lying on a table."""
    return (spreads[..., 0] < STILL_M_S2) & (spreads[..., 1] < STILL_RAD_S)
