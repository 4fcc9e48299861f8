"""From samples at the device's rate to overlapping windows at the model's, as in `quality.windows`."""

from typing import NamedTuple

import numpy as np

from sensorloc.export.app.rules import Rules
from sensorloc.export.graph import Graph, Value
from sensorloc.parameters import FAULTS, MOVEMENT

HIGHEST_RATE_HZ = 2000.0
_LARGEST_SAMPLE = 1e4  # m/s² or rad/s, far beyond any device's range
_BLOCK = 16  # new samples that are computed from one stretch of old ones


class Windowed(NamedTuple):
    """Bad input is replaced by something harmless, so that the rest of the graph runs."""

    signals: Value  # (sensors, windows, 6, samples)
    refused: Value  # a scalar: the input cannot be used


def windowed(
    graph: Graph, rules: Rules, acc: Value, gyr: Value, rate_hz: Value, model_hz: float, size: int
) -> Windowed:
    """`acc` and `gyr` are (sensors, samples, 3)."""
    is_rate = (rate_hz >= FAULTS.lowest_rate_hz) & (rate_hz <= HIGHEST_RATE_HZ)
    ratio = graph.where(is_rate, rate_hz, model_hz).reshape() / model_hz
    span = ((size - 1.0) * ratio).round() + 1.0  # of a window, in the device's samples
    samples = acc.size(1).as_float().reshape()
    room = (samples - span).maximum(0.0)
    gaps = (room / (span * (1 - MOVEMENT.overlap)) - 0.1).ceil()
    starts = (graph.arange(gaps + 1.0) * room / gaps.maximum(1.0)).round()

    offsets, weights = _resampling(graph, ratio, size)
    positions = starts.reshape(-1, 1, 1) + offsets.clip(0.0, span.minimum(samples) - 1.0)  # (windows, blocks, old)
    # (samples, 3 axes × 2 instruments × sensors): a sample is one row to gather, and only 2-D transposes are quick.
    rows = graph.concatenate([acc, gyr]).reshape(0, -1).transpose(1, 0).reshape(acc.size(1), -1)
    resampled = (weights @ rows.take(positions.as_int())).reshape(0, size, -1).transpose(0, 2, 1)
    signals = resampled.reshape(0, 3, 2, -1, size).transpose(3, 0, 2, 1, 4).reshape(0, 0, 6, size)
    is_finite = signals.sum_of_squares() < (_LARGEST_SAMPLE**2) * (gaps + 1.0)  # false for NaN too
    if "finite" in rules:  # Gather, as Where is many times slower
        zeros = graph.op("ConstantOfShape", graph.op("Shape", signals))
        signals = graph.concatenate([zeros.unsqueeze(0), signals.unsqueeze(0)]).take(is_finite.as_int())
    refused = rules.any_broken(finite=~is_finite, rate=~is_rate.reshape(), length=samples < span)
    return Windowed(signals, refused)


def _resampling(graph: Graph, ratio: Value, size: int) -> tuple[Value, Value]:
    """`kinematics.signals.resample` as a banded matrix: a windowed sinc, then Catmull-Rom interpolation.

    Returns, for each block of new samples, the old ones that count (blocks, old) and their weights (blocks, _BLOCK,
    old).
    """
    half = graph.where(ratio > 1.05, (4.0 * ratio).ceil(), 0.0)  # the filter's taps on either side
    old = graph.arange(((_BLOCK - 1.0) * ratio).ceil() + 2.0 * half + 5.0)
    lags = old.unsqueeze(1) - old  # (old, old)
    phases = abs(lags * (0.8 * np.pi) / ratio).maximum(1e-6)
    hann = 1.0 + (lags * np.pi / (half + 1.0)).clip(-np.pi, np.pi).cos()
    lowpass = phases.sin() / phases * hann

    positions = np.arange(float(size)).reshape(-1, _BLOCK, 1) * ratio  # (blocks, _BLOCK, 1)
    firsts = positions.slice(0, 1, axis=1).floor() - half - 1.0
    distance = abs(positions - firsts - old).minimum(2.0)
    near = (1.5 * distance - 2.5) * distance * distance + 1.0
    far = 0.5 * (distance - 2.0) * (distance - 2.0) * (1.0 - distance)
    weights = graph.where(distance < 1.0, near, far) @ lowpass
    return firsts.reshape(0, 1) + old, weights / weights.sum(2, keepdims=True)
