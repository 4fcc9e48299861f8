"""Contexts of three windows, and from their scores to one for each sensor, as in `inference.pool`."""

import numpy as np

from sensorloc.export.app.rules import Rules
from sensorloc.export.graph import Graph, Value
from sensorloc.inference.confidence import Confidence
from sensorloc.kinematics.signals import GRAVITY
from sensorloc.parameters import DECISION, MOVEMENT


def contexts_of(graph: Graph, windows: Value) -> Value:
    """(contexts, up to 3) window numbers, evenly spread over some."""
    count = windows.size(0).as_float().reshape()
    size = count.minimum(float(MOVEMENT.windows_in_context))
    contexts = (count / size).ceil()
    firsts = (graph.arange(contexts) * (count - size) / (contexts - 1.0).maximum(1.0)).round()
    return windows.take((firsts.unsqueeze(1) + graph.arange(size)).as_int())


def by_channel(signals: Value, size: int) -> Value:
    """Every fourth sample of (contexts, sensors, windows, 6, size), as (contexts, sensors, 6, those samples)."""
    return (signals @ np.eye(size)[:, ::4]).transpose(0, 1, 3, 2, 4).reshape(0, 0, 6, -1)


def correlation(series: Value, all_have_gyroscopes: Value) -> Value:
    """(sensors, sensors), from `by_channel`: the lowest of `Movement.correlations`."""
    acc, gyr = series.slice(0, 3, axis=2), series.slice(3, 6, axis=2)
    by_acc = (acc - acc.mean(3, keepdims=True)).sum_of_squares(2)
    norms = series.graph.where(all_have_gyroscopes, gyr.sum_of_squares(2), by_acc).sqrt()
    norms = norms - norms.mean(2, keepdims=True)
    norms = norms / (norms.sum_of_squares(2, keepdims=True) + 1e-9).sqrt()
    return (norms @ norms.transpose(0, 2, 1)).min(0)


def _similarity(series: Value) -> Value:
    """(sensors, contexts, contexts), from `by_channel`: the kernel on `Movement.descriptors`."""
    acc = series.slice(0, 3, axis=2)
    mean = acc.mean(3, keepdims=True)
    centred = acc - mean
    shape = (centred @ centred.transpose(0, 1, 3, 2)).reshape(0, 0, 9)
    shape = shape / ((shape.sum_of_squares(2, keepdims=True).sqrt() + 1e-9) * DECISION.other_shape)
    posture = mean.reshape(0, 0, 3) / (GRAVITY * DECISION.other_posture_rad)
    descriptors = series.graph.concatenate([posture, shape], 2).transpose(1, 0, 2)
    return (-(descriptors.unsqueeze(1) - descriptors.unsqueeze(2)).sum_of_squares(3)).exp()


def pooled(rules: Rules, log_probs: Value, worn: Value, moves: Value, series: Value, confidence: Confidence) -> Value:
    """From `log_probs` (passes, sensors, contexts, labels) to (passes, sensors, labels).

    `worn` is the network's output, and `moves` 1 where a sensor is not still, both (sensors, contexts).
    """
    kernel = _similarity(series)
    repeats = (kernel * moves.unsqueeze(1)).sum(2).maximum(1.0)
    top = log_probs.max(3)
    log_odds = (top - (1.0 - top.exp()).maximum(1e-9).log()).clip(0.0, DECISION.most_telling)
    weights = (moves + 1e-6) * (worn + 0.01) / repeats * (confidence.preference * log_odds).exp()
    weights = (weights / weights.sum(2, keepdims=True)).unsqueeze(2)  # (passes, sensors, 1, contexts)
    mean = (weights @ log_probs).reshape(0, 0, -1)
    effective_contexts = 1.0 / (weights @ kernel * weights).sum(3)
    how_often = (moves.mean(1, keepdims=True) / DECISION.often).minimum(1.0)
    gain = effective_contexts**confidence.variety * how_often if "variety" in rules else moves.sum(1, keepdims=True)
    best = mean.max(2, keepdims=True)
    return (best + (mean - best) * gain).maximum(DECISION.least_log_prob)
