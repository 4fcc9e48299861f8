"""Automatic trimming (Kong et al. 2016, figure 5), and what is tracked through each stretch of movement."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.movement import has_gyroscope
from sensorloc.kinematics.signals import Array, correlation, highpass, lowpass, runs

_THRESHOLD = 0.1
_CLOSE_S = 1.0
_LEAST_GYR_POWER, _LEAST_ACC_POWER = 0.1, 0.15  # rad/s and m/s²: normalising would blow up a still sensor's noise


def moving_mean(values: Array, size: int, hann: bool = False) -> Array:
    """Centred, over (samples, channels); near the ends, over what there is."""
    kernel = np.hanning(size + 2)[1:-1] if hann else np.ones(max(1, size))
    part = slice((len(kernel) - 1) // 2, (len(kernel) - 1) // 2 + len(values))
    weight = np.convolve(np.ones(len(values)), kernel)[part]
    return np.stack([np.convolve(column, kernel)[part] / weight for column in values.T], -1)


def moving_variance(values: Array, size: int) -> Array:
    return np.maximum(0, moving_mean(values**2, size) - moving_mean(values, size) ** 2).sum(-1)


@dataclass
class Bout:
    """One sensor's signals (samples, 6) in one unbroken stretch of movement."""

    signals: Array
    rate_hz: float
    start: int
    repetition: int

    @property
    def acc(self) -> Array:
        return self.signals[:, :3]

    @property
    def gyr(self) -> Array:
        return self.signals[:, 3:]

    @cached_property
    def up(self) -> Array:
        """The world's up in the sensor's axes, (samples, 3)."""
        if not has_gyroscope(self.signals):
            return quat.unit(lowpass(self.acc, self.rate_hz, 1.5))
        first_from_sensor = quat.integrate(self.gyr, self.rate_hz)
        gravity = quat.rotate(first_from_sensor, self.acc)
        size = min(len(gravity), round(6 * self.rate_hz))
        # Only whole Hann windows cancel a limb's velocity at their ends, so the outermost ones are held.
        gravity = moving_mean(gravity, size, hann=True)[
            np.clip(np.arange(len(gravity)), size // 2, len(gravity) - 1 - (size - 1) // 2)
        ]
        return quat.rotate(quat.inverse(first_from_sensor), quat.unit(gravity))

    @cached_property
    def along_up(self) -> Array:
        """The vertical acceleration (samples, 1), with gravity."""
        return (self.acc * self.up).sum(-1, keepdims=True)

    @cached_property
    def vertical_acc(self) -> Array:
        """(samples, 1), without gravity."""
        return highpass(self.along_up, self.rate_hz, 0.6)

    @cached_property
    def straight(self) -> Array:
        """(samples,): near 1 while the heading holds, near 0 in a turn."""
        yaw_rate = moving_mean(
            np.nan_to_num(self.gyr * self.up).sum(-1, keepdims=True), round(2.5 * self.rate_hz), hann=True
        )
        return 1 / (1 + (yaw_rate[:, 0] / 0.35) ** 4)


def find_bouts(signals: Array, rate_hz: float, repetition: int) -> list[Bout]:
    """Threshold the normalised squared angular velocity and its moving deviation, then close gaps of up to 1 s.

    Without a gyroscope the accelerometer's moving deviation serves alone.
    """
    gyroscope = has_gyroscope(signals)
    source = signals[:, 3:] if gyroscope else signals[:, :3]
    known = np.all(np.isfinite(signals[:, :3]), axis=1) & np.all(np.isfinite(source), axis=1)
    if known.sum() < rate_hz:
        return []
    source = np.where(known[:, None], source, np.median(source[known], axis=0))
    measures = [(moving_variance(source, round(0.2 * rate_hz)), _LEAST_GYR_POWER if gyroscope else _LEAST_ACC_POWER)]
    if gyroscope:
        measures.append(((source**2).sum(-1), _LEAST_GYR_POWER))
    active = np.zeros(len(signals), bool)
    for values, least in measures:
        # Against a high percentile rather than the peak, so that one knock does not hide the rest.
        loud = values[values > least**2]
        if len(loud) > 0.3 * rate_hz:
            active |= values > max(least**2, _THRESHOLD * np.percentile(loud, 90 if gyroscope else 50))
    for start, stop in runs(~active):
        active[start:stop] |= start > 0 and stop < len(active) and stop - start <= _CLOSE_S * rate_hz
    return [Bout(signals[a:b], rate_hz, int(a), repetition) for a, b in runs(active & known) if b - a >= 0.6 * rate_hz]


def stepping(bouts: list[Bout]) -> tuple[float, float]:
    """The RMS vertical acceleration (m/s²) at the frequencies of steps, and its fraction of all below 5 Hz."""
    slow = [lowpass(bout.along_up, bout.rate_hz, 5) for bout in bouts]
    steps = np.concatenate(
        [highpass(bout_acc, bout.rate_hz, 1.0) for bout_acc, bout in zip(slow, bouts, strict=True)]
    ).std()
    return float(steps), float(steps / (np.concatenate(slow).std() + 1e-9))


def taking_turns(left: list[Bout], right: list[Bout]) -> bool:
    """Whether two legs keep moving for 2 s or more, each at its quickest while the other is slow."""

    def effort(bout: Bout) -> Array:
        source = bout.gyr if has_gyroscope(bout.signals) else bout.acc - bout.acc.mean(0)
        return lowpass(np.linalg.norm(source, axis=1, keepdims=True), bout.rate_hz, 1.2)

    pairs = [(effort(a)[i], effort(b)[j]) for a, i, b, j in overlaps(left, right, 2.0)]
    return bool(pairs) and correlation(*map(np.concatenate, zip(*pairs, strict=True)))[0] < 0


def overlaps(first: list[Bout], second: list[Bout], least_s: float) -> Iterator[tuple[Bout, slice, Bout, slice]]:
    """Each two bouts that share some time, with their samples in it."""
    for a, b in product(first, second):
        start, stop = max(a.start, b.start), min(a.start + len(a.acc), b.start + len(b.acc))
        if a.repetition == b.repetition and stop - start > least_s * a.rate_hz:
            yield a, slice(start - a.start, stop - a.start), b, slice(start - b.start, stop - b.start)
