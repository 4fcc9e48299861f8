"""Weenk et al. 2013, preprocessing: every sensor into one frame with x along the walk, y left and z up."""

from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.signal import find_peaks

from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import GRAVITY, Array, bridge, lowpass, runs
from sensorloc.recording import Recording

_CYCLES = 3


class Walk(NamedTuple):
    """The first three gait cycles, each (sensors, samples, 3) in the common frame."""

    acc: Array  # without gravity
    gyr: Array
    angular_acc: Array
    rate_hz: float
    from_standing: bool


def standing_start(signals: Array, rate_hz: float) -> slice | None:
    """The first half second or more in which the sensors rest, if a walk of 2.5 s follows."""
    angular_speed = lowpass(np.linalg.norm(signals[..., 3:], axis=-1).mean(0)[:, None], rate_hz, 3)[:, 0]
    for start, stop in runs(angular_speed < 0.12):
        if (
            stop - start >= 0.5 * rate_hz
            and len(angular_speed) - stop >= 2.5 * rate_hz
            and angular_speed[stop : stop + round(3 * rate_hz)].mean() > 0.3
        ):
            return slice(max(start, stop - round(2 * rate_hz)), stop)
    return None


def preprocess(recording: Recording, facing_x: bool = False) -> Walk:
    """Without a standing start the inclination comes from the mean acceleration, and the heading means little.

    With `facing_x`, each sensor's x is known to point along the walk in the stance.
    """
    rate_hz = recording.rate_hz
    signals = np.nan_to_num(bridge(recording.signals(), rate_hz, ends=True)).astype(float)
    stance = standing_start(signals, rate_hz)
    signals = signals[:, stance.start if stance else 0 :][:, : round(15 * rate_hz)]
    rest = stance.stop - stance.start if stance else 0
    acc, gyr = signals[..., :3], signals[..., 3:]
    first_from_sensor = quat.integrate(gyr, rate_hz)  # equation 1
    gravity = quat.rotate(first_from_sensor, acc)[:, : rest or None].mean(1, keepdims=True)
    level_from_sensor = quat.multiply(quat.levelling(gravity), first_from_sensor)
    free = quat.rotate(level_from_sensor, acc) - [0, 0, GRAVITY]  # equation 3
    gyr = quat.rotate(level_from_sensor, gyr)

    # Each step is a peak in the summed magnitudes, and two steps are a cycle.
    effort = (np.linalg.norm(free, axis=-1) + np.linalg.norm(gyr, axis=-1)).sum(0)
    effort = lowpass(effort[:, None], rate_hz, 3)[:, 0]
    steps = find_peaks(effort, height=0.5 * np.percentile(effort[rest:], 90), distance=max(1, 0.35 * rate_hz))[0]
    steps = steps[steps >= rest]
    steps = steps if len(steps) >= 3 else np.linspace(rest, len(effort) - 1, 3).astype(int)
    # Integration starts just before the stance ends, where the velocity is known to be zero.
    origin = max(0, rest - round(0.5 * rate_hz))
    velocity = cumulative_trapezoid(free[:, origin:], dx=1 / rate_hz, axis=1, initial=0)
    ahead = velocity[:, steps[0] - origin : steps[2] - origin + 1].mean(1, keepdims=True)
    heading = quat.about(2, -np.arctan2(ahead[..., 1], ahead[..., 0]) * (not facing_x))  # equations 5 and 6
    cycles = slice(steps[0], steps[min(2 * _CYCLES, len(steps) - 1)] + 1)
    free, gyr = (quat.rotate(heading, values[:, cycles]) for values in (free, gyr))
    return Walk(free, gyr, np.gradient(gyr, axis=1) * rate_hz, rate_hz, stance is not None)
