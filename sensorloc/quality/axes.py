"""Does a gyroscope agree with how gravity turns, or would another order and sign of its axes?

Turned into one frame by the integrated gyroscope, a body's acceleration averages to the same vector, 1 g long, in
every two seconds. With crossed axes it wanders and shrinks.
"""

import re
from functools import lru_cache
from itertools import permutations, product

import numpy as np

from sensorloc.errors import InputError
from sensorloc.kinematics.signals import GRAVITY, Array, squared_lengths
from sensorloc.parameters import GYROSCOPE

# Every signed permutation, as matrices that take a gyroscope's axes to its accelerometer's. The first changes nothing.
_ORDERS, _SIGNS = list(permutations(range(3))), list(product((1, -1), repeat=3))
MAPPINGS = np.array([np.diag(signs) @ np.eye(3)[list(order)] for order in _ORDERS for signs in _SIGNS], np.float32)
# Among so many, one may fit by chance. Exchanged axes are the most numerous and the rarest, and a negation commonest.
_PRIOR = np.array([1.2 if (m == -np.eye(3)).all() else 0.9 if m.diagonal().all() else 0.7 for m in MAPPINGS])
_MEANS = GYROSCOPE.means
_LINE = np.linspace(-1, 1, _MEANS, dtype=np.float32)
_WANDER = (
    np.eye(_MEANS, dtype=np.float32)
    - 1 / _MEANS
    - (1 - GYROSCOPE.drift_weight) * np.outer(_LINE, _LINE) / (_LINE @ _LINE)
)


def name_of(mapping: Array) -> str:
    return ",".join(f"{'-' if row.sum() < 0 else ''}{'xyz'[np.abs(row).argmax()]}" for row in mapping)


def parse(text: str) -> Array:
    """The mapping that a text such as `-y,x,z` names: the new x is the old -y, and so on."""
    wanted = ",".join(sign.strip("+") + axis for sign, axis in re.findall(r"([+-]?)\s*(\w)", str(text).lower()))
    for mapping in MAPPINGS:
        if name_of(mapping) == wanted:
            return mapping
    raise InputError(f"Axes are x, y and z in any order and with any signs, as in -y,x,z; not {text!r}.")


@lru_cache(maxsize=8)
def _averaging(samples: int, rate_hz: float) -> Array:
    """Hann windows (_MEANS, samples), spread evenly."""
    size = min(round(GYROSCOPE.mean_s * rate_hz), samples - _MEANS)
    weights = np.zeros((_MEANS, samples), np.float32)
    for row, start in zip(weights, np.linspace(0, samples - size, _MEANS).astype(int), strict=True):
        row[start : start + size] = np.hanning(size + 2)[1:-1]
    return weights / weights.sum(1, keepdims=True)


def _in_first_frame(acc: Array, gyr: Array, rate_hz: float) -> Array:
    """Vectors (samples, 3, ...) turned by the integrated gyroscope. A quaternion is a + b·j, in two complex numbers,
    which takes a quarter of the array operations that `quaternion.integrate` does.
    """
    half = np.zeros_like(gyr)
    half[1:] = (gyr[1:] + gyr[:-1]) * np.float32(0.25 / rate_hz)
    half *= 1 + (half * half).sum(1, keepdims=True) / 3
    scale = 1 / np.sqrt(1 + (half * half).sum(1))
    a, b = (1 + 1j * half[:, 0]) * scale, (half[:, 1] + 1j * half[:, 2]) * scale
    shift = 1
    while shift < len(a):
        a0, b0, a1, b1 = a[:-shift], b[:-shift], a[shift:], b[shift:]
        a[shift:], b[shift:] = a0 * a1 - b0 * b1.conj(), a0 * b1 + b0 * a1.conj()
        shift *= 2
    x, yz = 1j * acc[:, 0], acc[:, 1] + 1j * acc[:, 2]
    left, right = a * x - b * yz.conj(), a * yz - b * x
    x, yz = left * a.conj() + right * b.conj(), right * a - left * b
    return np.stack([x.imag, yz.real, yz.imag], 1)


