"""The one-to-one assignment and its calibrated probabilities, as in `inference.decoding` and `inference.assign`.

The first axis of every tensor is the pass: with all places of the layout's family, and then with the allowed ones.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sensorloc.export.app.rules import Rules
from sensorloc.export.graph import Graph, Value
from sensorloc.inference.confidence import (
    DIFFERENCES,
    FEATURES,
    IN_PHASE_FROM,
    IN_PHASE_WITHIN,
    Confidence,
    differences,
)
from sensorloc.kinematics.signals import Array
from sensorloc.segments import LEG, opposite, part_of, region_of

_TEMPERATURES = np.geomspace(2, 0.03, 40).tolist()  # of Sinkhorn's steps
_ROUNDS = 3  # of rounding
_BARRED = 1e4


class Context(NamedTuple):
    """What the confidence takes into account beside the scores."""

    has_gyroscope: Value  # (sensors,)
    correlation: Value  # (sensors, sensors)
    carried: Value  # a scalar: phones' places are allowed


class Placed(NamedTuple):
    chosen: Value  # (passes, sensors, labels): one-hot, or zeros for a sensor without a label
    probabilities: Value  # (passes, sensors, labels)
    levels: Value  # (passes, sensors, 3): the probability of the chosen place, of its part and of its region


def _one_hot(scores: Value, axis: int) -> Value:
    return scores.graph.op("Hardmax", scores, axis=axis)


def _assignment(graph: Graph, scores: Value, allowed: Value, worn: Value) -> Value:
    """Sinkhorn's algorithm in the log domain, cooled until the plan is all but the Hungarian assignment (Mena et al.
    2018). One further row of zeros takes the labels that stay empty.

    `scores` are (passes, sensors, labels), `allowed` (passes, 1, labels) and `worn` (sensors, 1), both 0 or 1.
    """
    empty = allowed.size(2).as_float() - worn.sum()
    log_masses = graph.concatenate([worn, empty.unsqueeze(1)]).maximum(1e-30).log()  # of the rows
    plan = graph.concatenate([scores - _BARRED * (1.0 - allowed), 0.0 * allowed], 1)
    for before, temperature in zip([1.0, *_TEMPERATURES], _TEMPERATURES, strict=False):
        plan = ((plan * (before / temperature)).log_softmax(2) + log_masses).log_softmax(1)

    # Near a tie two sensors can want one label. The surer gets it, and the other chooses again.
    preference = graph.op("Slice", plan, [0], [-1], [1]).maximum(-_BARRED) + 2 * _BARRED  # above 0
    chosen, is_open = None, allowed * worn
    for _ in range(_ROUNDS):
        bids = preference * is_open
        bids = bids * _one_hot(bids, 2)
        won = _one_hot(bids, 1) * graph.op("Sign", bids)
        chosen = won if chosen is None else chosen + won
        is_open = is_open * (1.0 - won.sum(1, keepdims=True)) * (1.0 - won.sum(2, keepdims=True))
    assert chosen
    return chosen


def _margins(scores: Value, chosen: Value, allowed: Value, labels: int) -> Value:
    """The max-marginals of `inference.decoding`. Repeated min-plus squaring finds the cheapest chains of moves."""
    barred = _BARRED * (1.0 - allowed)
    extra = (scores * chosen).sum(2, keepdims=True) - scores
    chains = chosen.transpose(0, 2, 1) @ extra + barred  # (passes, labels, labels)
    for _ in range(math.ceil(math.log2(labels))):
        chains = (chains.unsqueeze(3) + chains.unsqueeze(1)).min(2)
    # A margin is negative only where Sinkhorn missed the best assignment, which is then as good as a tie.
    return (extra + chosen @ chains.transpose(0, 2, 1)).maximum(0.0) * (1.0 - chosen) + barred


def _flags(labels: Sequence[str], values: Sequence[str], of: str = "part") -> Array:
    """(labels, 1): 1 for those whose part, or region, is one of the values."""
    return np.array([[float((part_of if of == "part" else region_of)(label) in values)] for label in labels])


def _features(graph: Graph, rules: Rules, chosen: Value, context: Context, labels: Sequence[str]) -> dict[str, Value]:
    """Those of `confidence.features_of_answers`. Each can be broadcast to (passes, sensors, 1)."""
    on_leg = chosen @ _flags(labels, LEG)
    pairs = np.array([[float(b == opposite(a) != a and part_of(a) in LEG) for b in labels] for a in labels])
    is_pair = chosen @ pairs @ chosen.transpose(0, 2, 1)  # (passes, sensors, sensors)
    thresholds = chosen @ np.array([[IN_PHASE_FROM.get(part_of(label), 0.0)] for label in labels])
    in_phase = graph.where(
        is_pair > 0.0, (context.correlation - thresholds) / IN_PHASE_WITHIN, is_pair.max((1, 2), keepdims=True)
    )
    features = {
        "alone": (chosen.sum((1, 2), keepdims=True) < 2.0).as_float(),
        "beside_leg": (on_leg.sum(1, keepdims=True) > on_leg).as_float(),
        "no_gyroscope": (~context.has_gyroscope).as_float().unsqueeze(1),
        "arm": chosen @ _flags(labels, ["arm"], "region"),
        "trunk": chosen @ _flags(labels, ["trunk"], "region"),
        "carried": context.carried.as_float(),
    }
    return features | (
        {"legs_alike": in_phase.min((1, 2), keepdims=True).clip(0.0, 1.0)} if "legs_in_phase" in rules else {}
    )


def placed(
    rules: Rules, scores: Value, allowed: Value, worn: Value, context: Context, labels: Sequence[str], rule: Confidence
) -> Placed:
    """With the shapes of `_assignment`."""
    graph = scores.graph
    if "one_to_one" in rules:
        chosen = _assignment(graph, scores, allowed, worn)
    else:
        chosen = _one_hot(scores - _BARRED * (1.0 - allowed), 2) * worn
    margins = _margins(scores, chosen, allowed, len(labels))
    table = differences(tuple(labels))
    if "calibration" in rules:
        weights = dict(zip(FEATURES, rule.weights, strict=True))
        features = _features(graph, rules, chosen, context, labels)
        scales = graph.op("Sum", weights["any"], *(value * weights[name] for name, value in features.items())).exp()
        by_difference = np.concatenate([table == kind for kind in range(len(DIFFERENCES))], 1).astype(float)
        scales = (scales.unsqueeze(3) * (chosen @ by_difference).reshape(0, 0, len(DIFFERENCES), -1)).sum(2)
        margins = rule.reach * graph.op("Asinh", margins / rule.reach) * scales + _BARRED * (1.0 - allowed)
    probabilities = (-margins).softmax(2)
    if "forced" in rules:
        odds = (scores * chosen).sum(2, keepdims=True).exp() / rule.misfit
        forced = 1.0 / (1.0 + odds * odds)
        probabilities = probabilities * (1.0 - forced) + _one_hot(scores, 2) * forced
    within = np.concatenate([np.eye(len(labels)), table == 0, table <= 1], 1)  # the place, its part and its region
    levels = ((chosen @ within).reshape(0, 0, 3, -1) * probabilities.unsqueeze(2)).sum(3)
    return Placed(chosen, probabilities, levels)
