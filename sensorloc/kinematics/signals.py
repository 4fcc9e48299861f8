"""Filtering, gap bridging and resampling. Time runs along the second-to-last axis: (..., samples, channels)."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sensorloc.utils.grouping import spread_evenly

Array = NDArray[Any]
GRAVITY = 9.80665
_BLOCK = 32


def longest_bridge(rate_hz: float, longest_s: float = 0.1) -> int:
    """The most consecutive missing samples that are interpolated: `longest_s`, or two samples at low rates."""
    return max(2, round(longest_s * rate_hz))


def evenly(last: float, count: int) -> Array:
    """`numpy.linspace` from 0, without its overhead."""
    return np.arange(count) * last / max(1, count - 1)


def squared_lengths(vectors: Array) -> Array:
    """Of vectors along the last axis."""
    return np.einsum("...k,...k", vectors, vectors)


def runs(mask: Array) -> Array:
    """(start, stop) of each stretch of True, (stretches, 2)."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def bridge(values: Array, rate_hz: float, ends: bool = False, longest_s: float = 0.1) -> Array:
    """The values with short gaps of NaN interpolated, and with `ends` also those at the ends. Long gaps stay NaN."""
    if np.isfinite(values).all():
        return values
    if values.ndim > 2:
        return np.stack([bridge(series, rate_hz, ends, longest_s) for series in values])
    missing = ~np.all(np.isfinite(values), axis=-1)
    out = values.copy()
    out[missing] = np.nan
    start, stop = runs(missing).T
    short = (stop - start <= longest_bridge(rate_hz, longest_s)) & (stop - start < len(values))
    short &= ends | ((start > 0) & (stop < len(values)))
    fill = np.flatnonzero(missing)[np.repeat(short, stop - start)]
    before, after = (np.repeat(edge[short], (stop - start)[short]) for edge in (start - 1, stop))
    weight = ((fill - before) / (after - before))[:, None]
    before, after = np.where(before < 0, after, before), np.where(after == len(values), before, after)
    out[fill] = values[before] * (1 - weight) + values[after] * weight
    return out


def _anti_alias_taps(ratio: float) -> Array:
    """A Hann-windowed sinc, cut at 0.4 of the new rate."""
    half = int(np.ceil(4 * ratio)) if ratio > 1.05 else 0
    taps = np.sinc(0.8 * np.arange(-half, half + 1) / ratio) * np.hanning(2 * half + 3)[1:-1]
    return taps / taps.sum()


def anti_alias(values: Array, ratio: float) -> Array:
    """Low-pass ahead of taking every `ratio`-th sample."""
    taps = _anti_alias_taps(ratio)
    half, count = len(taps) // 2, values.shape[-2]
    if not half:
        return values
    padded = np.take(values, np.clip(np.arange(-half, count + half), 0, count - 1), axis=-2)
    out = np.zeros_like(values)
    for offset, tap in enumerate(taps.astype(values.dtype)):
        out += tap * padded[..., offset : offset + count, :]
    return out


def sample_at(values: Array, positions: Array) -> Array:
    """Catmull-Rom interpolation at fractional sample positions; the ends are held."""
    last = values.shape[-2] - 1
    positions = np.clip(positions, 0, last)
    whole = np.floor(positions + 1e-6).astype(np.intp)
    t = (positions - whole).astype(values.dtype)[..., None]
    if np.abs(t).max(initial=0) < 1e-5:
        return np.take(values, whole, axis=-2)
    a, b, c, d = (np.take(values, np.clip(whole + k, 0, last), axis=-2) for k in (-1, 0, 1, 2))
    return b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)))


def resample(values: Array, from_hz: float, to_hz: float) -> Array:
    """The same signal at another rate, starting at the same instant."""
    ratio = from_hz / to_hz
    count = int((values.shape[-2] - 1) / ratio + 1e-6) + 1
    return sample_at(anti_alias(values, ratio), np.arange(count) * ratio)


