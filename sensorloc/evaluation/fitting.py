"""Fit a `Confidence` to how often a model was right on people or labs that it never saw."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.stats import binom

from sensorloc.evaluation.probes import Look, kind_of_movement
from sensorloc.inference.assign import decoded
from sensorloc.inference.confidence import DIFFERENCES, TRAITS, Confidence, bent, differences
from sensorloc.kinematics.signals import Array

MISFIT = 4e-3  # the data have no wrong layouts to fit it to
# The share of what is known that has to be right: of `ok` among several sensors, and at any level for one by itself.
_OK_RIGHT, _KNOWN_RIGHT = 0.997, 0.992
_THRESHOLDS = (0.98, 0.985, 0.99)  # the errors above the last are whole labs' habits, which no threshold removes
_CHANCE = 0.05
_REACH = 25.0  # a shorter one has a little less log-loss, but withholds far more for the same share right
_PULL = 0.05  # of the scales towards where they start, in nats for each answer. Less fits the labs at hand too well
_FEW = 5.0  # the same in all, which holds them there when there are few answers
_POOLING = list(product((0.0, 0.2, 0.4, 0.7), (0.0, 0.15, 0.3, 0.5)))


class Answers(NamedTuple):
    """Before the calibration. Each array has a row for each answer."""

    gaps: Array  # (answers, labels)
    difference: Array  # (answers, labels)
    admissible: Array  # (answers, labels)
    best: Array
    traits: Array  # (answers, TRAITS)
    weights: Array
    datasets: Array
    movements: Array

    def without(self, datasets: Sequence[str]) -> "Answers":
        kept = ~np.isin(self.datasets, datasets)
        return Answers(*(values[kept] for values in self))

    def probabilities(self, rule: Confidence) -> Array:
        shares = np.exp(-rule.calibrated(self.gaps, self.traits, self.difference))
        return shares / shares.sum(1, keepdims=True)


def answers_of(looks: Sequence[Look], rule: Confidence) -> Answers:
    """They are weighted between counting answers, set-ups, and each dataset's kinds of movement."""
    rows = []
    for look in looks:
        if (findings := look.pooled(rule)) is None:
            continue
        case, labels = look.probe.case, tuple(look.layout.labels)
        movement, found = kind_of_movement(case.activity, case.admissible), decoded(findings, look.layout)
        for sensor, best, gaps, traits in zip(*found, strict=True):
            admissible = np.array([label in case.admissible[sensor] for label in labels])
            if sensor not in findings.doubted and np.isfinite(gaps[admissible]).any():
                weight = len(case.admissible) ** -0.5
                rows.append((gaps, differences(labels)[best], admissible, best, traits, weight, case.dataset, movement))
    counts = Counter(row[-2:] for row in rows)
    answers = Answers(*map(np.array, zip(*rows, strict=True))) if rows else Answers(*[np.empty(0)] * 8)
    return answers._replace(weights=answers.weights * np.array([counts[row[-2:]] ** -0.5 for row in rows]))


def _with_scales(rule: Confidence, answers: Answers, start: Array) -> Confidence:
    """By log-loss. Where a dataset leaves a label open, all that it admits count together."""
    gaps, weights = bent(answers.gaps, rule.reach), answers.weights / answers.weights.sum()
    kinds, pull = np.eye(len(DIFFERENCES))[answers.difference], _PULL + _FEW / len(gaps)

    def cost(flat: Array) -> tuple[float, Array]:
        scales = flat.reshape(start.shape)
        worth = gaps * np.take_along_axis(np.exp(answers.traits @ scales), answers.difference, 1)
        shares = np.exp(-worth)
        shares /= shares.sum(1, keepdims=True)
        truth = (shares * answers.admissible).sum(1, keepdims=True) + 1e-12
        slopes = shares * (answers.admissible / truth - 1) * np.nan_to_num(worth, posinf=0) * weights[:, None]
        gradient = answers.traits.T @ np.einsum("al,ald->ad", slopes, kinds) + 2 * pull * (scales - start)
        return float(-weights @ np.log(truth[:, 0]) + pull * ((scales - start) ** 2).sum()), gradient.ravel()

    best = minimize(cost, start.ravel(), jac=True, method="L-BFGS-B", bounds=[(-3, 1)] * start.size).x
    return replace(rule, scales=dict(zip(TRAITS, best.reshape(start.shape).round(3).tolist(), strict=True)))


def _is_chance(is_wrong: Array, share_right: float) -> bool:
    return bool(binom.sf(is_wrong.sum() - 1, len(is_wrong), 1 - share_right) > _CHANCE)


def _with_threshold(rule: Confidence, answers: Answers) -> Confidence:
    """The lowest at which no kind of movement has more wrong answers than chance explains."""
    shares, rows = answers.probabilities(rule), np.arange(len(answers.best))
    level = answers.difference + 1
    level[rows, answers.best] = 0
    sure = np.stack([(shares * (level <= k)).sum(1) for k in range(3)], 1)
    right = np.stack([(answers.admissible & (level <= k)).any(1) for k in range(3)], 1)
    alone = answers.traits[:, TRAITS.index("alone")] > 0

    def is_enough(threshold: float) -> bool:
        known = sure >= threshold
        is_wrong = ~right[rows, known.argmax(1)]
        groups = ((~alone & known[:, 0], _OK_RIGHT), (alone & known.any(1), _KNOWN_RIGHT))
        counts = (
            (is_wrong[chosen & (answers.movements == kind)], needed)
            for kind in set(answers.movements)
            for chosen, needed in groups
        )
        return all(_is_chance(own, needed) for own, needed in counts)

    return replace(rule, enough=next(filter(is_enough, _THRESHOLDS), _THRESHOLDS[-1]))


def fit(answers: Answers, start: Confidence | None = None) -> Confidence:
    """The scales and the threshold. With few answers the result stays near `start`."""
    start = start or Confidence(misfit=MISFIT, reach=_REACH, scales={"legs_alike": [-0.8, 0.0, 0.0]})
    scales = np.array([start.scales.get(trait, [0.0] * len(DIFFERENCES)) for trait in TRAITS], float)
    return _with_threshold(_with_scales(start, answers, scales), answers)


def pooling_trials(long_looks: Sequence[Look]) -> dict[tuple[float, float], Answers]:
    """The answers on long recordings under each rule of pooling."""
    return {key: answers_of(long_looks, Confidence(*key)) for key in _POOLING}


def with_pooling(rule: Confidence, long: Mapping[tuple[float, float], Answers]) -> Confidence:
    """The pooling that gives long recordings the most `ok`, of those that do not overstate how often they are right.

    Log-loss hardly differs among those, though the share of `ok` doubles.
    """

    def merit(key: tuple[float, float]) -> float:
        answers = long[key]
        at = np.arange(len(answers.best)), answers.best
        said, right = answers.probabilities(rule)[at], answers.admissible[at]
        ok, overstated = said >= rule.enough, said.mean() - right.mean()
        return float(-overstated if overstated > 0 else ok.mean() * _is_chance(~right[ok], _OK_RIGHT))

    preference, variety = max(long, key=merit)
    return replace(rule, preference=preference, variety=variety)
