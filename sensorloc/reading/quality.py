"""Faults of one sensor that a user should hear of. Signals are (samples, 6) in SI units."""

import numpy as np

from sensorloc.common import movement
from sensorloc.common.signals import GRAVITY, Array

LARGE_BIAS_RAD_S = np.radians(2.0)


def clipping(signals: Array) -> list[str]:
    """Samples that pile up at one extreme, beyond the smallest range that such sensors have."""
    found = []
    for kind, part, least, scale, unit in (
        ("accelerometer", 0, 1.9 * GRAVITY, GRAVITY, "g"),
        ("gyroscope", 3, 2.1, np.pi / 180, "°/s"),
    ):
        piled, level = 0, 0.0
        for axis in range(part, part + 3):
            size = np.nan_to_num(np.abs(signals[:, axis]))
            top = size.max()
            at_top = size > top * (1 - 2e-4)
            if top > least and np.sum(at_top[1:] & at_top[:-1]) >= 3:
                piled, level = piled + int(at_top.sum()), max(level, float(top))
        if piled:
            found.append(f"the {kind} clips at {level / scale:.4g} {unit} in {piled} samples. Choose a wider range.")
    return found


def remove_bias(signals: Array, rate_hz: float) -> list[str]:
    """Subtract, in place, a large gyroscope bias that shows while the sensor rests."""
    size = round(rate_hz)
    seconds = signals[: len(signals) // size * size].reshape(-1, size, 6)
    seconds = seconds[:: len(seconds) // 5000 + 1]
    seconds = seconds[np.isfinite(seconds).all((1, 2))]
    if not len(seconds):
        return []
    spreads = movement.spread(seconds, rate_hz)
    resting = seconds[(spreads[:, 0] < 0.15) & (spreads[:, 1] < 0.07), :, 3:].mean(1)
    if len(resting):
        bias = np.median(resting, axis=0)
        # A few quiet seconds may be a slow sway, so they have to show more.
        if np.linalg.norm(bias) > LARGE_BIAS_RAD_S * max(1, 2.5 / len(resting) ** 0.5):
            signals[:, 3:] -= bias
            return [f"a gyroscope bias of {np.degrees(np.linalg.norm(bias)):.1f} °/s was measured at rest and removed."]
        return []
    up, drift = np.split(seconds.mean((0, 1)), 2)
    tumbling = np.linalg.norm(np.cross(up, drift)) / (np.linalg.norm(up) + 1e-9)
    if len(seconds) >= 5 and tumbling > 0.12 + 0.3 * np.median(spreads[:, 1]):
        return [
            f"the gyroscope seems to have a bias of about {np.degrees(tumbling):.0f} °/s. Record some rest, "
            "so it can be removed."
        ]
    return []
