"""Other straps and other devices. Signals are (sensors, 6, windows, samples), and `sets` says each sensor's set."""

from functools import cache

import numpy as np

from sensorloc.datasets.trial import RATE_HZ, WINDOW
from sensorloc.kinematics import quaternion as quat
from sensorloc.kinematics.signals import GRAVITY, Array, highpass, lowpass, sample_at

_F32 = np.float32
_STEPS = (1.5, 2.0, 2.5, 2.5, 3.7)  # between the samples of slower devices: 33, 25, 20 and 13.5 Hz
_ROTATING_RAD_S = 0.4
_UNCHANGED = 4
_ACC_STEPS_G = (1 / 256, 1 / 128, 1 / 64, 1 / 32)


@cache
def _bandwidths() -> Array:
    """Matrices that filter a window as other devices and rates would. The first few change nothing."""
    eye, samples = np.eye(WINDOW), np.arange(WINDOW)
    filters = [
        *[eye] * _UNCHANGED,
        1.6 * eye - 0.6 * lowpass(eye, RATE_HZ, 7),
        *(lowpass(eye, RATE_HZ, hz) for hz in (16, 11, 8, 6)),
    ]
    filters += [sample_at(sample_at(eye, np.arange(0, WINDOW + 4, step)), samples / step) for step in _STEPS]
    return np.array(filters, _F32).swapaxes(1, 2).copy()


@cache
def _noise() -> Array:
    """White in one half, like a device's. In the other mostly below 8 Hz, like the unrest of a living body."""
    white = np.random.default_rng(0).standard_normal((2**12, 2**10), _F32)
    white[2**11 :] = 1.7 * lowpass(white[2**11 :].T, RATE_HZ, 8).T
    return white


def _cross(a: Array, b: Array) -> Array:
    return np.stack([a[:, i] * b[:, j] - a[:, j] * b[:, i] for i, j in ((1, 2), (2, 0), (0, 1))], 1)


@cache
def _quick_part() -> Array:
    return highpass(np.eye(WINDOW), RATE_HZ, 3.0).T.astype(_F32)


def augment(signals: Array, sets: Array, on_arm: Array, on_belt: Array, rng: np.random.Generator) -> Array:
    """Sensors `on_arm` mostly keep their side of the limb, which tells left from right. Others go all round it,
    and those `on_belt` from the spine to the hip or the buckle.
    """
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
    freedom = np.where(on_arm & (rng.random(count) < 0.94), _F32(0.35), _F32(1))[:, None, None]
    lever_arm = normal(3, 1) * 0.025 * strength() * freedom
    lever_arm += normal(3, 1) * 0.07 * chance(0.4) * on_belt[:, None, None]
    acc += _cross(change[:, 3:], lever_arm) + _cross(gyr, _cross(gyr, lever_arm))  # strapped a little elsewhere
    twists = (change[:, 3:].reshape(-1, WINDOW) @ _quick_part()).reshape(count, 3, -1)
    acc += _cross(twists, normal(3, 1) * 0.04 * chance(0.6) * (freedom == 1))  # and on another side of the limb
    gyr += (normal(3, 3) * 0.0012 * strength() * freedom) @ np.clip(change[:, :3], -300, 300)  # on softer tissue

    skew = chance(0.15) * (2 * strength() - 1)  # the gyroscope runs up to a sample ahead or behind
    by_window = signals.reshape(count, 6, windows, -1)
    ahead = np.diff(by_window[:, 3:])
    by_window[:, 3:, :, :-1] += np.maximum(skew, 0)[..., None] * ahead
    by_window[:, 3:, :, 1:] += np.minimum(skew, 0)[..., None] * ahead

    errors = np.tile(np.eye(6, dtype=_F32), (count, 1, 1))
    errors[:, :3, :3] += normal(3, 3) * 0.015 * strength()
    errors[:, 3:, 3:] += normal(3, 3) * 0.025 * strength()
    signals = errors @ signals
    bias = np.concatenate(
        [normal(3, 1) * 0.2 * strength(), normal(3, 1) * (0.008 + 0.06 * chance(0.3) * strength())], 1
    )
    kinds = rng.integers(len(_noise()) // 2, size=(count, 6)) + len(_noise()) // 2 * chance(0.6)[:, 0].astype(int)
    noise = _noise()[kinds, : signals.shape[-1]]
    loudness = strength() ** 1.5 * np.exp(0.4 * normal(1, 1))
    signals += bias + noise * (np.repeat(np.array([0.1, 0.018], _F32), 3)[:, None] * loudness)

    coarse = np.flatnonzero(chance(0.25))
    acc_step = per_set(rng.choice(_ACC_STEPS_G, sets[-1] + 1)) * GRAVITY
    steps = np.repeat(np.concatenate([acc_step, np.radians(1.5) * (strength() + 0.01)], 1), 3, 1)[coarse]
    signals[coarse] = np.round(signals[coarse] / steps) * steps

    acc_limit = np.where(chance(0.2), 2, np.where(chance(0.3), np.floor(3 + 6 * strength()), 16)) * GRAVITY
    gyr_limit = np.radians(np.where(chance(0.2), 250, np.where(chance(0.15), 500, 2000)))
    limit = np.repeat(np.concatenate([acc_limit, gyr_limit], 1), 3, 1).astype(_F32)
    signals = np.maximum(np.minimum(signals, limit), -limit).reshape(count, 6 * windows, WINDOW)
    bandwidth = rng.integers(len(_bandwidths()), size=sets[-1] + 1)[sets]
    mixed_makes = np.flatnonzero(chance(0.12))
    bandwidth[mixed_makes] = rng.integers(len(_bandwidths()), size=len(mixed_makes))
    for kind in range(_UNCHANGED, len(_bandwidths())):
        chosen = signals[bandwidth == kind]
        signals[bandwidth == kind] = (chosen.reshape(-1, WINDOW) @ _bandwidths()[kind]).reshape(chosen.shape)
    return signals.reshape(count, 6, windows, WINDOW)


def cross_axes(signals: Array, sets: Array, rng: np.random.Generator) -> Array:
    """Negate or exchange the axes of a few sets' gyroscopes, in place. Returns which sensors are in such a set."""
    rotates = signals[:, 3:].std(-1).max((1, 2)) > _ROTATING_RAD_S
    crossed = np.zeros(len(sets), bool)
    for number in np.flatnonzero(rng.random(sets[-1] + 1) < 0.04):
        chosen = (sets == number) & (rng.random(len(sets)) < rng.choice([1, 1, 0.5]))
        if (chosen & rotates).any():
            order = rng.permutation(3) if rng.random() < 0.3 else np.arange(3)
            signs = np.where(rng.random(3) < rng.choice([1, 0.5]), -1, 1).astype(_F32)
            signs[signals[chosen, 3:].std(-1).sum((0, 2)).argmax()] = -1  # or the change might not show
            signals[chosen, 3:] = signals[chosen][:, 3 + order] * signs[order, None, None]
            crossed |= sets == number
    return crossed


def rotated(signals: Array, rng: np.random.Generator) -> Array:
    turns = quat.random_rotations(rng, len(signals)).astype(_F32)
    return (turns[:, None] @ signals.reshape(len(signals), 2, 3, -1)).reshape(signals.shape)
