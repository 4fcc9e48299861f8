"""The vertical: the median acceleration in quiet stance (Kong et al. 2016, equation 2), and finding that stance."""

import numpy as np

from sensorloc.calibration.bouts import moving_mean, moving_variance
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.quaternion import angle_deg
from sensorloc.kinematics.signals import Array, runs

_SAME_POSTURE_DEG = 25.0


def vertical(signals: Array) -> Array:
    """Up in each sensor's axes (sensors, 3), from quiet samples (sensors, samples, 6).

    At rest an accelerometer reads up.
    """
    known = [acc[np.isfinite(acc).all(1)] for acc in signals[..., :3]]
    return quat.unit(np.array([np.median(acc, axis=0) if len(acc) else np.full(3, np.nan) for acc in known]))


def quiet_stretches(signals: Array, rate_hz: float, least_s: float) -> list[slice]:
    """Where no sensor moves. Among many, the busiest few are excused, as hands seldom rest."""
    size = round(0.3 * rate_hz)
    busy = []
    for signal in signals:
        accelerates = moving_variance(np.nan_to_num(signal[:, :3]), size) > 0.35**2
        busy.append(accelerates | (moving_mean(np.nan_to_num(signal[:, 3:]) ** 2, size).sum(-1) > 0.15**2))
    quiet = (np.sum(busy, 0) <= len(signals) // 8) & (np.isfinite(signals[..., 0]).mean(0) > 0.5)
    return [slice(a, b) for a, b in runs(quiet).tolist() if b - a >= least_s * rate_hz]


def stance_near(signals: Array, rate_hz: float, expected_up: Array) -> slice | None:
    """The longest of the rests that are nearest to the expected posture, which rules out sitting and a table."""
    known = np.isfinite(expected_up[:, 0])
    rests = quiet_stretches(signals, rate_hz, 0.5)
    angles = [np.nan_to_num(angle_deg(vertical(signals[known, rest]), expected_up[known])) for rest in rests]
    upright = [
        (off_deg.mean(), rest) for off_deg, rest in zip(angles, rests, strict=True) if np.mean(off_deg > 35) <= 0.12
    ]
    nearest = [rest for angle, rest in upright if angle <= min(other for other, _ in upright) + 5]
    return max(nearest, key=lambda rest: rest.stop - rest.start, default=None)


def highest_rest(signals: Array, rate_hz: float) -> tuple[slice | None, bool]:
    """The longest rest in the posture in which the sensors are highest, as standing is against sitting or bowing.

    Also whether there was any other posture to compare it with.
    """
    rests = quiet_stretches(signals, rate_hz, 0.3)
    if not rests:
        return None, False
    ups = [vertical(signals[:, rest]) for rest in rests]
    posture = [
        next((j for j in range(i) if not np.any(angle_deg(up, ups[j]) > _SAME_POSTURE_DEG)), i)
        if np.isfinite(up).any()
        else i
        for i, up in enumerate(ups)
    ]
    height = dict.fromkeys(posture, 0.0)
    for k in range(len(rests) - 1):
        if posture[k] != posture[k + 1] and rests[k + 1].start - rests[k].stop < 6 * rate_hz:
            rise = _rise_m(signals[:, rests[k].stop - 1 : rests[k + 1].start + 1, :3], rate_hz)
            height[posture[k + 1]] += rise
            height[posture[k]] -= rise
    if len(height) > 1 and max(height.values()) < 0.03:
        return None, True
    top = max(height, key=lambda key: height[key])
    return max(
        (rest for rest, rest_posture in zip(rests, posture, strict=True) if rest_posture == top),
        key=lambda r: r.stop - r.start,
    ), len(height) > 1


def _rise_m(acc: Array, rate_hz: float) -> float:
    """The sensors' mean gain in height from one rest to the next. In a slow movement |acc| follows the vertical."""
    size = np.linalg.norm(acc[np.isfinite(acc).all((1, 2))], axis=-1)
    velocity = np.cumsum(size - size.mean(1, keepdims=True), 1) / rate_hz
    return float(velocity.sum() / rate_hz / max(1, len(size)))
