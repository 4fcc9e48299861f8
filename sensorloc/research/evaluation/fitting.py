"""Fit a `Confidence` to how often left-out models were right."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from sensorloc.common.signals import Array
from sensorloc.inference.assign import assign
from sensorloc.inference.confidence import BESIDE_LEG, KINDS, MOST_LOG_ODDS, NO_GYROSCOPE, Confidence, probability
from sensorloc.research.evaluation.probes import Look, kind_of_movement
from sensorloc.segments import side_of

OK_RIGHT = 0.995  # what `ok` is to mean, in each kind of movement
_KNOTS = np.array([-MOST_LOG_ODDS, -8, -3, -1, 0, 1, 2, 3, 4.5, 6, 8, 11, 15, 20, MOST_LOG_ODDS])
_CURVES = ["".join(words) for words in product(KINDS, ("", BESIDE_LEG), ("", NO_GYROSCOPE))]
# What a curve has in common with others: a shape for all, one for each word of its name, and its own.
_SHARES = np.array([[1, *(word in name for word in (*KINDS, BESIDE_LEG, NO_GYROSCOPE))] for name in _CURVES])
_PARTS = np.hstack([_SHARES, np.eye(len(_CURVES))])
_PULL = 0.0005  # of each curve towards those like it, which it follows where it has few answers of its own
_THRESHOLDS = (0.98, 0.985, 0.99)
_NO_GAIN = 0.001
_SPREADS = (0.2, 0.3, 0.4, 0.5, 0.7, 1.0)
_POOLING = list(product((0.0, 0.2, 0.4, 0.7), (0.0, 0.15, 0.3, 0.5)))


class Sample(NamedTuple):
    """One answer, before calibration."""

    dataset: str
    movement: str
    curve: str
    odds: float
    right: bool
    rivals: Array  # the other labels' shares of the doubt
    truth: int | None  # where the dataset names one label


def samples_of(looks: Sequence[Look], rule: Confidence) -> list[Sample]:
    """An answer with a side cannot be judged where the dataset leaves the side open."""
    raw, found = replace(rule, curves={}, spread=1.0), []
    for look in looks:
        case, labels, findings = look.probe.case, look.layout.labels, look.pooled(rule)
        if findings is None:
            continue
        movement = kind_of_movement(case.activity, case.admissible)
        for sensor, (label, shares, odds, curve) in assign(findings, look.layout, raw).items():
            admissible = case.admissible[sensor]
            if sensor in look.layout.pins or sensor in findings.doubted:
                continue
            if len(admissible) > 1 and side_of(labels[label]):
                continue
            truth = labels.index(admissible[0]) if len(admissible) == 1 else None
            rivals = shares * (np.arange(len(labels)) != label)
            found.append(Sample(case.dataset, movement, curve, odds, labels[label] in admissible, rivals, truth))
    return found


def _bent(odds: Array, shape: Array) -> Array:
    """A line through the small log-odds that flattens for the large ones, which mean less than they say.

    It never makes a likely answer surer, as few answers are sure and wrong enough to hold it down.
    """
    offset, slope, reach = shape[..., 0], np.exp(shape[..., 1]), np.exp(shape[..., 2])
    return np.minimum(offset + slope * reach * np.arcsinh(odds / reach), np.maximum(odds, 0))


def _weights(samples: Sequence[Sample]) -> Array:
    """Between counting answers and counting each dataset's kinds of movement."""
    counts = Counter(sample[:2] for sample in samples)
    weights = np.array([counts[sample[:2]] ** -0.5 for sample in samples])
    return weights / weights.sum()


def _calibrated(samples: Sequence[Sample], rule: Confidence) -> Array:
    return np.array([rule.calibrated(sample.odds, sample.curve) for sample in samples])


def log_loss(samples: Sequence[Sample], rule: Confidence) -> float:
    signs = np.array([1 if sample.right else -1 for sample in samples])
    return float(_weights(samples) @ np.logaddexp(0, -signs * _calibrated(samples, rule)))


def fit_curves(samples: Sequence[Sample], rule: Confidence) -> Confidence:
    """The curves, then the spread of the doubt and the threshold of `ok`."""
    odds, right = np.array([s.odds for s in samples]), np.array([s.right for s in samples])
    curve, weights = np.array([_CURVES.index(s.curve) for s in samples]), _weights(samples)
    # Answers in the same narrow bin are as one, which makes the fit quick.
    bins, member = np.unique(np.stack([curve, np.round(odds, 1), right]), axis=1, return_inverse=True)
    totals, signs = np.bincount(member.ravel(), weights), 2 * bins[2] - 1

    def cost(flat: Array) -> float:
        fitted = _bent(bins[1], (_PARTS @ flat.reshape(-1, 3))[bins[0].astype(int)])
        return float(totals @ np.logaddexp(0, -signs * fitted) + _PULL * (flat[3:] ** 2).sum())

    start = np.r_[0.0, -0.3, 1.5, np.zeros(3 * _PARTS.shape[1] - 3)]
    best = minimize(cost, start, method="L-BFGS-B", bounds=[(-3, 4)] * len(start)).x
    shapes = _PARTS @ best.reshape(-1, 3)
    curves = {name: (_KNOTS.tolist(), _bent(_KNOTS, shapes[k]).round(3).tolist()) for k, name in enumerate(_CURVES)}
    sure, movement = probability(_bent(odds, shapes[curve])), np.array([s.movement for s in samples])

    # Two thresholds only: a single curve has too few sure answers to show that one in 200 is wrong.
    beside_leg = np.array([BESIDE_LEG in sample.curve for sample in samples])

    def worst_share(group: bool, threshold: float) -> float:
        chosen = [(sure >= threshold) & (movement == kind) & (beside_leg == group) for kind in set(movement)]
        return min((np.average(right[own], weights=weights[own]) for own in chosen if own.any()), default=1.0)

    def lowest_enough(group: bool) -> float:
        """Where the few wrong answers are among the surest, a higher threshold would only withhold right ones."""
        shares = {threshold: worst_share(group, threshold) for threshold in _THRESHOLDS}
        needed = min(OK_RIGHT, max(shares.values()) - _NO_GAIN)
        return next(threshold for threshold, share in shares.items() if share >= needed)

    least = {group: lowest_enough(group) for group in (False, True)}
    ok_from = {name: least[BESIDE_LEG in name] for name in _CURVES}
    return replace(rule, curves=curves, spread=_fit_spread(samples), ok_from=ok_from)


def _fit_spread(samples: Sequence[Sample]) -> float:
    wrong = [sample for sample in samples if not sample.right and sample.truth is not None]
    if not wrong:
        return 1.0
    rivals, truths = np.array([sample.rivals for sample in wrong]), [sample.truth for sample in wrong]

    def likelihood(power: float) -> float:
        shares = rivals**power / ((rivals**power).sum(1, keepdims=True) + 1e-300)
        return float(np.log(shares[np.arange(len(wrong)), truths] + 1e-4).mean())

    return max(_SPREADS, key=likelihood)


def pooling_trials(long_looks: Sequence[Look]) -> dict[tuple[float, float], list[Sample]]:
    """The answers on long recordings under each rule of pooling."""
    return {key: samples_of(long_looks, Confidence(*key)) for key in _POOLING}


def fit(short: Sequence[Sample], long: dict[tuple[float, float], list[Sample]]) -> Confidence:
    """Pooling is chosen so that long recordings are most often right, and as sure as the curves of 6 s imply."""
    rule = fit_curves(short, Confidence())
    preference, variety = min(long, key=lambda key: log_loss(long[key], rule))
    return replace(rule, preference=preference, variety=variety)
