"""Forward against backward. Each cue is positive if a plane's normal points left, and convincing from 1 upwards.

A positive pitch about the left axis leans a trunk forward, swings a hanging limb back, and points the toes down.
"""

import numpy as np

from sensorloc.calibration.bouts import Bout, overlaps
from sensorloc.calibration.plane import pitch
from sensorloc.kinematics.signals import Array, highpass, lowpass


def _skew(pieces: list[Array]) -> float:
    values = np.concatenate(pieces).ravel()
    values = values - values.mean()
    return float((values**3).mean() / (values.std() ** 3 + 1e-12))


def in_gait(bouts: list[Bout], up: Array, normal: Array, part: str) -> float:
    """For a leg. It swings forward quickly and back slowly in the stance phase, and the foot tips most at toe-off."""
    swing_skew = -_skew([lowpass(bout.gyr @ normal[:, None], bout.rate_hz, 2.5) for bout in bouts])
    if part == "upper_leg":
        return swing_skew / 0.15
    speeds = []
    for bout in bouts:
        forward = (bout.acc * np.cross(normal, bout.up)).sum(-1, keepdims=True)
        speeds.append(highpass(np.cumsum(forward - forward.mean(), 0), bout.rate_hz, 0.3))
    second_cue = _skew([pitch(bout, up, normal) for bout in bouts]) if part == "foot" else swing_skew
    return (_skew(speeds) + second_cue) / 0.4


def from_mean_lean(bouts: list[Bout], up: Array, normal: Array, part: str) -> float:
    """For a walking leg, from the accelerometer alone.

    On average a thigh is ahead of where it is in standing, and a shank or foot behind.
    """
    forward = np.concatenate([bout.acc for bout in bouts]).mean(0) @ np.cross(normal, up)
    return float(forward / 0.6 * (1 if part == "upper_leg" else -1))


def in_step_with(bouts: list[Bout], normal: Array, others: list[Bout], other_left: Array) -> float:
    """Positive if the sensor pitches along with another whose left axis is known, at the same instants."""
    pairs = [
        lowpass(np.nan_to_num(np.stack([a.gyr[i] @ normal, b.gyr[j] @ other_left], -1)), a.rate_hz, 1.5)
        for a, i, b, j in overlaps(bouts, others, 1.0)
    ]
    if not pairs:
        return 0.0
    this, other = np.concatenate(pairs).T
    return float(this @ other / (np.linalg.norm(this) * np.linalg.norm(other) + 1e-12) / 0.4)