def residual(windows: Array, mappings: Array, rate_hz: float) -> Array:
    """In m/s², (mappings, windows), for `windows` (windows, samples, 6)."""
    series = np.ascontiguousarray(windows.transpose(1, 2, 0))
    gyr = (mappings.swapaxes(0, 1).reshape(-1, 3) @ series[:, 3:]).reshape(len(series), 3, len(mappings), -1)
    turned = _in_first_frame(series[:, :3, None], gyr, rate_hz)
    means = (_averaging(len(series), rate_hz) @ turned.reshape(len(series), -1)).reshape(_MEANS, 3, -1)
    shrunk = (np.sqrt((means * means).sum(1)) - GRAVITY) ** 2
    wandering = ((_WANDER @ means.reshape(_MEANS, -1)).reshape(means.shape) ** 2).sum(1)
    return np.sqrt((shrunk + wandering).sum(0) / _MEANS + GYROSCOPE.floor_m_s2**2).reshape(len(mappings), -1)


def is_testable(windows: Array) -> Array:
    """False for a window (..., samples, 6) with a clipped gyroscope or hard impacts, where no axes follow gravity."""
    size = np.abs(windows[..., 3:])
    top = size.max((-2, -1), keepdims=True)
    clipped = ((size > 0.999 * top) & (top > GYROSCOPE.least_range_rad_s)).sum((-2, -1)) > 2
    return ~clipped & (
        squared_lengths(windows[..., :3]).sum(-1) < windows.shape[-2] * (GYROSCOPE.violent_g * GRAVITY) ** 2
    )


def is_glaring(windows: Array, rate_hz: float) -> bool:
    return bool(residual(windows, MAPPINGS[:1], rate_hz).max() > GYROSCOPE.glaring_m_s2)


def best_mappings(windows: Array, sensors: Array, rate_hz: float) -> dict[str, list[int]]:
    """The sensors that need each mapping other than none. `sensors` says whose each window is."""
    logs = np.log(residual(windows, MAPPINGS, rate_hz))
    numbers, counts = np.unique(sensors, return_counts=True)
    mean = np.stack([logs[:, sensors == sensor].mean(1) for sensor in numbers])  # (sensors, mappings)
    gains = mean[:, :1] - mean
    evidence = (
        np.where((mean < np.log(GYROSCOPE.axes_fit_m_s2)) | (gains < 0), gains, 0) * counts[:, None] ** 0.25 * _PRIOR
    )
    by_mapping: dict[str, list[int]] = {}
    common = int(evidence.sum(0).argmax())
    agreeing = gains[:, common] > GYROSCOPE.axes_gain_against
    needed = GYROSCOPE.axes_gain_together + (GYROSCOPE.axes_gain_alone - GYROSCOPE.axes_gain_together) / len(numbers)
    if agreeing.mean() > 0.8 and evidence[:, common].sum() / np.sqrt(len(numbers)) > needed:
        by_mapping[name_of(MAPPINGS[common])] = numbers[agreeing].tolist()
        evidence[agreeing] = 0
    while evidence.max() > GYROSCOPE.axes_gain_alone:
        # Several mappings can fit a sensor that turns about one axis. The one that fixes most sensors is likeliest.
        best = int(np.where((evidence > GYROSCOPE.axes_gain_alone).any(0), np.maximum(evidence, 0).sum(0), 0).argmax())
        fixed = evidence[:, best] > np.maximum(GYROSCOPE.axes_gain_alone / 2, 0.7 * evidence.max(1))
        fixed[evidence[:, best].argmax()] = True
        if (
            not by_mapping
            and gains[:, best].min() > -GYROSCOPE.axes_gain_slight
            and np.median(gains[:, best]) > GYROSCOPE.axes_gain_slight
        ):
            fixed[:] = True
        by_mapping.setdefault(name_of(MAPPINGS[best]), []).extend(numbers[fixed].tolist())
        evidence[fixed] = 0
    return by_mapping
