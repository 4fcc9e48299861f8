"""Fit a `Confidence` to how often a model was right on people or labs that it never saw."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.stats import binom

from sensorloc.errors import InputError
from sensorloc.evaluation.conditions import Inference, kind_of_movement
from sensorloc.inference.assign import decoded
from sensorloc.inference.confidence import DIFFERENCES, FEATURES, Confidence, compressed, differences
from sensorloc.kinematics.signals import Array

FORCED_BELOW = 4e-3  # the data have no wrong layouts to fit it to
# The required accuracy of what is known: of `ok` among several sensors, and at any level for one by itself.
_OK_RIGHT, _KNOWN_RIGHT = 0.997, 0.992
_THRESHOLDS = (0.98, 0.985, 0.99)  # the errors above the last are whole labs' habits, which no threshold removes
_CHANCE = 0.05
_REACH = 25.0  # a shorter one has a little less log-loss, but withholds far more for the same accuracy
_PULL = 0.05  # of the scales towards where they start, in nats for each answer. Less fits the labs at hand too well
_FEW = 5.0  # the same in all, which holds them there when there are few answers
_HALF_A_LAB = 50  # answers: a dataset with so few counts half
_POOLING = list(product((0.0, 0.2, 0.4, 0.7), (0.0, 0.15, 0.3, 0.5)))


class Answers(NamedTuple):
    """Before the calibration. Each array has a row for each answer."""

    margins: Array  # (answers, labels)
    difference: Array  # (answers, labels)
    admissible: Array  # (answers, labels)
    best: Array
    features: Array  # (answers, FEATURES)
    weights: Array
    datasets: Array
    movements: Array

    def without(self, datasets: Sequence[str]) -> "Answers":
        kept = ~np.isin(self.datasets, datasets)
        return Answers(*(values[kept] for values in self))

    def probabilities(self, rule: Confidence) -> Array:
        return rule.probabilities(self.margins, self.features, self.difference)


def answers_of(inferences: Sequence[Inference], rule: Confidence) -> Answers:
    """Errors come by whole labs, so each dataset has the same weight, however many windows it has."""
    rows = []
    for inference in inferences:
        if not (passes := inference.pooled(rule)):
            continue
        predictions = passes[-1]
        case, labels = inference.condition.case, tuple(inference.layout.labels)
        movement = kind_of_movement(case.activity, case.admissible)
        placements = decoded(predictions, inference.layout.with_room_for(len(predictions.worn)))
        for sensor, best, margins, features in zip(*placements, strict=True):
            admissible = np.array([label in case.admissible[sensor] for label in labels])
            if sensor not in predictions.trust.abstentions and np.isfinite(margins[admissible]).any():
                weight = len(case.admissible) ** -0.5
                rows.append(
                    (margins, differences(labels)[best], admissible, best, features, weight, case.dataset, movement)
                )
    if not rows:
        return Answers(*[np.empty(0)] * len(Answers._fields))
    answers = Answers(*map(np.array, zip(*rows, strict=True)))
    # Within a dataset, a rare kind of movement counts for more than its number of cases.
    of_a_kind = Counter(row[-2:] for row in rows)
    weights = answers.weights * np.array([of_a_kind[row[-2:]] ** -0.5 for row in rows])
    _, dataset, sizes = np.unique(answers.datasets, return_inverse=True, return_counts=True)
    lab_weights = sizes / (sizes + _HALF_A_LAB) / np.bincount(dataset, weights)
    return answers._replace(weights=weights * lab_weights[dataset])


def _with_scales(rule: Confidence, answers: Answers, start: Array) -> Confidence:
    """By log-loss. Where a dataset leaves a label open, all that it admits count together."""
    margins = compressed(answers.margins, rule.reach)
    weights = answers.weights / answers.weights.sum()
    kinds, pull = np.eye(len(DIFFERENCES))[answers.difference], _PULL + _FEW / len(margins)

    def cost(flat: Array) -> tuple[float, Array]:
        scales = flat.reshape(start.shape)
        worth = margins * np.take_along_axis(np.exp(answers.features @ scales), answers.difference, 1)
        probabilities = np.exp(-worth)
        probabilities /= probabilities.sum(1, keepdims=True)
        truth = (probabilities * answers.admissible).sum(1, keepdims=True) + 1e-12
        slopes = probabilities * (answers.admissible / truth - 1) * np.nan_to_num(worth, posinf=0) * weights[:, None]
        gradient = answers.features.T @ np.einsum("al,ald->ad", slopes, kinds) + 2 * pull * (scales - start)
        return float(-weights @ np.log(truth[:, 0]) + pull * ((scales - start) ** 2).sum()), gradient.ravel()

    best = minimize(cost, start.ravel(), jac=True, method="L-BFGS-B", bounds=[(-3, 1)] * start.size).x
    return replace(rule, scales=dict(zip(FEATURES, best.reshape(start.shape).round(3).tolist(), strict=True)))


def _is_chance(is_wrong: Array, fraction_right: float) -> bool:
    return bool(binom.sf(is_wrong.sum() - 1, len(is_wrong), 1 - fraction_right) > _CHANCE)


def _with_threshold(rule: Confidence, answers: Answers) -> Confidence:
    """The lowest at which no kind of movement has more wrong answers than chance explains."""
    probabilities, rows = answers.probabilities(rule), np.arange(len(answers.best))
    level = answers.difference + 1
    level[rows, answers.best] = 0
    sure = np.stack([(probabilities * (level <= k)).sum(1) for k in range(3)], 1)
    right = np.stack([(answers.admissible & (level <= k)).any(1) for k in range(3)], 1)
    alone = answers.features[:, FEATURES.index("alone")] > 0

    def is_enough(threshold: float) -> bool:
        known = sure >= threshold
        is_wrong = ~right[rows, known.argmax(1)]
        groups = ((~alone & known[:, 0], _OK_RIGHT), (alone & known.any(1), _KNOWN_RIGHT))
        counts = (
            (is_wrong[chosen & (answers.movements == kind)], needed)
            for kind in set(answers.movements)
            for chosen, needed in groups
        )
        return all(_is_chance(is_wrong, needed) for is_wrong, needed in counts)

    return replace(rule, enough=next(filter(is_enough, _THRESHOLDS), _THRESHOLDS[-1]))


def fit(answers: Answers, start: Confidence | None = None) -> Confidence:
    """The scales and the threshold. With few answers the result stays near `start`."""
    if not len(answers.best):
        raise InputError("No held-out sensor got an answer, so no confidence can be fitted. Train for more steps.")
    start = start or Confidence(misfit=FORCED_BELOW, reach=_REACH, scales={"legs_alike": [-0.8, 0.0, 0.0]})
    scales = np.array([start.scales.get(feature, [0.0] * len(DIFFERENCES)) for feature in FEATURES], float)
    return _with_threshold(_with_scales(start, answers, scales), answers)


def pooling_trials(long_inferences: Sequence[Inference]) -> dict[tuple[float, float], Answers]:
    """The answers on long recordings under each rule of pooling."""
    return {key: answers_of(long_inferences, Confidence(*key)) for key in _POOLING}


def with_pooling(rule: Confidence, long: Mapping[tuple[float, float], Answers]) -> Confidence:
    """The pooling that gives long recordings the most `ok`, of those that do not overstate how often they are right.

    Log-loss hardly differs among those, though the fraction that is `ok` doubles.
    """

    def merit(key: tuple[float, float]) -> float:
        answers = long[key]
        at = np.arange(len(answers.best)), answers.best
        said, right = answers.probabilities(rule)[at], answers.admissible[at]
        ok, overstated = said >= rule.enough, said.mean() - right.mean()
        return float(-overstated if overstated > 0 else ok.mean() * _is_chance(~right[ok], _OK_RIGHT))

    usable = [key for key, answers in long.items() if len(answers.best)]
    preference, variety = max(usable, key=merit, default=(rule.preference, rule.variety))
    return replace(rule, preference=preference, variety=variety)
