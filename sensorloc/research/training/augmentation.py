"""Other straps and other devices. Signals are (sensors, 6, windows, samples), and `sets` says each sensor's set."""

from functools import cache

import numpy as np

from sensorloc.common import quaternion as quat
from sensorloc.common.signals import GRAVITY, Array, lowpass, sample_at
from sensorloc.research.datasets.trial import RATE_HZ, WINDOW

_F32 = np.float32


@cache
def _bandwidths() -> Array:
    """Matrices that filter a window as other devices and rates would. The first changes nothing."""
    eye, samples = np.eye(WINDOW), np.arange(WINDOW)
    filters = [
        eye,
        eye,
        1.6 * eye - 0.6 * lowpass(eye, RATE_HZ, 7),
        *(lowpass(eye, RATE_HZ, hz) for hz in (16, 11, 8, 6)),
    ]
    filters += [sample_at(sample_at(eye, np.arange(0, WINDOW + 2, step)), samples / step) for step in (2.0, 2.5)]
    return np.array(filters, _F32).swapaxes(1, 2).copy()


@cache
def _noise() -> Array:
    return np.random.default_rng(0).standard_normal(2**21, _F32)


def _cross(a: Array, b: Array) -> Array:
    return np.stack([a[:, i] * b[:, j] - a[:, j] * b[:, i] for i, j in ((1, 2), (2, 0), (0, 1))], 1)


def augment(signals: Array, sets: Array, rng: np.random.Generator) -> Array:
    count, _, windows, _ = signals.shape

    def per_set(values: Array) -> Array:
        return values[sets].astype(_F32).reshape(count, -1, 1)

    def chance(p: float) -> Array:
        return per_set(rng.random(sets[-1] + 1) < p)

    def normal(*shape: int) -> Array:
        return rng.standard_normal((count, *shape), _F32)

    def strength() -> Array:
        return per_set(rng.random(sets[-1] + 1))

    change = np.gradient(signals, axis=-1).reshape(count, 6, -1) * _F32(RATE_HZ)
    signals = signals.reshape(count, 6, -1).copy()
    acc, gyr = signals[:, :3], signals[:, 3:]
    lever = normal(3, 1) * 0.025 * strength()
    acc += _cross(change[:, 3:], lever) + _cross(gyr, _cross(gyr, lever))  # strapped a little elsewhere
    gyr += (normal(3, 3) * 0.0012 * strength()) @ np.clip(change[:, :3], -300, 300)  # on softer flesh

    errors = np.tile(np.eye(6, dtype=_F32), (count, 1, 1))
    errors[:, :3, :3] += normal(3, 3) * 0.015 * strength()
    errors[:, 3:, 3:] += normal(3, 3) * 0.025 * strength()
    signals = errors @ signals
    bias = np.concatenate(
        [normal(3, 1) * 0.2 * strength(), normal(3, 1) * (0.008 + 0.06 * chance(0.3) * strength())], 1
    )
    offset = rng.integers(len(_noise()) // 2)
    noise = np.resize(_noise()[offset : offset + signals.size], signals.shape)
    signals += bias + noise * (np.repeat(np.array([0.08, 0.012], _F32), 3)[:, None] * strength() ** 2)

    acc_limit = np.where(chance(0.2), 2, np.where(chance(0.2), 4, 16)) * GRAVITY
    gyr_limit = np.radians(np.where(chance(0.2), 250, np.where(chance(0.15), 500, 2000)))
    limit = np.repeat(np.concatenate([acc_limit, gyr_limit], 1), 3, 1).astype(_F32)
    signals = np.maximum(np.minimum(signals, limit), -limit).reshape(count, 6 * windows, WINDOW)
    bandwidth = rng.integers(len(_bandwidths()), size=sets[-1] + 1)[sets]
    for kind in range(2, len(_bandwidths())):
        chosen = signals[bandwidth == kind]
        signals[bandwidth == kind] = (chosen.reshape(-1, WINDOW) @ _bandwidths()[kind]).reshape(chosen.shape)
    return signals.reshape(count, 6, windows, WINDOW)


def rotated(signals: Array, rng: np.random.Generator) -> Array:
    turns = quat.random_rotations(rng, len(signals)).astype(_F32)
    return (turns[:, None] @ signals.reshape(len(signals), 2, 3, -1)).reshape(signals.shape)
