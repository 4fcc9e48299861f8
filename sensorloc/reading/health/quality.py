"""Faults of one sensor that a user should hear of. Signals are (samples, 6) in SI units."""

import numpy as np

from sensorloc.kinematics import movement
from sensorloc.kinematics.signals import GRAVITY, Array

LARGE_BIAS_RAD_S = np.radians(2.0)


_RANGES = (  # the first axis, less than the smallest range that such sensors have, and the unit to say it in
    ("accelerometer", 0, 1.9 * GRAVITY, GRAVITY, "g"),
    ("gyroscope", 3, 2.1, np.pi / 180, "°/s"),
)


class Clipping:
    """Counts the samples that pile up at each axis's extreme, block by block."""

    def __init__(self) -> None:
        self._top, self._at_top, self._in_a_row = np.zeros((3, 6))

    def add(self, signals: Array) -> None:
        for axis, size in enumerate(np.abs(signals.T, order="C")):
            top = float(np.fmax.reduce(size, initial=0))
            if top > self._top[axis] * (1 + 2e-4):
                self._top[axis], self._at_top[axis], self._in_a_row[axis] = top, 0, 0
            at_top = size > self._top[axis] * (1 - 2e-4)
            self._at_top[axis] += np.count_nonzero(at_top)
            self._in_a_row[axis] += np.count_nonzero(at_top[1:] & at_top[:-1])

    def warnings(self) -> list[str]:
        texts = []
        for kind, first, least, scale, unit in _RANGES:
            axes = [k for k in range(first, first + 3) if self._top[k] > least and self._in_a_row[k] >= 3]
            if axes:
                level, count = self._top[axes].max() / scale, self._at_top[axes].sum()
                texts.append(f"the {kind} clips at {level:.4g} {unit} in {count:.0f} samples. Choose a wider range.")
        return texts


def gyroscope_bias(signals: Array, rate_hz: float) -> tuple[Array, list[str]]:
    """A large bias that shows while the sensor rests, or zeros; and what to tell the user."""
    none = np.zeros(3, np.float32)
    size = round(rate_hz)
    seconds = signals[: len(signals) // size * size].reshape(-1, size, 6)
    seconds = seconds[np.isfinite(seconds).all((1, 2))]
    if not len(seconds):
        return none, []
    rms = movement.rms(seconds, rate_hz)
    resting = seconds[(rms[:, 0] < 0.15) & (rms[:, 1] < 0.07), :, 3:].mean(1)
    if len(resting):
        bias = np.median(resting, axis=0)
        # A few quiet seconds may be a slow sway, so they have to show more.
        if np.linalg.norm(bias) > LARGE_BIAS_RAD_S * max(1, 2.5 / len(resting) ** 0.5):
            return bias, [
                f"a gyroscope bias of {np.degrees(np.linalg.norm(bias)):.1f} °/s was measured at rest and removed."
            ]
        return none, []
    up, drift = np.split(seconds.mean(0).mean(0), 2)
    tumbling = np.linalg.norm(np.cross(up, drift)) / (np.linalg.norm(up) + 1e-9)
    if len(seconds) >= 5 and tumbling > 0.12 + 0.3 * np.median(rms[:, 1]):
        return none, [
            f"the gyroscope seems to have a bias of about {np.degrees(tumbling):.0f} °/s. Record some rest, "
            "so it can be removed."
        ]
    return none, []