def _resampling_matrix(samples: int, new_samples: int, ratio: float) -> Array:
    """`resample` as one product, (new_samples, samples)."""
    positions = np.minimum(np.arange(new_samples) * ratio, samples - 1)
    whole = np.floor(positions + 1e-6).astype(int)
    weights = sample_at(np.eye(4), 1 + positions - whole)
    taps = _anti_alias_taps(ratio)
    neighbours = np.clip(whole[:, None] + np.arange(-1, 3), 0, samples - 1)
    columns = np.clip(neighbours[..., None] + np.arange(len(taps)) - len(taps) // 2, 0, samples - 1)
    matrix = np.zeros((new_samples, samples), np.float32)
    np.add.at(matrix, (np.arange(new_samples)[:, None, None], columns), weights[..., None] * taps)
    return matrix


@lru_cache(maxsize=4)
def _resampling_blocks(samples: int, new_samples: int, ratio: float) -> list[tuple[slice, Array]]:
    """The matrix is zero but for a band. For each `_BLOCK` new samples: the old ones that count, and their weights."""
    matrix, blocks = _resampling_matrix(samples, new_samples, ratio), []
    for first in range(0, new_samples, _BLOCK):
        rows = matrix[first : first + _BLOCK]
        used = np.flatnonzero(rows.any(0))
        span = slice(int(used[0]), int(used[-1]) + 1)
        blocks.append((span, np.ascontiguousarray(rows[:, span].T)))
    return blocks


def resample_rows(rows: Array, new_samples: int, ratio: float) -> Array:
    """`resample` for many short series (series, samples) of one length, in float32."""
    out = np.empty((len(rows), new_samples), np.float32)
    for number, (span, weights) in enumerate(_resampling_blocks(rows.shape[1], new_samples, ratio)):
        np.matmul(rows[:, span], weights, out=out[:, number * _BLOCK : (number + 1) * _BLOCK])
    return out


def filtered(values: Array, rate_hz: float, response: Callable[[Array], Array]) -> Array:
    """Apply a frequency response, given as a function of a column of frequencies in Hz. No NaN allowed."""
    count = values.shape[-2]
    line = values[..., :1, :] + np.linspace(0, 1, count)[:, None] * (values[..., -1:, :] - values[..., :1, :])
    rest = values - line
    pad = min(count - 1, round(2 * rate_hz))
    padded = np.concatenate([-rest[..., pad:0:-1, :], rest, -rest[..., -2 : -pad - 2 : -1, :]], -2)
    size = -(-padded.shape[-2] // 256) * 256
    gain = response(np.fft.rfftfreq(size, 1 / rate_hz)[:, None])
    out = np.fft.irfft(np.fft.rfft(padded, size, axis=-2) * gain, size, axis=-2)
    return out[..., pad : pad + count, :] + line * gain[..., :1, :].real


def lowpass(values: Array, rate_hz: float, cutoff_hz: float | Array) -> Array:
    """Zero-phase low-pass with the gain of a third-order Butterworth filter run both ways."""
    return filtered(values, rate_hz, lambda hz: 1 / (1 + (hz / cutoff_hz) ** 6))


def highpass(values: Array, rate_hz: float, cutoff_hz: float) -> Array:
    return values - lowpass(values, rate_hz, cutoff_hz)


def lagged(values: Array, rate_hz: float, lag_s: float) -> Array:
    """A first-order lag."""
    return filtered(values, rate_hz, lambda hz: 1 / (1 + 2j * np.pi * hz * lag_s))


def correlation(a: Array, b: Array) -> Array:
    """Pearson's r over time for each channel; 0 for a constant signal."""
    a, b = a - a.mean(-2, keepdims=True), b - b.mean(-2, keepdims=True)
    return (a * b).sum(-2) / np.sqrt((a * a).sum(-2) * (b * b).sum(-2) + 1e-20)


def evenly_among(items: Array, most: int) -> Array:
    """`spread_evenly` for an array."""
    return items[spread_evenly(range(len(items)), most)]
